"""Reading workpapers as some program has saved them, and finding each row of the layout there."""

import datetime
import io
import warnings
import zipfile
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import load_workbook
from openpyxl.utils.cell import coordinate_to_tuple

from gmc.files import limits
from gmc.files.grid import is_workbook, is_workpapers
from gmc.files.spreadsheet.sheets import ScannedSheet, read_sheets
from gmc.problems import InputError, Place, Problem
from gmc.workbook.cell_styles import Role
from gmc.workbook.formula_text import Value
from gmc.workbook.rearranging import LAYOUT
from gmc.workbook.record_sheet import RECORD, Origin, WrittenFrom, number_text, read_record
from gmc.workbook.sheet import Cell, Sheet, SheetRow, letters


class SavedCell(NamedTuple):
    """A cell of the file. A formula's value is None if it is an error, or was never worked out."""

    value: Value = None
    formula: str = ""

    @property
    def text(self) -> str:
        return number_text(self.value) if isinstance(self.value, float) else self.value or ""

    @property
    def shown(self) -> str:
        return self.formula or self.text or "nothing"


BLANK = SavedCell()
SavedRows = list[list[SavedCell]]


@dataclass(frozen=True)
class SavedBook:
    """The file's sheets, and the value in each named cell. Older workpapers have no `record`."""

    path: Path
    sheets: dict[str, SavedRows]
    names: dict[str, Value]
    record: WrittenFrom | None
    has_comments: bool

    @property
    def summary(self) -> SavedRows:
        return self.sheets.get("Summary", [])

    @property
    def title(self) -> str:
        return self.summary[0][0].text if self.summary else ""

    @property
    def origin(self) -> Origin:
        """What was run: from the record, or else from the Summary's words."""
        if self.record:
            return self.record.origin
        said: dict[str, list[str]] = {}
        label = ""
        for row in (row for row in self.summary if row[1:] and row[1].text):
            said.setdefault(label := row[0].text or label, []).append(row[1].text)
        listed = (text.partition("=") for text in said.get("Overrides in force", ()))
        overrides = {
            k.strip(): None if v == "null" else v.strip() for k, is_set, v in listed if is_set
        }
        if "Scenario" not in said:
            message = "the Summary no longer says which scenario these workpapers are of."
            fix = "Write them again with gmc workbook, and copy your inputs into those."
            raise InputError(Problem(Place(str(self.path)), message, fix))
        return Origin(said.get("Study", [""])[0], said["Scenario"][0], overrides, False)


def read_saved(path: Path) -> SavedBook:
    """Read a file's values and formulas, or refuse it if it is not a set of workpapers."""
    place = Place(str(path))
    content = limits.read_bytes(path, limits.TABLE.file_bytes)
    # This also refuses a workbook that is damaged or too large, before openpyxl reads it.
    stored = read_sheets(content, place, None, limits.TABLE) if is_workbook(content) else []
    if not is_workpapers(path):
        if {"Summary", "Settings", "Checks"} <= {sheet.name for sheet in stored}:
            message = "these workpapers are not in Excel's own format, or have lost their names."
            raise InputError(Problem(place, message, "Save them as .xlsx."))
        message = "this is not a set of workpapers from gmc workbook or gmc render."
        fix = "A workbook of a study's own tables goes in its folder, and needs no import."
        raise InputError(Problem(place, message, fix))
    with warnings.catch_warnings():
        # It warns of each feature that it would drop on saving, and nothing is saved.
        warnings.simplefilter("ignore")
        book = load_workbook(io.BytesIO(content), read_only=True, keep_links=False)
        worksheets = {sheet.title: sheet for sheet in book.worksheets}
        sheets = {
            s.name: _rows(worksheets[s.name], s)
            for s in stored
            if s.name in worksheets and s.name != LAYOUT
        }
    names = {name: _named(stored, defined) for name, defined in book.defined_names.items()}
    kept = read_record([cell.text for cell in row] for row in sheets.pop(RECORD, []))
    parts = zipfile.ZipFile(io.BytesIO(content)).namelist()
    return SavedBook(path, sheets, names, kept, any("comments" in x.lower() for x in parts))


def _rows(worksheet: Any, stored: ScannedSheet) -> SavedRows:
    height, width = stored.marks.height, stored.marks.width
    if not (height and width):
        return []
    return [
        [_typed(cell, stored.value(row, column)) for column, cell in enumerate(cells)]
        for row, cells in enumerate(worksheet.iter_rows(max_row=height, max_col=width))
    ]


def _typed(cell: Any, stored: object) -> SavedCell:
    if cell.data_type == "f":
        return SavedCell(_value(stored), str(getattr(cell.value, "text", cell.value)))
    return SavedCell(_value(cell.value if cell.data_type == "e" else stored))


def _value(value: object) -> Value:
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return str(value).strip() or None


def _named(stored: list[ScannedSheet], defined: Any) -> Value:
    try:
        [(sheet, address)] = defined.destinations
        row, column = coordinate_to_tuple(address.replace("$", ""))
        [found] = (one for one in stored if one.name == sheet.replace("''", "'"))
        return _value(found.value(row - 1, column - 1))
    except (AttributeError, LookupError, ValueError):
        return None


# Finding a layout's sheets, rows and columns in a file in which they may have moved.


@dataclass
class LabelPlaces:
    """Where each expected label is found, by index. The `unsure` could be in several places."""

    places: dict[int, int] = field(default_factory=dict)
    unsure: set[int] = field(default_factory=set)
    is_reordered: bool = False

    @property
    def is_moved(self) -> bool:
        return any(expected != found for expected, found in self.places.items())


def paired(expected: dict[int, str], found: dict[int, str]) -> LabelPlaces:
    """Find the expected labels: one that occurs once by itself, and others by their neighbors."""
    if [*expected.values()] == [*found.values()]:
        return LabelPlaces(dict(zip(expected, found, strict=True)))
    ours, theirs = Counter(expected.values()), Counter(found.values())
    place_of = {label: index for index, label in found.items()}
    sure = {i: place_of[x] for i, x in expected.items() if ours[x] == theirs[x] == 1}
    if any(before > after for before, after in pairwise(sure.values())):
        unsure = {i for i, label in expected.items() if i not in sure and theirs[label]}
        return LabelPlaces(sure, unsure, is_reordered=True)
    pairing = LabelPlaces(dict(sure))
    ends = (max(expected, default=0) + 1, max(found, default=0) + 1)
    for (top, their_top), (end, their_end) in pairwise([(-1, -1), *sure.items(), ends]):
        gap = {i: expected[i] for i in range(top + 1, end) if i in expected}
        their_gap = {i: found[i] for i in range(their_top + 1, their_end) if i in found}
        _pair_gap(pairing, gap, their_gap)
    return pairing


def _pair_gap(pairing: LabelPlaces, expected: dict[int, str], found: dict[int, str]) -> None:
    """Pair the labels that lie between two sure ones.

    As many labels as there were, in the same place, have only been reworded.
    """
    ours, theirs = Counter(expected.values()), Counter(found.values())
    pairing.unsure |= {index for index, label in expected.items() if theirs[label] > ours[label]}
    here, there = [*expected], [*found]
    matcher = SequenceMatcher(None, [*expected.values()], [*found.values()], autojunk=False)
    for _, top, end, their_top, their_end in matcher.get_opcodes():
        if end - top == their_end - their_top:
            pairs = zip(here[top:end], there[their_top:their_end], strict=True)
            pairing.places |= {own: other for own, other in pairs if own not in pairing.unsure}


class SheetMatch:
    """Some rows of a sheet of the layout, and the sheet in the file that stands for it."""

    def __init__(self, sheet: Sheet, rows: Sequence[SheetRow], name: str, found: SavedRows) -> None:
        self.sheet, self.name, self.found = sheet, name, found
        titles = {index: column.title for index, column in enumerate(sheet.columns)}
        wanted = set(titles.values())
        header = max(found, key=lambda row: len(wanted & {cell.text for cell in row}), default=[])
        self.columns = paired(titles, {i: cell.text for i, cell in enumerate(header) if cell.text})
        ours = {row.index: [SavedCell(cell.value) for cell in row.cells] for row in rows}
        theirs = {
            index: [self.typed(index, column) for column in titles]
            for index, row in enumerate(found)
            if any(cell != BLANK for cell in row)
        }
        expected = {i: self._label(row) for i, row in ours.items() if any(c != BLANK for c in row)}
        labels = {index: self._label(row) for index, row in theirs.items()}
        earlier = expected | {row.index: row.was for row in rows if row.was}
        there = set(labels.values())
        best = max(expected, earlier, key=lambda one: sum(x in there for x in one.values()))
        self.rows = paired(best, labels)
        self.added = sorted(theirs.keys() - self.rows.places.values())

    @property
    def has_moved(self) -> bool:
        """Whether references to its cells may read otherwise than they were written."""
        return self.rows.is_moved or self.columns.is_moved or self.name != self.sheet.name

    def heading_over(self, index: int) -> SheetRow | None:
        """Return the heading that a row of the file is under, unless a total comes first."""
        above = {place: row for row, place in self.rows.places.items() if place < index}
        rows = (self.sheet.rows[above[place]] for place in sorted(above, reverse=True))
        nearest = next((row for row in rows if row.opens or row.role is Role.TOTAL), None)
        return nearest if nearest and nearest.opens else None

    @cached_property
    def strays(self) -> list[SheetRow]:
        """The rows that are no longer under their own heading."""
        if not self.rows.is_reordered:
            return []
        strays, heading = [], None
        for index in sorted(self.rows.places, key=self.rows.places.__getitem__):
            if (row := self.sheet.rows[index]).opens:
                heading = row
            elif row.entry and row.heading and row.heading.opens and row.heading is not heading:
                strays.append(row)
        return strays

    @property
    def has_placed_strays(self) -> bool:
        """Whether the strays were put there. A sort scatters the headings, or leaves them be."""
        places, body = self.rows.places, self.sheet.body
        headings = [row.index for row in body if row.opens]
        found = [places.get(index, -1) for index in headings]
        if not self.strays or found == headings or found != sorted(found):
            return False
        listed = [places[row.index] for row in body if row.entry and row.index in places]
        return min(listed) > found[0] and max(listed) > found[-1]

    def _label(self, row: Sequence[SavedCell]) -> str:
        label = " ".join(row[column].text for column in self.sheet.identity).strip()
        return label or ("" if row[1].formula or isinstance(row[1].value, float) else row[1].text)

    def typed(self, row: int, column: int) -> SavedCell:
        """Return the cell in a row of the file, under a column of the layout."""
        cells, place = self.found[row], self.columns.places.get(column)
        return cells[place] if place is not None and place < len(cells) else BLANK

    def find(self, cell: Cell) -> SavedCell | None:
        """Return what the file has in the place of a cell of the layout, if that is still there."""
        if cell.row.index in self.rows.places and cell.column in self.columns.places:
            return self.typed(self.rows.places[cell.row.index], cell.column)
        return None

    def address(self, cell: Cell) -> str:
        row, column = self.rows.places[cell.row.index], self.columns.places[cell.column]
        return f"{self.name}!{letters(column)}{row + 1}"
