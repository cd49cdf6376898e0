"""Learning a model from a system, and testing a system against one."""

import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, TypedDict

from ._chance import Chance
from ._model import Model
from ._program import Error, failure, flags
from ._run import System
from ._session import drive
from ._teacher import Teacher

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Options(TypedDict, total=False):
    unit: str
    random: float | None
    outputs: Sequence[str]
    # The rest are options of `ta`.
    seed: int
    timeout: float | str
    effort: float
    tolerance: float | str
    max_delay: int
    max_run_time: int
    max_count: int
    query_timeout: float


def learn(system: System, **options: "Unpack[Options]") -> Model:
    """Learns how `system` behaves in time.

    `system(emit)` makes a fresh object, and returns its inputs by name. What an input returns, or
    the name of what it raises, is its output. `emit(name)` gives an output from a callback.

    `unit` must divide each timeout, and is "1ms" by default. `random` is what `random.random()`
    gives, 0.5 by default; `None` leaves it alone. `outputs` must all be seen. The other options
    are those of `ta learn`. A limit or Ctrl-C gives the best model so far, with a warning.
    """
    model, _ = learn_until_stopped(system, options)
    if model.outcome == "stopped":
        warnings.warn(f"the model is unfinished: {why_unfinished(model)}", stacklevel=2)
    return model


def learn_until_stopped(system: System, options: Options) -> tuple[Model, bool]:
    """The model, and whether Ctrl-C was pressed."""
    teacher, arguments = _prepare(system, options)
    with TemporaryDirectory() as folder:
        path = Path(folder, "report.json")
        more = flags({"format": "ta", "report": path, "unit": f"{teacher.unit}ns"})
        result = drive(["learn", *arguments, *more], teacher)
        if not path.exists():
            raise failure(result.stderr, result.status)
        report = json.loads(path.read_text(encoding="utf-8"))
    report["doubts"] += teacher.doubts()
    return Model(_with_doubts(result.stdout, teacher.doubts()), report), result.was_interrupted


def why_unfinished(model: Model) -> str:
    return "\n".join([model.report["details"], *model.doubts])


def find_difference(path: Path, system: System, options: Options) -> str | None:
    """A run on which the system differs from the model in this file, if the tests find one."""
    teacher, arguments = _prepare(system, options)
    result = drive(["test", str(path), *arguments], teacher)
    if result.was_interrupted:
        raise KeyboardInterrupt
    if result.status == 3:
        raise failure(result.stderr, result.status)
    return result.stdout.strip() if result.status else None


def _with_doubts(text: str, doubts: list[str]) -> str:
    """Declares them in a `.ta` file, so that they stay with the model in every format."""
    lines = (" ".join(it.split()).replace("\\", "\\\\").replace('"', '\\"') for it in doubts)
    return text.replace("\ninputs ", "".join(f'\ndoubt "{it}"' for it in lines) + "\ninputs ", 1)


def _prepare(system: System, options: Options) -> tuple[Teacher, list[str]]:
    if unknown := options.keys() - Options.__optional_keys__:
        known = ", ".join(Options.__annotations__)
        raise Error(f"there is no option {min(unknown)!r}; the options are {known}")
    rest = options.copy()
    share, outputs = rest.pop("random", 0.5), rest.pop("outputs", ())
    if share is not None and not (isinstance(share, (int, float)) and 0 <= share < 1):
        raise Error(f"`random` must be at least 0 and less than 1, or None, not {share!r}")
    if isinstance(outputs, str):
        raise Error(f"`outputs` must be a list of names, not {outputs!r}")
    chance = None if share is None else Chance(float(share))
    return Teacher(system, rest.pop("unit", "1ms"), chance, outputs), flags(rest)
