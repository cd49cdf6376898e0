"""aiolimiter: 100 requests a minute. One more waits until there is room."""

from aiolimiter import AsyncLimiter

import ta_learn


def bucket(emit: ta_learn.Emit) -> ta_learn.Inputs:
    limiter = AsyncLimiter(100)

    async def acquire() -> str:
        async with limiter:
            return "granted"

    return {"acquire": acquire}


print(ta_learn.learn(bucket, unit="100ms"))
