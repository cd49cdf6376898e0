#!/usr/bin/env python3
"""Rerun the commands in the tables of docs/benchmarks.md, and put the results beside them.

Such a table's second column is headed `ta-bench` and holds the arguments. Each later heading is one of COLUMNS.
"""

from __future__ import annotations

import argparse
import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "benchmarks.md"

Rows = list[dict[str, Any]]


def costs(rows: Rows, key: str) -> list[float]:
    return [(row["cost"] or {}).get(key) or 0 for row in rows]


def total(key: str) -> Callable[[Rows], str]:
    return lambda rows: f"{sum(costs(rows, key)):,.0f}"


def having(rows: Rows, status: str) -> Rows:
    return [row for row in rows if row["status"] == status]


def within(factor: int, *keys: str) -> Callable[[Rows], str]:
    def fits(row: dict[str, Any]) -> bool:
        return all(row["learned"][key] <= factor * row["target"][key] for key in keys)

    return lambda rows: str(sum(map(fits, having(rows, "learned"))))


COLUMNS: dict[str, Callable[[Rows], str]] = {
    "Exact": lambda rows: f"{len(having(rows, 'learned'))}/{len(rows)}",
    "Wrong": lambda rows: str(len(having(rows, "wrong"))),
    "Small": within(1, "locations", "clocks"),
    "Compact": within(2, "edges"),
    "Runs": total("membership"),
    "Membership": total("membership"),
    "Inputs": total("inputs"),
    "Resets": total("resets"),
    "Equivalence": total("equivalence"),
    "Seconds": lambda rows: f"{sum(costs(rows, 'seconds')):.1f}",
    "MiB": lambda rows: f"{max(costs(rows, 'peak_mib')):.0f}",
}


def measure(program: str, command: str) -> Rows:
    arguments = [os.path.expandvars(word) for word in shlex.split(command)]
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder, "report.json")
        run = subprocess.run([program, *arguments, "-o", report], cwd=ROOT, check=False)
        if run.returncode not in (0, 1):
            sys.exit(f"ta-bench {command} ended with status {run.returncode}")
        rows: Rows = json.loads(report.read_text(encoding="utf-8"))["rows"]
        return rows


def cells(line: str) -> list[str]:
    return [cell.strip() for cell in line.strip("|").split("|")] if line.startswith("|") else []


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="rerun only the commands that contain one of these texts")
    parser.add_argument("--program", default=str(ROOT / "target" / "release" / "ta-bench"))
    options = parser.parse_args()
    os.environ.setdefault("TARGETS", "crates/ta-bench/targets")
    headings: list[str] = []
    for line in PAGE.read_text(encoding="utf-8").splitlines():
        row = cells(line)
        if row[1:2] in ([], ["`ta-bench`"]):
            headings = row[2:]
            continue
        command = row[1].strip("`")
        if not headings or command == row[1] or options.only and not any(text in command for text in options.only):
            continue
        if "$SUITES" in command and "SUITES" not in os.environ:
            print(f"skipped, since SUITES is not set: {command}", flush=True)
            continue
        print(command, flush=True)
        rows = measure(options.program, command)
        measured = "|" + "|".join(row[:2] + [COLUMNS[heading](rows) for heading in headings]) + "|"
        # The page is saved after each command, so an interrupt loses only one measurement.
        PAGE.write_text(PAGE.read_text(encoding="utf-8").replace(line, measured), encoding="utf-8")


if __name__ == "__main__":
    main()
