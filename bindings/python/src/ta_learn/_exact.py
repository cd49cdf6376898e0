"""Times that are floats to the system, but do not round.

The learner asks about the very bound of each timeout. With plain floats, `start + 0.1 <= now`
would hold there for some starts and fail for others.
"""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

# An average that is updated for ever would otherwise grow without end.
_MOST_BITS = 256


@lru_cache(maxsize=4096)
def _meant(number: float) -> Fraction:
    literal = Fraction(number)
    for denominator in (10**3, 10**6, 10**9):
        simple = literal.limit_denominator(denominator)
        if abs(simple - literal) <= 2 * math.ulp(number):
            return simple
    return literal


def fraction(number: float) -> Fraction:
    """The simple fraction that a number stands for: 1/10 for 0.1, and 5/3 for 100 / 60."""
    if isinstance(number, Exact):
        return number.value
    return _meant(number) if isinstance(number, float) else Fraction(number)


def _exactly(apply: Callable[[Any, Any], Any]) -> Callable[["Exact", object], Any]:
    def method(self: "Exact", other: object) -> Any:
        if not isinstance(other, (int, float)):
            return NotImplemented
        if not abs(float(other)) < 1e100:
            return apply(float(self), float(other))
        result = apply(self.value, fraction(other))
        return Exact(result) if result.denominator.bit_length() <= _MOST_BITS else float(result)

    return method


def _comparison(apply: Callable[[Any, Any], bool]) -> Callable[["Exact", object], Any]:
    def method(self: "Exact", other: object) -> Any:
        if not isinstance(other, (int, float)):
            return NotImplemented
        if math.isclose(self, other, rel_tol=1e-15):
            return apply(self.value, fraction(other))
        return apply(float(self), float(other))

    return method


def _both_ways(apply: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    return _exactly(apply), _exactly(lambda right, left: apply(left, right))


class Exact(float):
    """A float that remembers its fraction, as does all that is computed from it."""

    __slots__ = ("value",)
    value: Fraction

    def __init__(self, value: Fraction | float) -> None:
        self.value = value if isinstance(value, Fraction) else fraction(value)

    __add__, __radd__ = _both_ways(operator.add)
    __sub__, __rsub__ = _both_ways(operator.sub)
    __mul__, __rmul__ = _both_ways(operator.mul)
    __truediv__, __rtruediv__ = _both_ways(operator.truediv)
    __floordiv__, __rfloordiv__ = _both_ways(operator.floordiv)
    __mod__, __rmod__ = _both_ways(operator.mod)
    __lt__, __gt__ = _comparison(operator.lt), _comparison(operator.gt)
    __le__, __ge__ = _comparison(operator.le), _comparison(operator.ge)

    def __divmod__(self, other: float) -> tuple[float, float]:
        return self // other, self % other

    def __neg__(self) -> "Exact":
        return Exact(-self.value)

    def __abs__(self) -> "Exact":
        return Exact(abs(self.value))

    def __reduce__(self) -> tuple[type, tuple[Fraction]]:
        return Exact, (self.value,)
