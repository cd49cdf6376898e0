"""cachetools: an entry lives for a day."""

from cachetools import TTLCache

import ta_learn


def cache(emit: ta_learn.Emit) -> ta_learn.Inputs:
    held = TTLCache[str, str](10, ttl=24 * 3600)
    return {"put": lambda: held.update(a="hit"), "get": lambda: held.get("a", "miss")}


print(ta_learn.learn(cache, unit="1s"))
