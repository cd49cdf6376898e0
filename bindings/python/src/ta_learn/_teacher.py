"""The teacher protocol, answered from runs of a system."""

import json
import math
import re
import socket
import sys
import traceback
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ._chance import Chance
from ._program import Error
from ._run import Run, System
from ._scheduler import SECOND

_NANOSECONDS = {"us": 10**3, "ms": 10**6, "s": SECOND, "min": 60 * SECOND, "h": 3600 * SECOND}


def _nanoseconds(unit: str) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?(us|ms|s|min|h)", str(unit))
    length = Fraction(match[1]) * _NANOSECONDS[match[2]] if match else 0
    if not length or length % 1000:
        raise Error(f"the unit must be whole microseconds, such as '1ms' or '0.5s', not {unit!r}")
    return int(length)


class Teacher:
    def __init__(
        self, system: System, unit: str, chance: Chance | None, outputs: Sequence[str]
    ) -> None:
        if not callable(system):
            raise Error(f"a system is a function that takes `emit`, not {system!r}")
        self.system, self.chance, self.outputs = system, chance, outputs
        self.unit = _nanoseconds(unit)
        self.runs = 0
        self.failure: BaseException | None = None
        self._slips: dict[str, str] = {}
        self._run = Run()

    def serve(self, connection: socket.socket) -> None:
        rest = b""
        try:
            # Requests that come together are answered together, which saves waking `ta`.
            while received := connection.recv(65536):
                *lines, rest = (rest + received).split(b"\n")
                connection.sendall("".join(f"{self._reply(line)}\n" for line in lines).encode())
        except ConnectionError:
            pass  # `ta` has ended, and says why.
        finally:
            self._end_run()

    def cancel(self) -> None:
        """Cuts short a wait whose reply nobody will read."""
        self._run.is_cancelled = True

    def doubts(self) -> list[str]:
        doubts = [f"the input `{name}` raised {slip}" for name, slip in self._slips.items()]
        if self.chance and self.chance.was_drawn:
            doubts.append(f"`random` was pinned: random.random() always gave {self.chance.share}")
        return doubts

    def whereabouts(self) -> str:
        """The stack of the thread that has the turn, for when it does not give it back."""
        strand = self._run.scheduler.running
        frame = strand and sys._current_frames().get(strand.thread.ident or 0)
        return "".join(traceback.format_stack(frame)) if frame else ""

    def _reply(self, line: bytes) -> str:
        try:
            return json.dumps(self._answer(json.loads(line.decode())))
        except BaseException as error:  # noqa: BLE001 - The thread that called `learn` raises it.
            self.failure = self.failure or error
            return json.dumps({"error": repr(error)})

    def _answer(self, request: dict[str, Any]) -> dict[str, object]:
        match request["op"]:
            case "describe":
                self._start()
                # Halves keep plain floats exact, and `datetime` needs whole microseconds.
                steps = math.gcd(self.unit // 1000, 1024)
                return {
                    "inputs": list(self._run.inputs),
                    "outputs": list(self.outputs),
                    "unit": str(Fraction(self.unit, SECOND)),
                    "resolution": str(Fraction(1, steps)),
                }
            case "start":
                self._start()
                return {}
            case "input":
                return {"output": self._run.input(request["input"])}
            case "wait":
                count, _, parts = request["time"].partition("/")
                output, after = self._run.wait(int(count) * self.unit // int(parts or 1))
                if output is None:
                    return {"output": None}
                return {"output": output, "after": str(Fraction(after, self.unit))}
        raise Error(f"`ta` sent an unknown request: {request}")

    def _start(self) -> None:
        self._end_run()
        self.runs += 1
        if self.chance:
            self.chance.restart()
        self._run = Run()
        self._run.start(self.system)

    def _end_run(self) -> None:
        self._slips.update(self._run.slips)
        self._run.close()
