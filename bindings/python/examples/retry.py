"""tenacity: five attempts, with pauses that double from 1 s. The call blocks meanwhile."""

from tenacity import retry, stop_after_attempt, wait_exponential

import ta_learn


def retrying(emit: ta_learn.Emit) -> ta_learn.Inputs:
    @retry(stop=stop_after_attempt(5), wait=wait_exponential(max=10))
    def call() -> None:
        emit("attempt")
        raise ConnectionError

    return {"call": call}


print(ta_learn.learn(retrying, unit="1s"))
