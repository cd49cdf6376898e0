"""pybreaker, with its defaults: five failures open it for a minute."""

from pybreaker import CircuitBreaker

import ta_learn


def breaker(emit: ta_learn.Emit) -> ta_learn.Inputs:
    guard = CircuitBreaker()
    return {"good": lambda: guard.call(lambda: "ok"), "bad": lambda: guard.call(lambda: 1 / 0)}


print(ta_learn.learn(breaker, unit="1s"))
