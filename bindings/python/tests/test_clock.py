"""The virtual clock, driven by hand. Names are taken at import, as libraries take them."""

import asyncio
import copy
import json
import math
import queue
import random
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timezone
from functools import partial
from random import random as draw
from threading import Event, Timer
from time import monotonic, perf_counter_ns, sleep

import pytest

from ta_learn import Error
from ta_learn._chance import Chance
from ta_learn._clock import virtual_clock
from ta_learn._run import Run

SECOND = 10**9
YEAR = 365 * 86400 * SECOND
now = partial(datetime.now, timezone.utc)


@pytest.fixture
def start():
    runs = []

    def start(system):
        runs.append(Run())
        runs[-1].start(system)
        return runs[-1]

    with virtual_clock(), Chance(0.5).pinned():
        yield start
        for run in runs:
            run.close()


CLOCKS = {
    "time": time.time,
    "time_ns": lambda: time.time_ns() / SECOND,
    "monotonic": monotonic,
    "perf_counter": time.perf_counter,
    "perf_counter_ns": lambda: perf_counter_ns() / SECOND,
    "process_time": time.process_time,
    "gmtime": lambda: time.gmtime().tm_sec,
    "datetime": lambda: now().timestamp(),
    "loop": lambda: asyncio.get_running_loop().time(),
}


@pytest.mark.parametrize("clock", CLOCKS.values(), ids=CLOCKS)
def test_every_clock_follows(start, clock):
    def system(emit):
        began = clock()
        return {"age": lambda: float(clock() - began)}

    run = start(system)
    run.wait(7 * SECOND)
    assert run.input("age") == "7.0"


def wait_on_condition():
    with (condition := threading.Condition()):
        condition.wait(7)


def wait_on_lock():
    with (lock := threading.Lock()):
        lock.acquire(timeout=7)


def join_thread(timeout, seconds):
    (thread := threading.Thread(target=sleep, args=[seconds])).start()
    thread.join(timeout)


def wait_on_pool():
    with ThreadPoolExecutor() as pool:
        pool.submit(sleep, 7).result()


WAITS = {
    "sleep": partial(sleep, 7),
    "event": lambda: Event().wait(7),
    "condition": wait_on_condition,
    "lock": wait_on_lock,
    "semaphore": lambda: threading.Semaphore(0).acquire(timeout=7),
    "barrier": lambda: threading.Barrier(2).wait(7),
    "queue": lambda: queue.Queue().get(timeout=7),
    "simple-queue": lambda: queue.SimpleQueue().get(timeout=7),
    "join": partial(join_thread, None, 7),
    "join-timeout": partial(join_thread, 7, 100),
    "pool": wait_on_pool,
    "asyncio-sleep": lambda: asyncio.sleep(7),
    "asyncio-wait-for": lambda: asyncio.wait_for(asyncio.Event().wait(), 7),
    "asyncio-to-thread": lambda: asyncio.to_thread(sleep, 7),
    "asyncio-run": lambda: asyncio.run(asyncio.sleep(7)),
}


@pytest.mark.parametrize("wait", WAITS.values(), ids=WAITS)
def test_every_wait_takes_virtual_time(start, wait):
    def block():
        result = wait()
        return finish(result) if asyncio.iscoroutine(result) else "over"

    async def finish(pending):
        await pending
        return "over"

    run = start(lambda emit: {"wait": block})
    run.wait(30 * YEAR + 1000)  # Here a float cannot tell nanoseconds apart.
    assert run.input("wait") is None
    assert run.input("wait") == "busy"
    output, after = run.wait(YEAR)
    assert after == 7 * SECOND
    assert output in ("over", "Empty", "TimeoutError", "BrokenBarrierError")


def test_timers_fire_in_order_and_can_be_cancelled(start):
    def system(emit):
        timers = [Timer(seconds, emit, [name]) for seconds, name in [(2, "b"), (1, "a"), (2, "c")]]
        for timer in timers:
            timer.start()
        asyncio.get_running_loop().call_later(3, emit, "d")
        return {"cancel": timers[0].cancel, "alive": timers[1].is_alive}

    run = start(system)
    assert run.wait(SECOND) == ("a", SECOND)
    assert run.input("alive") == "False"
    run.input("cancel")
    assert [run.wait(YEAR) for _ in range(3)] == [("c", SECOND), ("d", SECOND), (None, YEAR)]


@pytest.mark.parametrize("lock", [threading.Lock(), threading.RLock()], ids=["lock", "rlock"])
def test_a_lock_from_before_is_held_across_a_sleep(start, lock):
    def work(name):
        with lock:
            sleep(5)
        return name

    run = start(lambda emit: {name: partial(work, name) for name in "ab"})
    assert (run.input("a"), run.input("b")) == (None, None)
    assert [run.wait(YEAR), run.wait(YEAR)] == [("a", 5 * SECOND), ("b", 5 * SECOND)]


def test_floats_do_not_blur_a_bound(start):
    def bounds():
        began = monotonic()
        sleep(0.1)
        end = monotonic()
        exact = end - began == 0.1 and began + 0.1 == end and (end - began) * (100 / 60) * 6 == 1
        return exact and began + 0.1 <= end and not began + 0.1 < end and (end - began) // 0.05 == 2

    run = start(lambda emit: {"bounds": bounds})
    for _ in range(50):
        run.wait(1_000_000)
        run.input("bounds")
        assert run.wait(YEAR) == ("True", SECOND // 10)


def test_a_time_is_still_a_float(start):
    def use():
        it = monotonic()
        same = json.loads(json.dumps(it)) == copy.deepcopy(it) == sum([it]) == abs(-it)
        return same and it in {it} and it < math.inf and it + math.inf == math.inf

    assert start(lambda emit: {"use": use}).input("use") == "True"


def test_random_is_pinned_for_the_system_alone(start):
    def draws():
        distinct = len(set(random.sample(range(1000), 5)))
        return draw(), random.uniform(2, 4), random.randint(0, 10), random.choice("abc"), distinct

    assert start(lambda emit: {"draw": draws}).input("draw") == "(0.5, 3.0, 5, 'b', 5)"
    assert len({draw() for _ in range(3)}) == 3


def test_other_threads_keep_the_real_clock(start, tmp_path):
    start(lambda emit: {"idle": lambda: None}).wait(YEAR)
    began = monotonic()
    sleep(0.02)
    assert 0.01 < monotonic() - began < 60
    assert abs(now().timestamp() - tmp_path.stat().st_mtime) < 60
    assert abs(time.time() - tmp_path.stat().st_mtime) < 60


def test_a_run_leaves_no_thread_or_socket():
    sockets = []

    async def system(emit):
        sockets.extend(socket.socketpair())
        streams = [await asyncio.open_connection(sock=it) for it in sockets]
        server = await asyncio.start_server(print, "127.0.0.1", 0)
        sockets.extend(server.sockets)
        Timer(100, print).start()
        return {"block": Event().wait, "read": lambda: streams[0][0].read()}

    before = threading.enumerate()
    with virtual_clock():
        run = Run()
        run.start(system)
        assert (run.input("block"), run.input("read")) == (None, None)
        run.close()
    assert threading.enumerate() == before
    assert [it.fileno() for it in sockets] == [-1] * 3


def test_a_thread_that_lets_no_time_pass_is_an_error(start, monkeypatch):
    def spin():
        while True:
            sleep(0)

    monkeypatch.setattr("ta_learn._scheduler._MOST_TURNS", 100)
    with pytest.raises(Error, match="let no time pass"):
        start(lambda emit: {"spin": spin}).input("spin")


def test_a_mocked_clock_is_refused(monkeypatch):
    monkeypatch.setattr(time, "monotonic", lambda: 0)
    with pytest.raises(Error, match="stop that mock"), virtual_clock():
        pass
    assert time.time.__self__ is time
