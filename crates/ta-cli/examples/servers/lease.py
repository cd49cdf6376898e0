"""A lease that expires after five minutes, by `threading.Timer`."""

import sys
import threading

timer: threading.Timer | None = None


def expire() -> None:
    global timer
    timer = None
    print("expired", flush=True)


for line in sys.stdin:
    command = line.strip()
    if (command == "take") != (timer is None):
        print("no", flush=True)
        continue
    if timer:
        timer.cancel()
        timer = None
    if command != "release":
        timer = threading.Timer(300, expire)
        timer.start()
    print("ok", flush=True)
