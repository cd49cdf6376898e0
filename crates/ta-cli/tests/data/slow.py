"""An echo on a real clock, with a unit of 100 ms. Each input takes the seconds in its argument."""

import json
import sys
import time
from fractions import Fraction

for request in map(json.loads, sys.stdin):
    reply: dict[str, object] = {"output": None}
    if request["op"] == "describe":
        reply = {"inputs": ["ping"], "clock": "real", "unit": "1/10"}
    elif request["op"] == "wait":
        time.sleep(float(Fraction(request["time"]) / 10))
    elif request["op"] == "input":
        time.sleep(float(sys.argv[1]))
        reply = {"output": "pong"}
    print(json.dumps(reply), flush=True)
