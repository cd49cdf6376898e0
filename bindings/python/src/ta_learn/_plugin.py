"""The pytest fixture `timed`."""

import hashlib
import os
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from ._learning import Options, find_difference, learn_until_stopped, why_unfinished
from ._run import System

if TYPE_CHECKING:
    from typing_extensions import Unpack

_ACCEPT = "run pytest with --timed-update"


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--timed-update", action="store_true", help="learn timed snapshots afresh")


class Timed:
    def __init__(self, request: pytest.FixtureRequest) -> None:
        self._request = request
        self._count = 0

    def snapshot(self, system: System, **options: "Unpack[Options]") -> None:
        """Tests `system` against the `.ta` file beside the test, or learns that file if missing."""
        __tracebackhide__ = True
        path = self._next_path()
        if self._request.config.getoption("timed_update") or _is_set("TA_UPDATE"):
            _record(path, system, options)
        elif path.exists():
            if difference := find_difference(path, system, options):
                advice = f"The system differs from {path.name}. To accept that, {_ACCEPT}."
                pytest.fail(f"{difference}\n{advice}", pytrace=False)
        elif _is_set("CI"):
            pytest.fail(f"{path} is missing: {_ACCEPT}, and commit it", pytrace=False)
        else:
            _record(path, system, options)

    def _next_path(self) -> Path:
        self._count += 1
        test = self._request.node.nodeid.partition("::")[2].replace("::", ".")
        name = re.sub(r"[^\w.-]+", "-", test, flags=re.ASCII).strip("-")[:80]
        if name != test:  # Parameters may differ only in what was dropped.
            name += "-" + hashlib.sha256(test.encode()).hexdigest()[:8]
        count = f".{self._count}" if self._count > 1 else ""
        return self._request.path.with_suffix(f".{name}{count}.ta")


def _is_set(variable: str) -> bool:
    return os.environ.get(variable, "") not in ("", "0", "false")


def _record(path: Path, system: System, options: Options) -> None:
    model, was_interrupted = learn_until_stopped(system, options)
    if was_interrupted:
        raise KeyboardInterrupt
    if model.outcome == "stopped":
        pytest.fail(f"{path.name} was not written: {why_unfinished(model)}", pytrace=False)
    model.save(path)
    for doubt in model.doubts:
        warnings.warn(f"{path.name}: {doubt}", stacklevel=3)


@pytest.fixture
def timed(request: pytest.FixtureRequest) -> Timed:
    """`timed.snapshot(system)` fails when the system's behaviour in time has changed."""
    return Timed(request)
