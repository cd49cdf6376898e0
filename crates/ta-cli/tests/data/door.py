"""The teacher of door.json, with faults on demand. It appends each query to queries.log."""

import argparse
import json
import os
import subprocess
import sys
import time
from collections import Counter
from fractions import Fraction
from pathlib import Path

parser = argparse.ArgumentParser()
parser.add_argument("--resets", action="store_true")
parser.add_argument("--equivalence", metavar="TA", help="answer with this program's `equiv`")
parser.add_argument("--fault", choices=["die", "hang", "garbage", "refuse", "lie", "flaky"])
parser.add_argument("--at", type=int, default=5, help="the query at which the fault strikes")
parser.add_argument("--wait", type=float, default=0, help="seconds for each membership query")
args = parser.parse_args()
asked: Counter[str] = Counter()


def run(word: list[list[str]]) -> tuple[bool, list[list[int]]]:
    location = "shut"
    resets = []
    for action, delay in word:
        if location == "shut" and action == "open":
            location = "ajar"
        elif location == "ajar" and action == "close" and 1 < Fraction(delay) <= 3:
            location = "shut"
        else:
            location = "broken"
        resets.append([] if location == "shut" else [0])
    return location == "shut", resets


def counterexample(model: object) -> list[list[str]] | None:
    if args.fault == "lie":
        return [["close", "1/2"]]
    command = [args.equivalence, "equiv", Path(__file__).with_suffix(".json"), "-"]
    check = subprocess.run(command, input=json.dumps(model), capture_output=True, text=True, check=False)
    return [step.split("@") for step in check.stdout.split() if "@" in step] if check.returncode else None


def answer(line: str) -> object:
    request = json.loads(line)
    if request["op"] == "describe":
        return {"actions": ["open", "close"], "resets": args.resets, "equivalence": bool(args.equivalence)}
    asked[line] += 1
    if asked.total() == args.at:
        if args.fault == "die":
            sys.exit(7)
        if args.fault == "hang":
            Path("hanging").touch()
            time.sleep(600)
        if args.fault == "garbage":
            return "Segmentation fault"
        if args.fault == "refuse":
            return {"error": "the door is stuck"}
    with open("queries.log", "a") as log:
        log.write(f"{os.environ['TA_JOB']} {line}")
    if request["op"] == "equivalent":
        return {"counterexample": counterexample(request["model"])}
    time.sleep(args.wait)
    accepted, resets = run(request["word"])
    wrong = args.fault == "flaky" and asked[line] == 2
    return {"accepted": accepted != wrong, "resets": resets}


for text in sys.stdin:
    print(json.dumps(answer(text)), flush=True)
