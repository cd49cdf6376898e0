"""Pins the module `random` in the system's threads, since a model has no room for chance."""

import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

from ._clock import virtual
from ._cpython import Function, redirect
from ._scheduler import Scheduler


class Chance:
    """Every draw falls at the same place in its range. Raw bits, which name things, are seeded."""

    def __init__(self, share: float) -> None:
        self.share = share
        self.was_drawn = False
        self._seeded = random.Random(0)

    def restart(self) -> None:
        self._seeded.seed(0)

    def _draw(self, *_: object) -> float:
        self.was_drawn = True
        return self.share

    def _below(self, _: Scheduler, __: Function, limit: int) -> int:
        # `sample` draws until it has different numbers.
        if sys._getframe(2).f_code is random.Random.sample.__code__:
            self.was_drawn = True
            return self._seeded.randrange(limit)
        return int(self._draw() * limit)

    def _bits(self, _: Scheduler, __: Function, count: int) -> int:
        self.was_drawn = True
        return self._seeded.getrandbits(count)

    @contextmanager
    def pinned(self) -> Iterator[None]:
        shared: Any = random.uniform.__self__  # type: ignore[attr-defined]
        with (
            redirect(random.random, virtual(self._draw)),
            redirect(random.getrandbits, virtual(self._bits)),
            patch.object(shared, "random", random.random),
            patch.object(shared, "getrandbits", random.getrandbits),
            patch.object(shared, "_randbelow", virtual(self._below)(shared._randbelow)),
        ):
            yield
