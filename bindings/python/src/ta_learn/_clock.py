"""Puts every clock and wait of the standard library on the scheduler, in the system's threads."""

import asyncio
import queue
import selectors
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from functools import partial
from typing import Any
from unittest.mock import patch

import time_machine

from ._cpython import Function, Wrapper, override, redirect
from ._exact import Exact
from ._scheduler import SECOND, Scheduler, local, real_time

# Monday, 1 January 2024, 00:00 UTC: windows that follow the calendar start with the run.
_EPOCH = 1_704_067_200 * SECOND


def virtual(replacement: Function) -> Wrapper:
    """In a system's thread, calls `replacement(scheduler, real, ...)` in place of `real(...)`."""

    def wrap(real: Function) -> Function:
        def call(*args: Any, **kwargs: Any) -> Any:
            if local.scheduler is None:
                return real(*args, **kwargs)
            return replacement(local.scheduler, real, *args, **kwargs)

        return call

    return wrap


@virtual
def _nanoseconds(scheduler: Scheduler, *_: object) -> int:
    return _EPOCH + scheduler.now


@virtual
def _seconds(scheduler: Scheduler, *_: object) -> float:
    return Exact(Fraction(_EPOCH + scheduler.now, SECOND))


@virtual
def _clock_info(_: Scheduler, real: Function, name: str) -> object:
    info = real(name)
    info.resolution = 1 / SECOND  # asyncio fires its timers this much early.
    return info


@virtual
def _sleep(scheduler: Scheduler, real: Function, seconds: float) -> None:
    if not seconds >= 0:
        real(seconds)  # Raises the usual error.
    scheduler.block(lambda: False, seconds)


@virtual
def _start(scheduler: Scheduler, _: Function, thread: threading.Thread) -> None:
    scheduler.start(thread)


@virtual
def _join(
    scheduler: Scheduler, real: Function, thread: threading.Thread, timeout: float | None = None
) -> None:
    with real_time():
        real(thread, 0)  # Raises the usual errors.
    if thread.is_alive():
        scheduler.block(lambda: not thread.is_alive(), timeout)


# Conditions, events, semaphores, barriers, timers and queues all wait on a lock.
@virtual
def _acquire(
    scheduler: Scheduler, _: Function, lock: Any, blocking: bool = True, timeout: float = -1
) -> bool:
    attempt = partial(_ACQUIRE[_RLOCK if isinstance(lock, _RLOCK) else _LOCK], lock, False)

    def is_free() -> bool:
        if taken := attempt():
            lock.release()
        return bool(taken)

    if attempt():
        return True
    if blocking:
        scheduler.block(is_free, None if timeout < 0 else timeout)
    return bool(attempt())


@virtual
def _reacquire(_: Scheduler, real: Function, lock: Any, state: object) -> None:
    with lock:  # Waits until it is free.
        pass
    real(lock, state)


@virtual
def _get(
    scheduler: Scheduler, real: Function, box: Any, block: bool = True, timeout: float | None = None
) -> object:
    if block and box.empty():
        scheduler.block(lambda: not box.empty(), timeout)
    return real(box, False)


@virtual
def _select(
    scheduler: Scheduler, real: Function, selector: object, timeout: float | None = None
) -> object:
    poll = partial(real, selector, 0)
    if (events := poll()) or (timeout is not None and timeout <= 0):
        return events
    scheduler.block(poll, timeout)
    return poll()


@virtual
def _running_loop(_: Scheduler, real: Function) -> object:
    # Plain inputs have threads of their own, so that they can block, but may use the loop too.
    with suppress(RuntimeError):
        return real()
    return asyncio.get_event_loop()


def _in_real_time(function: Function) -> Function:
    def call(*args: object) -> object:
        with real_time():
            return function(*args)

    return call


_LOCK, _RLOCK = type(threading.Lock()), type(threading.RLock())
_ACQUIRE: dict[type, Callable[..., bool]] = {_LOCK: _LOCK.acquire, _RLOCK: _RLOCK.acquire}
_CLOCKS = ("time", "monotonic", "perf_counter", "process_time", "thread_time", "clock_gettime")
_SELECTOR = next(it for it in selectors.DefaultSelector.__mro__ if "select" in vars(it))


@contextmanager
def virtual_clock() -> Iterator[None]:
    with ExitStack() as stack:
        enter = stack.enter_context
        # This covers `datetime`, and the calendar functions of `time`. It must come first, since
        # time-machine takes the built-in functions as it finds them.
        traveller = enter(time_machine.travel(0, tick=False))
        wall = _nanoseconds(time_machine.escape_hatch.time.time_ns)
        enter(patch.object(traveller, "time_ns", wall))

        for name in filter(partial(hasattr, time), _CLOCKS):
            enter(redirect(getattr(time, name), _seconds))
            enter(redirect(getattr(time, f"{name}_ns"), _nanoseconds))
        enter(redirect(time.sleep, _sleep))
        enter(redirect(time.get_clock_info, _clock_info))
        enter(redirect(asyncio.get_running_loop, _running_loop))

        for lock in _ACQUIRE:
            enter(override(lock, "acquire", _acquire))
            enter(override(lock, "__enter__", _acquire))
        enter(override(_RLOCK, "_acquire_restore", _reacquire))
        enter(override(queue.SimpleQueue, "get", _get))
        enter(override(threading.Thread, "start", _start))
        enter(override(threading.Thread, "join", _join))
        enter(override(_SELECTOR, "select", _select))

        # In a notebook, printing waits for a thread of the kernel.
        for stream in (sys.stdout, sys.stderr):
            for name in ("write", "flush"):
                with suppress(AttributeError):
                    enter(patch.object(stream, name, _in_real_time(getattr(stream, name))))
        yield
