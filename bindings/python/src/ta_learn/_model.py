"""A learned model, and the questions that `ta` answers about it."""

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ._program import Error, ask, flags

File = str | os.PathLike[str]

# As in `ta learn`, JSON is a plain automaton up to this size.
_MOST_LOCATIONS = 1000


@dataclass(frozen=True)
class Answer:
    """It is true or false as the answer is yes or no, and prints what `ta` said."""

    yes: bool
    text: str

    def __bool__(self) -> bool:
        return self.yes

    def __repr__(self) -> str:
        return self.text


class Model:
    """What `learn` returns. It prints as a `.ta` file. Times in questions are in its units."""

    def __init__(self, text: str, report: dict[str, Any]) -> None:
        self._text = text
        self.report = report
        """The fields of `ta learn --report`."""
        self.outcome: str = report["outcome"]
        """`tested`, or `stopped` if it is unfinished."""
        self.doubts: list[str] = report["doubts"]
        """Reasons to distrust it, a sentence each."""

    def __repr__(self) -> str:
        return self._text.rstrip("\n")

    def _repr_svg_(self) -> str:
        with _file(self) as model:
            return ask("convert", model, "--format=svg")[1]

    def save(self, path: File) -> None:
        """Writes the format that the extension names: .ta, .json, .svg, .dot, .xml or .tck."""
        suffix = Path(path).suffix.lower()
        with _file(self) as model:
            unfold = ["--unfold"] if suffix == ".json" and _unfolds(model) else []
            ask("convert", model, *unfold, f"--output={os.fspath(path)}")

    def diff(self, other: "Model | File") -> list[str]:
        """A sentence for each place where the two part. "Here" is this model."""
        with _file(self) as here, _file(other) as there:
            lines = ask("diff", "--json", here, there)[1].split("\n")
        return [json.loads(line)["text"] for line in lines if line]

    def check(
        self,
        spec: "Model | File | None" = None,
        *,
        never: str | None = None,
        at_most: int | None = None,
        of: str | None = None,
        from_: str | None = None,
        to: str | None = None,
        unless: str | Sequence[str] = (),
        within: int | None = None,
        at_least: int | None = None,
    ) -> Answer:
        """Whether a property holds, as in `ta check`. If not, the text is a word that breaks it."""
        count = {"never": never, "at_most": at_most, "of": of, "within": within}
        span = {"from": from_, "to": to, "unless": unless, "at_least": at_least}
        if spec is None:
            return self._ask("check", *flags(count | span))
        with _file(spec) as path:
            return self._ask("check", path, *flags(count | span))

    def time(self, from_: str, to: str, *, unless: str | Sequence[str] = ()) -> Answer:
        """The shortest and the longest time from one action to another; false if there is none."""
        return self._ask("time", *flags({"from": from_, "to": to, "unless": unless}))

    def _ask(self, command: str, *arguments: str) -> Answer:
        with _file(self) as model:
            yes, text = ask(command, model, *arguments)
        return Answer(yes, text.strip())


@contextmanager
def _file(model: Model | File) -> Iterator[str]:
    if isinstance(model, Model):
        with TemporaryDirectory() as folder:
            path = Path(folder, "model.ta")
            path.write_text(f"{model}\n", encoding="utf-8")
            yield str(path)
    else:
        yield os.path.abspath(model)


def _unfolds(model: str) -> bool:
    with suppress(Error):
        plain = json.loads(ask("convert", model, "--unfold", "--format=json")[1])
        return len(plain["locations"]) <= _MOST_LOCATIONS
    return False
