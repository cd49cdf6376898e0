"""Systems that are easy to learn wrongly. The first argument names one, and the second adds to `describe`."""

import json
import random
import sys
import time
from fractions import Fraction


class System:
    inputs: tuple[str, ...] = ("go",)
    due: Fraction | None = None

    def give(self, now: Fraction, name: str) -> str | None:
        raise NotImplementedError

    def fire(self, now: Fraction) -> str | None:
        self.due = None
        return "done"


class Cache(System):
    """An entry lives for 200 days of milliseconds."""

    inputs = ("put", "get")
    until = Fraction(0)

    def give(self, now: Fraction, name: str) -> str | None:
        if name == "put":
            self.until = now + 200 * 86_400_000
            return None
        return "hit" if now < self.until else "miss"


class Echo(System):
    def give(self, now: Fraction, name: str) -> str | None:
        return "ok"


class Jitter(System):
    def give(self, now: Fraction, name: str) -> str | None:
        self.due = self.due or now + Fraction(random.randint(1, 10**6), 1000)
        return None


class Clipped(System):
    """A pause of 20 that is cut short to what was left of 50 when the attempt began."""

    inputs = ("call", "fail")
    first: Fraction | None = None
    began: Fraction | None = None

    def give(self, now: Fraction, name: str) -> str | None:
        if name == "call" and self.first is None:
            self.first = self.began = now
            return "attempt"
        if name == "fail" and self.first is not None and self.began is not None:
            left, self.began = 50 - (self.began - self.first), None
            if left <= 0:
                self.first = None
                return "gave_up"
            self.due = now + min(Fraction(20), left)
        return None

    def fire(self, now: Fraction) -> str | None:
        self.due, self.began = None, now
        return "attempt"


class Floats(System):
    """A pause of 3, counted in tenths as floats."""

    last = -1.0

    def give(self, now: Fraction, name: str) -> str | None:
        if float(now) * 0.1 - self.last < 0.3:
            return "deny"
        self.last = float(now) * 0.1
        return "allow"


class Ticking(System):
    """A timer of 7, in a system that works for a millisecond in every 64 units."""

    def give(self, now: Fraction, name: str) -> str | None:
        self.due = now + 7
        return None


KINDS = {kind.__name__.lower(): kind for kind in System.__subclasses__()}
kind = KINDS[sys.argv[1]]
system, now = kind(), Fraction(0)
for request in map(json.loads, sys.stdin):
    reply: dict[str, object] = {"output": None}
    if request["op"] == "describe":
        reply = {"inputs": kind.inputs, **json.loads(sys.argv[2] if sys.argv[2:] else "{}")}
    elif request["op"] == "start":
        system, now = kind(), Fraction(0)
    elif request["op"] == "input":
        reply = {"output": system.give(now, request["input"])}
    else:
        before, now = now, now + Fraction(request["time"])
        if system.due is not None and system.due <= now:
            now = system.due
            reply = {"output": system.fire(now), "after": str(now - before)}
        if kind is Ticking:
            time.sleep(float(now - before) / 64_000)
    print(json.dumps(reply), flush=True)
