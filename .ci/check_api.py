#!/usr/bin/env python3
"""Checks that a program written against a release still compiles against the working tree.

Rustdoc describes each release and the tree as JSON. Every public path of a release must still be
there, with the same signature, and must ask nothing more of a program: no new required method, no
new variant of an exhaustive enum, no new field of an exhaustive struct.

The usual checkers stop at a re-export from another crate, and `ta-learn` is mostly those.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

RELEASES = ["fd0b34c", "45db1b2"]
CRATES = ["ta-core", "ta-symbolic", "ta-formats", "ta-teacher", "ta-learn"]
ROOT = Path(__file__).resolve().parent.parent

Json = Any
Entry = tuple[str, str]


def shape(value: Json) -> Json:
    """The value without what no caller can see: ids, the way to a type, names of arguments."""
    if isinstance(value, list):
        return [shape(part) for part in value]
    if not isinstance(value, dict):
        return value
    kept = {key: shape(part) for key, part in value.items() if key not in ("id", "has_body")}
    if isinstance(kept.get("path"), str):
        kept["path"] = kept["path"].rsplit("::", 1)[-1]
    if "is_c_variadic" in kept:
        kept["inputs"] = [kind for _, kind in kept["inputs"]]
    return kept


def text(value: Json) -> str:
    return json.dumps(shape(value), sort_keys=True)


class Api:
    """The public paths of one version of the workspace."""

    def __init__(self, source: Path) -> None:
        target = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "api"
        options = {
            "CARGO_TARGET_DIR": str(target),
            "CARGO_PROFILE_DEV_OPT_LEVEL": "0",
            "RUSTC_BOOTSTRAP": "1",
            "RUSTDOCFLAGS": "-Z unstable-options --output-format json",
        }
        crates = [crate for crate in CRATES if (source / "crates" / crate).is_dir()]
        files = [target / "doc" / f"{crate.replace('-', '_')}.json" for crate in crates]
        for file in files:
            file.unlink(missing_ok=True)
        command = ["cargo", "doc", "--quiet", "--locked", "--no-deps", "--all-features", "--lib"]
        command += [f"--package={crate}" for crate in crates]
        subprocess.run(command, cwd=source, env=os.environ | options, check=True)
        self.crates: dict[str, Json] = {file.stem: json.loads(file.read_text()) for file in files}

    def entries(self) -> dict[str, str]:
        roots = ((name, crate["root"]) for name, crate in self.crates.items())
        return dict(entry for name, root in roots for entry in self.walk(name, root, name))

    def item(self, crate: str, key: int | None) -> Json:
        return self.crates[crate]["index"].get(str(key))

    def locate(self, crate: str, key: int) -> tuple[str, int] | None:
        """Follows a re-export to the crate of the workspace that defines the item."""
        if self.item(crate, key) is not None:
            return crate, key
        known = self.crates[crate]["paths"].get(str(key))
        if known is None or known["path"][0] not in self.crates:
            return None
        home = known["path"][0]
        for other, entry in self.crates[home]["paths"].items():
            if entry["path"] == known["path"] and entry["kind"] == known["kind"]:
                return home, int(other)
        return None

    def members(self, crate: str, keys: list[int | None], path: str) -> Iterator[Entry]:
        for key in keys:
            item = self.item(crate, key)
            if key is None or item is None:
                continue
            use = item["inner"].get("use")
            if use is None:
                yield from self.walk(crate, key, f"{path}::{item['name']}")
                continue
            inside = path if use["is_glob"] else f"{path}::{use['name']}"
            found = self.locate(crate, use["id"])
            yield from self.walk(*found, inside) if found else [(inside, "re-export")]

    def walk(self, crate: str, key: int, path: str) -> Iterator[Entry]:
        item = self.item(crate, key)
        if item is None:
            return
        ((kind, inner),) = item["inner"].items()
        is_open = "non_exhaustive" in json.dumps(item["attrs"])
        if kind == "module":
            yield path, kind
            yield from self.members(crate, inner["items"], path)
        elif kind == "trait":
            parts = (self.item(crate, part) for part in inner["items"])
            required = sorted(part["name"] for part in parts if is_required(part))
            yield path, text([inner["generics"], inner["bounds"], inner["is_dyn_compatible"], required])
            yield from self.members(crate, inner["items"], path)
        elif kind in ("struct", "enum", "variant"):
            parts_of, is_partial = fields(inner)
            names = sorted(self.item(crate, part)["name"] for part in parts_of if self.item(crate, part))
            yield path, text([kind, inner.get("generics"), None if is_open or is_partial else names])
            yield from self.members(crate, parts_of, path)
            for block in inner.get("impls", []):
                body = self.item(crate, block)["inner"]["impl"]
                if not self.is_for_another(crate, key, body["for"]):
                    yield from self.implementation(crate, body, path)
        elif kind in ("constant", "assoc_const"):
            yield path, text(inner["type"])
        else:
            yield path, text(inner)

    def is_for_another(self, crate: str, key: int, kind: Json) -> bool:
        """Whether a conversion is to another type of this crate, which lists it too if it is public."""
        other = kind.get("resolved_path", {}).get("id", key)
        return bool(other != key and self.crates[crate]["paths"].get(str(other), {}).get("crate_id", 0) == 0)

    def implementation(self, crate: str, block: Json, path: str) -> Iterator[Entry]:
        if block["trait"] is None:
            yield from self.members(crate, block["items"], path)
        elif not block["is_negative"] and block["blanket_impl"] is None:
            name = shape(block["trait"])["path"]
            if name not in ("Freeze", "UnsafeUnpin", "StructuralPartialEq"):
                # Not under `path`: a conversion is listed with both types, or with one if they part.
                yield f"impl {name} {text([block['for'], block['trait']['args']])}", ""


def is_required(item: Json) -> bool:
    ((kind, inner),) = item["inner"].items()
    if kind == "function":
        return not inner["has_body"]
    return inner["type" if kind == "assoc_type" else "value"] is None


def fields(inner: Json) -> tuple[list[int | None], bool]:
    """The variants or fields of a type, and whether some are private."""
    if "variants" in inner:
        return inner["variants"], inner["has_stripped_variants"]
    if isinstance(inner["kind"], str):
        return [], False
    (layout,) = inner["kind"].values()
    if isinstance(layout, list):
        return layout, None in layout
    return layout["fields"], layout["has_stripped_fields"]


def released(commit: str) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as source:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "--extract", "--touch", "--directory", source], input=archive.stdout, check=True)
        return Api(Path(source)).entries()


def main() -> int:
    present = Api(ROOT).entries()
    broken = 0
    for commit in RELEASES:
        promised = released(commit)
        for path, signature in sorted(promised.items()):
            if present.get(path) != signature:
                print(f"{path}: {'changed' if path in present else 'gone'} since {commit}")
                broken += 1
        print(f"{commit}: {len(promised)} public paths compared")
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
