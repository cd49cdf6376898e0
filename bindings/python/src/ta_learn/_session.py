"""Runs `ta` against a system that stays in this process, with its closures and its mocks."""

import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from ._clock import virtual_clock
from ._program import failure, program
from ._teacher import Teacher

_RELAY = str(Path(__file__).with_name("_relay.py"))
_QUIET_SECONDS = 2
# The clock is patched for the whole process.
_ONE_AT_A_TIME = threading.Lock()


@dataclass
class Result:
    status: int
    stdout: str
    stderr: str
    was_interrupted: bool


def drive(arguments: Sequence[str], teacher: Teacher) -> Result:
    """Runs `ta ARGUMENTS -- TEACHER`, and raises unless it ends with an answer or at a limit."""
    key = secrets.token_hex(16)
    with (
        _ONE_AT_A_TIME,
        virtual_clock(),
        teacher.chance.pinned() if teacher.chance else nullcontext(),
        socket.create_server(("127.0.0.1", 0)) as listener,
        tempfile.TemporaryFile("w+", encoding="utf-8") as stdout,
        tempfile.TemporaryFile("w+", encoding="utf-8") as stderr,
    ):
        relay = [sys.executable, "-I", "-S", _RELAY, str(listener.getsockname()[1])]
        command, environment = [program(), *arguments, "--", *relay], {"TA_LEARN_KEY": key}
        with subprocess.Popen(
            command, stdout=stdout, stderr=stderr, env=os.environ | environment
        ) as process:
            server = threading.Thread(
                target=_serve, args=(listener, key, process, teacher), daemon=True
            )
            try:
                server.start()
                was_interrupted = _watch(process, teacher)
            finally:
                process.kill()
                teacher.cancel()
                server.join(_QUIET_SECONDS)
        stdout.seek(0)
        stderr.seek(0)
        result = Result(process.returncode, stdout.read(), stderr.read(), was_interrupted)
    if teacher.failure:
        raise teacher.failure
    if result.status not in (0, 1, 3):
        if was_interrupted:
            raise KeyboardInterrupt
        stack = teacher.whereabouts()
        stuck = stack and f"The system is stuck in real time, at:\n{stack}"
        raise failure(result.stderr + stuck, result.status)
    return result


def _serve(
    listener: socket.socket, key: str, process: "subprocess.Popen[bytes]", teacher: Teacher
) -> None:
    listener.settimeout(0.1)
    while process.returncode is None:
        with suppress(OSError), listener.accept()[0] as connection:
            # Any local process can connect, but only the relay knows the key.
            connection.settimeout(_QUIET_SECONDS)
            if secrets.compare_digest(connection.recv(len(key)), key.encode()):
                connection.settimeout(None)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
                return teacher.serve(connection)


def _watch(process: "subprocess.Popen[bytes]", teacher: Teacher) -> bool:
    """Shows progress until `ta` ends, and tells whether Ctrl-C made it."""
    is_live = sys.stderr.isatty() or "ipykernel" in sys.modules
    began, due, line, was_interrupted = time.monotonic(), _QUIET_SECONDS, "", False
    while process.returncode is None:
        try:
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.5)
            if (seconds := int(time.monotonic() - began)) >= due:
                line = f"ta: {teacher.runs} runs in {seconds} s"
                print(line, end="\r" if is_live else "\n", file=sys.stderr, flush=True)
                due = seconds + 1 if is_live else seconds * 2  # A log gets few lines.
        except KeyboardInterrupt:
            if was_interrupted:
                raise
            was_interrupted = True
            if sys.platform != "win32":  # There the console has told `ta` already.
                process.send_signal(signal.SIGINT)
    if is_live and line:
        print(" " * len(line), end="\r", file=sys.stderr, flush=True)
    return was_interrupted
