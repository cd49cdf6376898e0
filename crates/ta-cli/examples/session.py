"""A session that expires after 5 idle units, or 12 in all. Run: ta learn -- python3 session.py"""

import json
import sys
from fractions import Fraction


def accepts(word: list[list[str]]) -> bool:
    age: Fraction | None = None
    for action, text in word:
        idle = Fraction(text)
        if action == "login" and age is None:
            age = Fraction(0)
        elif action != "login" and age is not None and idle < 5 and age + idle <= 12:
            age = age + idle if action == "request" else None
        else:
            return False
    return True


for request in map(json.loads, sys.stdin):
    if request["op"] == "describe":
        print(json.dumps({"actions": ["login", "request", "logout"]}), flush=True)
    else:
        print(json.dumps({"accepted": accepts(request["word"])}), flush=True)
