"""One run of a system, from its start: inputs go in, time passes, and outputs come out."""

import asyncio
import enum
import inspect
import logging
import threading
import traceback
from collections import deque
from collections.abc import Awaitable, Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ._loop import Loop
from ._program import Error
from ._scheduler import Scheduler

Emit = Callable[[object], None]
Inputs = Mapping[str, Callable[[], object]]
System = Callable[[Emit], Inputs | Awaitable[Inputs]]
Finish = Callable[[Any, BaseException | None], None]

# Anything else that is raised, as by `pytest.fail`, is meant for the caller of `learn`.
_OUTPUTS = (Exception, asyncio.CancelledError, SystemExit)
# More often a slip in the harness than something that the system means to say.
_SLIPS = (NameError, AttributeError, TypeError, ImportError)


def _name(value: object) -> str | None:
    if value is None:
        return None
    if isinstance(value, enum.Enum):
        return value.name
    text = str(value) or '""'
    # An address would differ from run to run.
    return type(value).__name__ if not isinstance(value, str) and " at 0x" in text else text


class Run:
    def __init__(self) -> None:
        self.scheduler = Scheduler()
        self.inputs: Inputs = {}
        self.is_cancelled = False
        self.slips: dict[str, str] = {}
        self._outputs: deque[str] = deque()
        self._unanswered: set[str] = set()
        self._jobs: deque[Callable[[], None]] = deque()
        self._idle_callers = 0
        self._tasks: set[asyncio.Task[None]] = set()  # The loop holds them only weakly.

    def start(self, system: System) -> None:
        made: list[object] = []

        def finish(inputs: object, error: BaseException | None) -> None:
            made.append(inputs)
            if error is not None:
                self.scheduler.fail(error)

        self._loop = Loop(self.scheduler)
        self.scheduler.start(self._loop.thread)
        self._call(partial(system, self._emit), finish)
        if not made:
            raise Error("the system waits before it returns its inputs, which are due at time zero")
        inputs = made[0]
        if not isinstance(inputs, Mapping) or not inputs:
            raise Error(f"the system must return its inputs in a dict, but returned {inputs!r}")
        for name, function in inputs.items():
            if not (isinstance(name, str) and name and callable(function)):
                raise Error(f"an input needs a name and a function, but got {name!r}: {function!r}")
        self.inputs = inputs

    def input(self, name: str) -> str | None:
        """The reply. If the input has to wait, its result comes later as an output."""
        if name not in self.inputs:
            raise Error(f"the system has the input {name!r} in some runs, and not in others")
        if name in self._unanswered:
            return "busy"
        replies: list[str | None] = []

        def finish(result: object, error: BaseException | None) -> None:
            self._unanswered.remove(name)
            if isinstance(error, _SLIPS):
                place = traceback.extract_tb(error.__traceback__)[-1]
                self.slips[name] = f"{error!r} at {Path(place.filename).name}:{place.lineno}"
            deliver(type(error).__name__ if error is not None else result)

        self._unanswered.add(name)
        deliver: Callable[[object], None] = lambda result: replies.append(_name(result))
        self._call(self.inputs[name], finish)
        deliver = self._emit
        return replies[0] if replies else None

    def wait(self, nanoseconds: int) -> tuple[str | None, int]:
        """The first output within that time, if any, and how long it took."""
        began, end = self.scheduler.now, self.scheduler.now + nanoseconds
        while not self._outputs and self.scheduler.now < end and not self.is_cancelled:
            self.scheduler.advance(end)
        return self._outputs.popleft() if self._outputs else None, self.scheduler.now - began

    def close(self) -> None:
        # Thread pools and the like would log that they were cut short.
        level = logging.root.manager.disable
        logging.disable()
        try:
            self.scheduler.close()
        finally:
            logging.disable(level)

    def _emit(self, output: object) -> None:
        if (name := _name(output)) is not None:
            self._outputs.append(name)

    def _call(self, function: Callable[[], object], finish: Finish) -> None:
        async def complete(pending: Awaitable[object]) -> None:
            try:
                result = await pending
            except _OUTPUTS as error:
                finish(None, error)
            else:
                finish(result, None)

        def job() -> None:
            try:
                result = function()
            except _OUTPUTS as error:
                finish(None, error)
            else:
                if inspect.isawaitable(result):
                    self._tasks.add(task := self._loop.create_task(complete(result)))
                    task.add_done_callback(self._collect)
                else:
                    finish(result, None)

        self._jobs.append(job)
        if not self._idle_callers:
            self.scheduler.start(threading.Thread(target=self._take_jobs, name="ta-learn caller"))
        self.scheduler.settle()

    def _collect(self, task: asyncio.Task[None]) -> None:
        self._tasks.remove(task)
        if not task.cancelled():
            task.result()

    def _take_jobs(self) -> None:
        asyncio.set_event_loop(self._loop)
        while True:
            self._jobs.popleft()()
            self._idle_callers += 1
            self.scheduler.block(lambda: self._jobs)
            self._idle_callers -= 1
