"""The moving window of `limits`, at three a minute. Run: ta learn -- python3 rate_limit.py"""

import json
import sys
from fractions import Fraction
from unittest.mock import patch

from limits import parse, storage, strategies

now = Fraction(0)  # The simulated clock. A float would blur the instant at which a window ends.
patch("time.time", lambda: now).start()
patch("threading.Timer.start", lambda _: None).start()  # Its sweeper would follow the real clock.
limit = parse("3/minute")

for request in map(json.loads, sys.stdin):
    reply: dict[str, object] = {"output": None}
    if request["op"] == "describe":
        reply = {"inputs": ["hit", "test", "clear"]}
    elif request["op"] == "start":
        limiter = strategies.MovingWindowRateLimiter(storage.MemoryStorage())
    elif request["op"] == "wait":
        now += Fraction(request["time"])
    elif request["input"] == "clear":
        limiter.clear(limit)
    else:
        call = limiter.hit if request["input"] == "hit" else limiter.test
        reply = {"output": "allow" if call(limit) else "deny"}
    print(json.dumps(reply), flush=True)
