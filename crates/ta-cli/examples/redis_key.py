"""One key of a running Redis. Run: ta learn -- python3 redis_key.py PORT"""

import json
import os
import socket
import sys
import time
from fractions import Fraction

UNIT = Fraction(1, 100)  # In seconds.
key = f"ta-learn:{os.environ['TA_JOB']}"  # Each copy has its own.
server = socket.create_connection(("127.0.0.1", int(sys.argv[1])))
lines = server.makefile()


def ask(command: str) -> str:
    server.sendall(f"{command}\r\n".encode())
    first = lines.readline().strip()
    return lines.readline().strip() if first == "$3" else {"+OK": "ok", "$-1": "miss"}.get(first, first)


for request in map(json.loads, sys.stdin):
    reply: dict[str, object] = {"output": None}
    if request["op"] == "describe":
        reply = {"inputs": ["set", "get"], "clock": "real", "unit": str(UNIT)}
    elif request["op"] == "start":
        ask(f"DEL {key}")
    elif request["op"] == "wait":
        time.sleep(float(Fraction(request["time"]) * UNIT))
    else:
        reply = {"output": ask(f"SET {key} hit PX 200" if request["input"] == "set" else f"GET {key}")}
    print(json.dumps(reply), flush=True)
