import asyncio
import json
import random
import signal
import subprocess
import sys
import threading
import time
import traceback
from xml.etree import ElementTree

import pytest
from cachetools import TTLCache

import ta_learn
from ta_learn import Error


def cache(emit, ttl=0.3):
    held = TTLCache(10, ttl=ttl)
    return {"put": lambda: held.update(a="<b>hit</b>"), "get": lambda: held["a"]}


def alarm(emit):
    async def arm():
        await asyncio.sleep(random.uniform(0, 10))
        return "ring"

    return {"arm": arm}


@pytest.fixture(scope="module")
def model(learn):
    return learn(cache)


def test_a_model_prints_its_exact_bound(model):
    assert model.outcome == "tested"
    assert "get / KeyError" in str(model)
    assert ">= 300 ms" in str(model)


def test_a_model_is_saved_and_compared(model, learn, tmp_path):
    for name in ("cache.ta", "cache.json"):
        model.save(tmp_path / name)
        assert model.diff(tmp_path / name) == []
    assert json.loads((tmp_path / "cache.json").read_text())["format"] == "ta/1"
    assert model.check(tmp_path / "cache.json")
    assert "`get`" in model.diff(learn(lambda emit: cache(emit, ttl=0.301)))[0]
    with pytest.raises(Error, match="nowhere"):
        model.save(tmp_path / "nowhere" / "cache.ta")


def test_a_model_answers_questions(model):
    assert model.check(from_="put", to="KeyError", at_least=300)
    broken = model.check(from_="put", to="KeyError", at_least=301)
    assert not broken
    assert str(broken) == "put/@0 get/KeyError@300"
    assert str(model.time("put", "KeyError")).startswith("shortest: 300,")
    with pytest.raises(Error, match="typo"):
        model.check(never="typo")


def test_names_stay_text_in_a_notebook(model):
    assert "<b>hit</b>" in "".join(ElementTree.fromstring(model._repr_svg_()).itertext())


def test_the_result_says_that_random_was_pinned(learn, model):
    pinned = learn(alarm, unit="1s", random=0.2)
    assert pinned.check(from_="arm", to="ring", within=2)
    assert not pinned.check(from_="arm", to="ring", within=1)
    assert "always gave 0.2" in pinned.doubts[-1]
    assert pinned.doubts[-1] in str(pinned)
    assert "pinned" not in str(model)


def test_a_tolerance_covers_a_time_that_no_unit_divides(learn):
    learned = learn(lambda emit: {"go": lambda: time.sleep(1 / 3) or "done"}, tolerance="1/2")
    assert learned.check(from_="go", to="done", within=334)
    assert not learned.check(from_="go", to="done", within=332)


def test_printing_does_not_disturb(learn, capfd):
    learned = learn(lambda emit: {"talk": lambda: print('{"error": 1}', flush=True) or "said"})
    assert "talk / said" in str(learned)
    assert '{"error": 1}' in capfd.readouterr().out


def test_a_slip_in_an_input_is_pointed_out(learn, tmp_path):
    learned = learn(lambda emit: {'"get"\n\\\a': lambda: emit.typo, "make": object})
    learned.save(tmp_path / "slip.json")
    assert "typo" in json.loads((tmp_path / "slip.json").read_text())["learned"]["doubts"][-1]
    assert "/ AttributeError" in str(learned)
    assert "make / object" in str(learned)
    assert any("at test_learning.py:" in doubt for doubt in learned.doubts)


def broken(*_):
    raise ZeroDivisionError


@pytest.mark.parametrize(
    "system",
    [
        broken,
        lambda emit: {"arm": lambda: threading.Timer(1, broken).start()},
        lambda emit: {"arm": lambda: asyncio.get_running_loop().call_later(1, broken)},
    ],
    ids=["start", "thread", "callback"],
)
def test_an_exception_comes_back_with_its_traceback(learn, system):
    with pytest.raises(ZeroDivisionError) as caught:
        learn(system)
    assert traceback.extract_tb(caught.tb)[-1].name == "broken"
    assert time.monotonic.__self__ is time


def test_an_input_can_fail_the_test(learn):
    async def later():
        pytest.fail("later")

    for function in (later, lambda: pytest.fail("now")):
        with pytest.raises(pytest.fail.Exception):
            learn(lambda emit, function=function: {"go": function})


@pytest.mark.parametrize(
    ("system", "options", "message"),
    [
        ({}, {}, "a system is a function"),
        (lambda emit: None, {}, "in a dict, but returned None"),
        (lambda emit: {"get": 3}, {}, "'get': 3"),
        (lambda emit: time.sleep(1), {}, "waits before it returns"),
        (cache, {"unit": "1 week"}, "not '1 week'"),
        (cache, {"random": 1}, "less than 1"),
        (cache, {"outputs": "hit"}, "a list of names"),
        (cache, {"units": "1s"}, "no option 'units'"),
        (cache, {"seed": "x"}, "--seed"),
        (alarm, {"unit": "1min"}, "unit"),
    ],
)
def test_bad_input_names_its_cause(learn, system, options, message):
    with pytest.raises(Error, match=message):
        learn(system, **options)


def test_a_limit_gives_the_best_model_and_a_warning():
    with pytest.warns(UserWarning, match="unfinished"):
        assert ta_learn.learn(cache, effort=1000, timeout=0.5).outcome == "stopped"


def test_a_limit_cuts_short_a_long_wait():
    def ticking(emit):
        def tick():
            while True:
                time.sleep(0.001)

        threading.Thread(target=tick).start()
        return {"ping": lambda: "pong"}

    before = threading.enumerate()
    with pytest.warns(UserWarning, match="unfinished"):
        ta_learn.learn(ticking, unit="1h", timeout=0.5)
    assert threading.enumerate() == before


def test_a_system_that_hangs_shows_where(learn):
    stop = []

    def spin():
        while not stop:
            time.monotonic()

    try:
        with pytest.raises(Error, match="in spin"):
            learn(lambda emit: {"spin": spin}, query_timeout=1)
    finally:
        stop.append(True)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_long_work_shows_progress_and_ctrl_c_keeps_the_model():
    script = """if True:
        import signal, ta_learn
        signal.signal(signal.SIGINT, signal.default_int_handler)
        model = ta_learn.learn(lambda emit: {"ping": lambda: "pong"}, effort=100000)
        print(model.outcome, model)
    """
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        assert " runs in " in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        printed, _ = process.communicate(timeout=60)
    assert printed.startswith("stopped")
    assert "ping / pong" in printed
