"""The threads of one run, which take turns so that every run repeats exactly.

A thread runs until it blocks. Time passes only when all of them are blocked.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ._exact import fraction
from ._program import Error

SECOND = 10**9
_MOST_TURNS = 100_000
_MOST_EVICTIONS = 100


class Abandoned(SystemExit):
    """Unwinds a thread whose run is over."""


class _Local(threading.local):
    # Set in the threads of a system. All others keep the real clock.
    scheduler: "Scheduler | None" = None


local = _Local()


@contextmanager
def real_time() -> Iterator[None]:
    """Lets a thread of the system wait for one outside it."""
    scheduler, local.scheduler = local.scheduler, None
    try:
        yield
    finally:
        local.scheduler = scheduler


def _held_lock() -> threading.Lock:
    lock = threading.Lock()
    lock.acquire()
    return lock


@dataclass(eq=False)
class _Strand:
    thread: threading.Thread
    turn: threading.Lock = field(default_factory=_held_lock)
    is_ready: Callable[[], object] = lambda: True
    deadline: float = math.inf
    is_done: bool = False


# Taken before any patch, since a turn is a real wait.
_acquire = type(threading.Lock()).acquire


class Scheduler:
    def __init__(self) -> None:
        self.now = 0  # Nanoseconds.
        self.running: _Strand | None = None
        self._blocked: list[_Strand] = []
        self._turn = _held_lock()
        self._failure: BaseException | None = None
        self._is_closed = False

    def start(self, thread: threading.Thread) -> None:
        """Starts a thread as part of the system."""
        strand, run = _Strand(thread), thread.run

        def take_turns() -> None:
            _acquire(strand.turn)
            local.scheduler = self
            try:
                if not self._is_closed:
                    run()
            except SystemExit:
                pass
            except BaseException as error:  # noqa: BLE001 - `settle` raises it.
                self.fail(error)
            finally:
                local.scheduler = None
                strand.is_done = True
                self._turn.release()

        thread.daemon = True
        thread.run = take_turns  # type: ignore[method-assign]
        with real_time():
            threading.Thread.start(thread)
        self._blocked.append(strand)

    def block(self, until: Callable[[], object], seconds: float | None = None) -> None:
        """Gives up the turn until the condition holds, or that much virtual time has passed."""
        strand = self.running
        assert strand is not None, "only the thread whose turn it is can block"
        strand.is_ready, strand.deadline = until, math.inf
        if seconds is not None and seconds != math.inf:
            strand.deadline = self.now + max(0, math.ceil(fraction(seconds) * SECOND))
        self._blocked.append(strand)
        self._turn.release()
        _acquire(strand.turn)
        if self._is_closed:
            raise Abandoned

    def fail(self, error: BaseException) -> None:
        self._failure = self._failure or error

    def settle(self) -> None:
        """Runs all that can run at this instant, and raises what any thread left uncaught."""
        for _ in range(_MOST_TURNS):
            if self._failure:
                raise self._failure
            ready = (it for it in self._blocked if it.deadline <= self.now or it.is_ready())
            strand = next(ready, None)
            if strand is None:
                return
            self._resume(strand)
        raise Error(f"the system's threads took {_MOST_TURNS} turns, and let no time pass")

    def advance(self, limit: int) -> None:
        """Moves to the next deadline or to `limit`, whichever is first."""
        self.now = int(min([limit, *(it.deadline for it in self._blocked)]))
        self.settle()

    def close(self) -> None:
        """Ends the threads. One that keeps catching `Abandoned` is left blocked for good."""
        self._is_closed = True
        for _ in range(_MOST_EVICTIONS):
            for strand in self._blocked.copy():
                self._resume(strand)

    def _resume(self, strand: _Strand) -> None:
        self._blocked.remove(strand)
        self.running = strand
        strand.turn.release()
        _acquire(self._turn)
        self.running = None
        if strand.is_done:
            # So that `is_alive` does not depend on a race.
            threading.Thread.join(strand.thread)
