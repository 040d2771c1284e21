"""The hidden Record sheet: what the workbook was written from, for `gmc import` to compare with."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from gmc.study.load.loader import Loaded
from gmc.study.load.sources import MAIN_FILES
from gmc.workbook.book import Book
from gmc.workbook.cell_styles import SHARE_DISPLAYS, Role
from gmc.workbook.sheet import Cell, Column
from gmc.workbook.sheet_shapes import TableSheet

RECORD = "Record"
# In characters. A cell holds 32,767, and quoting may double them.
_PIECE = 4000
LINK_KEY = re.compile(r"(^|\.)percentages_from\.study$")
_LOGO_KEY = re.compile(r"(^|\.)logo$")


class Origin(NamedTuple):
    """What was run. `study` is a name and never a path, which would tell of a user's machine."""

    study: str
    scenario: str
    overrides: dict[str, Any]
    exact: bool

    @classmethod
    def of(cls, loaded: Loaded[Any], scenario: str) -> Origin:
        overrides: dict[str, Any] = {}
        for change in loaded.overrides:
            overrides.pop(change.key, None)
            overrides[change.key] = _without_folders(change.key, change.value)
        return cls(loaded.name, scenario, overrides, loaded.exact)

    def listed(self) -> list[str]:
        """Return the overrides as `--set` takes them."""
        return [
            f"{key}={value if isinstance(value, str) else _json(value)}"
            for key, value in self.overrides.items()
        ]


class WrittenFrom(NamedTuple):
    """What the Record sheet holds.

    `inputs` are by key, as a study writes them, with blanks left out. `formulas` and `labels` are
    digests, which tell whether gmc would still lay out the same.
    """

    origin: Origin
    inputs: dict[str, str]
    formulas: str
    labels: str


def study_name(path: str) -> str:
    """Return the name of the study at a path, which may have been written on any system."""
    written = PureWindowsPath(path)
    return (written.parent.name if written.name.lower() in MAIN_FILES else "") or written.name


def _without_folders(key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _without_folders(f"{key}.{name}", item) for name, item in value.items()}
    if isinstance(value, str) and LINK_KEY.search(key):
        return study_name(value)
    if isinstance(value, str) and _LOGO_KEY.search(key) and PureWindowsPath(value).anchor:
        return PureWindowsPath(value).name
    return str(value) if isinstance(value, Decimal) else value


def _json(value: object) -> str:
    return json.dumps(value, default=str)


def number_text(number: float | Decimal, is_share: bool = False) -> str:
    """Return a number as a study writes it. Past a spreadsheet's 15 digits, a float is noise."""
    exact = Decimal(f"{number + 0.0:.15g}") if isinstance(number, float) else number
    return f"{(exact * 100).normalize():f}%" if is_share else f"{exact.normalize():f}"


def written(cell: Cell, value: float | str | None) -> str:
    """Return what a value in this cell says in the study's notation. A blank is the empty text."""
    if not isinstance(value, float):
        return value or ""
    if cell.given and cell.given.words:
        return cell.given.words.get(value, number_text(value) if value else "")
    return number_text(value, cell.display in SHARE_DISPLAYS)


def record_of(book: Book, origin: Origin) -> WrittenFrom:
    """Return what the Record sheet of this book is to hold."""
    shown = [sheet for sheet in book.sheets if not sheet.is_hidden]
    cells = [cell for sheet in shown for cell in sheet if cell.value is not None]
    inputs = {
        cell.given.key: text
        for cell in cells
        if cell.given and not cell.formula and (text := written(cell, cell.value))
    }
    formulas = [f"{cell.address}={cell.formula}" for cell in cells if cell.formula]
    labels = [f"{cell.address}={cell.value}" for cell in cells if not (cell.formula or cell.given)]
    return WrittenFrom(origin, inputs, _digest(formulas), _digest(labels))


def _digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(texts).encode(errors="replace")).hexdigest()[:16]


def add_record(book: Book, origin: Origin) -> None:
    """Add the sheet to a book that is otherwise complete."""
    record = record_of(book, origin)
    note = "gmc import compares the other sheets with this one. Leave it as it is."
    columns = [Column("Kind", 10), Column("Key", 60), Column("Value", 60)]
    sheet = TableSheet(book, RECORD, "What this workbook was written from", note, columns)
    sheet.is_report = sheet.is_hidden = True
    digests = {"formulas": record.formulas, "labels": record.labels}
    # Many inputs go in one cell, which is quicker to write than a row for each.
    inputs = _json(record.inputs)
    pieces = {n: inputs[n : n + _PIECE] for n in range(0, len(inputs), _PIECE)}
    for kind, values in (
        ("origin", origin._asdict() | {"overrides": None} | digests),
        ("override", origin.overrides),
        ("inputs", pieces),
    ):
        # As JSON, a value is text that no program takes for a number, trims or escapes.
        for key, value in values.items():
            sheet.add(kind, _json(key), _json(value), role=Role.NOTE)


def read_record(rows: Iterable[Sequence[object]]) -> WrittenFrom | None:
    """Return what the sheet's rows hold, or None if they are not as `add_record` left them."""
    found: dict[object, dict[str, Any]] = {"origin": {}, "override": {}, "input": {}, "inputs": {}}
    try:
        for kind, key, value in (row[:3] for row in rows if row and row[0] in found):
            found[kind][str(json.loads(str(key)))] = json.loads(str(value))
        said = found["origin"]
        origin = Origin(str(said["study"]), str(said["scenario"]), found["override"], said["exact"])
        # Earlier workpapers have a row for each input.
        pieces = [found["inputs"][n] for n in sorted(found["inputs"], key=int)]
        listed = json.loads("".join(pieces)) if pieces else found["input"]
        inputs = {key: str(value) for key, value in listed.items()}
        return WrittenFrom(origin, inputs, said["formulas"], said["labels"]) if inputs else None
    except (AttributeError, KeyError, TypeError, ValueError):
        return None
