"""Finding and running the program `ta`."""

import shutil
import subprocess
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata


class Error(Exception):
    """The system or an argument cannot be used, or `ta` has failed."""


@cache
def program() -> str:
    """The copy that was installed with this package, or else the one on the PATH."""
    with suppress(metadata.PackageNotFoundError):
        for file in metadata.files("ta-learn") or []:
            if file.name in ("ta", "ta.exe") and (found := shutil.which(str(file.locate()))):
                return found
    if found := shutil.which("ta"):
        return found
    raise Error("the program `ta` is missing: install ta-learn with pip, or put `ta` on the PATH")


def flags(options: Mapping[str, object]) -> list[str]:
    """`max_delay=5` as `--max-delay=5`. A list repeats the option, and `None` leaves it out."""
    return [
        f"--{name.rstrip('_').replace('_', '-')}={value}"
        for name, values in options.items()
        for value in (values if isinstance(values, (list, tuple)) else [values])
        if value is not None
    ]


def failure(stderr: str, status: int) -> Error:
    return Error(stderr.strip().removeprefix("error: ") or f"`ta` ended with status {status}")


def ask(*arguments: str) -> tuple[bool, str]:
    """Runs a command whose status says yes or no, and gives that with what it printed."""
    done = subprocess.run(
        [program(), *arguments], capture_output=True, encoding="utf-8", check=False
    )
    if done.returncode not in (0, 1):
        raise failure(done.stderr, done.returncode)
    return done.returncode == 0, done.stdout
