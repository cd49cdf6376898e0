"""The system of alarm.json, with faults on demand. It appends each run's cost to queries.log."""

import argparse
import json
import math
import os
import sys
import time
from fractions import Fraction
from pathlib import Path

parser = argparse.ArgumentParser()
parser.add_argument("--delay", type=Fraction, default=Fraction(5))
parser.add_argument("--fault", choices=["die", "hang", "endless", "changes", "flaky"])
parser.add_argument("--at", type=int, default=5, help="the run in which the fault strikes")
args = parser.parse_args()


class Run:
    def __init__(self, number: int) -> None:
        self.number = number
        self.inputs = 0
        self.now = Fraction(0)
        self.due: Fraction | None = None

    def give(self, name: str) -> str | None:
        self.inputs += 1
        if args.fault == "flaky" and self.number % 7 == 0:
            return "noise"
        if args.fault == "changes" and self.number >= args.at:
            return "jammed"
        armed = self.due is not None
        if name == "stop":
            self.due = None
            return "ok" if armed else None
        if not armed:
            self.due = self.now + args.delay
        return "busy" if armed else "ok"

    def wait(self, length: Fraction) -> dict[str, str | None]:
        if self.due is None or self.due > self.now + length:
            self.now += length
            return {"output": None}
        after, self.now = self.due - self.now, self.due
        if args.fault != "endless":
            self.due = None
        return {"output": "ring", "after": str(after)}

    def log(self) -> None:
        if self.number > 0:
            with open("queries.log", "a") as log:
                log.write(f"{os.environ['TA_JOB']} {self.inputs} {math.ceil(self.now)}\n")


run = Run(0)
for request in map(json.loads, sys.stdin):
    reply: object = {}
    if request["op"] == "describe":
        reply = {"inputs": ["arm", "stop"]}
    elif request["op"] == "input":
        reply = {"output": run.give(request["input"])}
    elif request["op"] == "wait":
        reply = run.wait(Fraction(request["time"]))
    else:
        run.log()
        run = Run(run.number + 1)
    if run.number >= args.at and run.inputs == 2:
        if args.fault == "die":
            sys.exit(7)
        if args.fault == "hang":
            Path("hanging").touch()
            time.sleep(600)
    print(json.dumps(reply), flush=True)
run.log()
