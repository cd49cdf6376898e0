"""backoff, with its default jitter. `random` is pinned, so each pause is half of its limit."""

import backoff

import ta_learn


def retrying(emit: ta_learn.Emit) -> ta_learn.Inputs:
    @backoff.on_exception(backoff.expo, ConnectionError, max_tries=5)
    def call() -> None:
        emit("attempt")
        raise ConnectionError

    return {"call": call}


print(ta_learn.learn(retrying))
