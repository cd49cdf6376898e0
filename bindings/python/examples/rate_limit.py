"""limits: 100 requests in any minute."""

from limits import parse, storage, strategies

import ta_learn


def limiter(emit: ta_learn.Emit) -> ta_learn.Inputs:
    window = strategies.MovingWindowRateLimiter(storage.MemoryStorage())
    limit = parse("100/minute")
    return {"hit": lambda: "allow" if window.hit(limit) else "deny"}


print(ta_learn.learn(limiter, unit="1s"))
