#!/usr/bin/env python3
"""Rerun the commands in docs/benchmarks.md, and put each one's output under it.

A command stands alone in a code block, followed by `<!-- keep: PARTS -->` and later `<!-- end -->`.
PARTS are `table` and the first words of the summary lines to keep.
"""

from __future__ import annotations

import argparse
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "benchmarks.md"
BLOCK = re.compile(
    r"(?P<head>```sh\nta-bench (?P<command>.*)\n```\n\n<!-- keep: (?P<parts>.*) -->\n)(?s:.*?)(?=<!-- end -->)"
)


def measure(program: str, command: str, parts: list[str]) -> str:
    arguments = [os.path.expandvars(word) for word in shlex.split(command)]
    run = subprocess.run([program, *arguments], cwd=ROOT, stdout=subprocess.PIPE, text=True, check=False)
    if run.returncode not in (0, 1):
        sys.exit(f"ta-bench {command} ended with status {run.returncode}")
    lines = run.stdout.splitlines()
    table = [line for line in lines if line.startswith("|") and "table" in parts]
    starts = tuple(f"- {part}" for part in [*parts, "Not learned"])
    summary = [line for line in lines if line.startswith(starts)]
    return "".join("\n" + "\n".join(part) + "\n" for part in (table, summary) if part) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="rerun only the commands that contain one of these texts")
    parser.add_argument("--program", default=str(ROOT / "target" / "release" / "ta-bench"))
    options = parser.parse_args()
    os.environ.setdefault("TARGETS", "crates/ta-bench/targets")
    for index, block in enumerate(BLOCK.finditer(PAGE.read_text(encoding="utf-8"))):
        command = block["command"]
        if options.only and not any(text in command for text in options.only):
            continue
        if "$SUITES" in command and "SUITES" not in os.environ:
            print(f"skipped, since SUITES is not set: {command}", flush=True)
            continue
        print(command, flush=True)
        output = measure(options.program, command, block["parts"].split())
        # The page is saved after each command, so an interrupt loses only one measurement.
        text = PAGE.read_text(encoding="utf-8")
        place = list(BLOCK.finditer(text))[index]
        PAGE.write_text(text[: place.end("head")] + output + text[place.end() :], encoding="utf-8")


if __name__ == "__main__":
    main()
