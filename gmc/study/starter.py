"""`gmc new`: an editable copy of a study's inputs, comments and all."""

import json
import os
import re
from pathlib import Path
from typing import Any

from gmc import bundled
from gmc.files.text import decode
from gmc.problems import InputError, Place, Problem
from gmc.study import json_schema, sources
from gmc.study.loader import RATE_YEAR, Loaded

_SCHEMA_FILE = "study.schema.json"
_SCHEMA_HINT = f"# yaml-language-server: $schema={_SCHEMA_FILE}\n"
_GUIDE = """\
# Your own study, started from {origin}. Change anything here and in the tables beside this file.
#   gmc compute .    prints the rates, or lists whatever is wrong in the files
#   gmc render .     writes the paper
# When the figures are your own, rewrite the notice, publication and sources too.
"""
# A bundled title page speaks for this project. Its notice stays: it says whose figures these are.
_BLANK_COVER = {
    "title": "title: Cost-of-service study",
    "subtitle": 'subtitle: ""',
    "author": 'author: ""  # You, or your organization.',
    "date": 'date: ""  # Printed as you write it.',
}


def write_starter(loaded: Loaded[Any], folder: Path) -> list[str]:
    """Copy the study's inputs into `folder`, and return the names of the files."""
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        message = "this already exists and is not an empty folder; gmc new never overwrites."
        raise InputError(Problem(Place(str(folder)), message, "Name a new folder."))
    files = _files(loaded)
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("xb") as file:
            file.write(content)
    return list(files)


def _files(loaded: Loaded[Any]) -> dict[str, bytes]:
    """A what-if comes with a copy of each study under it, in base/, base/base/ and so on."""
    main = "rate-year.yml" if loaded.kind == RATE_YEAR else "study.yml"
    files: dict[str, bytes] = {}
    for depth, source in enumerate(reversed(loaded.chain)):
        tables = {
            name: file for name, file in loaded.tables.items() if file.named_by == source.path
        }
        names = {name: f"{name}{file.path.suffix.lower()}" for name, file in tables.items()}
        keys = {"extends": "extends: base"} if "extends" in source.entries else {}
        if "tables" in source.entries:
            listed = {
                name: {"file": names[name]} | ({"sheet": file.sheet} if file.sheet else {})
                for name, file in tables.items()
            }
            keys["tables"] = f"tables: {json.dumps(listed)}"
        if source.path.resolve().is_relative_to(bundled.PARAMS) and loaded.kind != RATE_YEAR:
            keys |= _BLANK_COVER
        text = re.sub(r"(?m)^# yaml-language-server:.*\n", "", _with_keys(source, keys))
        if not depth:
            origin = re.sub(r"\s", " ", loaded.name)
            text = f"{_SCHEMA_HINT}{_GUIDE.format(origin=origin)}#\n{text}"
        files["base/" * depth + main] = text.encode()
        files |= {"base/" * depth + names[name]: f.path.read_bytes() for name, f in tables.items()}
    return files | {_SCHEMA_FILE: json_schema.text(loaded.kind).encode()}


def _with_keys(source: sources.Source, replacements: dict[str, str]) -> str:
    """The file's text with some top-level keys rewritten, and every comment around them kept."""
    lines = decode(source.path.read_bytes(), Place(os.fspath(source.path))).splitlines()
    for key, entry in reversed(source.entries.items()):
        if key in replacements and entry.place.line:
            start = end = entry.place.line - 1
            while lines[end + 1 :] and lines[end + 1][:1] in (" ", "\t"):
                end += 1
            lines[start : end + 1] = [replacements[key]]
    return "\n".join(lines) + "\n"
