"""Finding the header row of a table, under any title and in any case, order or spacing."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Literal, NamedTuple

from gmc.files import limits
from gmc.files.grid import Cell, Grid
from gmc.files.numbers import readings
from gmc.problems import InputError, Place, Problem, nearest, quoted

_TITLE_ROWS = 50
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")


class Column(NamedTuple):
    """A column that a table may have. Its header is its `key` or one of its `aliases`."""

    key: str
    kind: Literal["code", "text", "number", "share", "quantity"] = "text"
    required: bool = False
    aliases: tuple[str, ...] = ()

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "share", "quantity")


@dataclass(frozen=True)
class Header:
    grid: Grid
    row: int
    labels: list[str]
    columns: dict[int, Column]

    def place(self, row: int, index: int | None = None) -> Place:
        label = None if index is None else self.label(index)
        return Place(self.grid.place.file, self.grid.place.sheet, row, None, label)

    def label(self, index: int) -> str:
        named = index < len(self.labels) and self.labels[index]
        return named or str(index + 1)

    @property
    def unused(self) -> list[int]:
        return [at for at, label in enumerate(self.labels) if label and at not in self.columns]

    @property
    def remarks(self) -> list[int]:
        """The unused columns that are plainly there for people."""
        return [at for at in self.unused if folded(self.labels[at]) in _REMARKS]


def folded(label: Cell) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(label)).casefold())


def find_header(grids: list[Grid], columns: Sequence[Column]) -> Header:
    by_label = {folded(alias): column for column in columns for alias in column.aliases}
    by_label |= {folded(column.key): column for column in columns}
    required = [column for column in columns if column.required]
    complete: list[Header] = []
    best: Header | None = None
    unsplittable: list[InputError] = []
    for grid in grids:
        try:
            for number, cells in islice(grid.rows(), _TITLE_ROWS):
                # One more than a table may have, so that the limit is still seen to be passed.
                labels = [" ".join(str(c).split()) for c in cells[: limits.TABLE.columns + 1]]
                found = {
                    index: by_label[key]
                    for index, key in enumerate(map(folded, labels))
                    if key in by_label
                }
                header = Header(grid, number, labels, found)
                if all(column in found.values() for column in required):
                    complete.append(header)
                    break
                if len(found) > (len(best.columns) if best else 0):
                    best = header
        except InputError as error:
            unsplittable.append(error)
        if complete and grid.delimiter:
            break
    if len(complete) > 1:
        sheets = ", ".join(
            quoted(header.grid.place.sheet) + " (hidden)" * header.grid.hidden
            for header in complete
        )
        fix = "Name the sheet under 'tables', as in 'lines: {file: budget.xlsx, sheet: Final}'."
        place = Place(grids[0].place.file)
        raise InputError(Problem(place, f"more than one sheet has this table: {sheets}.", fix))
    if complete:
        _refuse_repeats(complete[0])
        _refuse_data_above(complete[0])
        return complete[0]
    if best:
        raise InputError(*(_missing(best, c) for c in required if c not in best.columns.values()))
    if unsplittable:
        raise unsplittable[0]
    names = ", ".join(column.key for column in required)
    message = f"there is no header in the first {_TITLE_ROWS} rows."
    fix = f"Add a row with the column names {names}."
    raise InputError(Problem(Place(grids[0].place.file), message, fix))


def _missing(header: Header, column: Column) -> Problem:
    unused = [header.labels[index] for index in header.unused]
    longer = (label for label in unused if folded(label).startswith(folded(column.key)))
    similar = nearest(column.key, unused) or next(longer, None)
    fix = f"Rename {quoted(similar)} to {column.key!r}, if that is it." if similar else "Add it."
    return Problem(header.place(header.row), f"the column {column.key!r} is missing.", fix)


def _refuse_data_above(header: Header) -> None:
    """Sorting a sheet can move its header down, and the rows above would pass for a title."""
    for number, cells in islice(header.grid.rows(), header.row - 1):
        filled = {
            c: cells[at]
            for at, c in header.columns.items()
            if cells[at : at + 1] != [""] and at < len(cells)
        }
        named = all(c in filled for c in header.columns.values() if c.required and not c.is_numeric)
        if named and any(_could_be(column, cell) for column, cell in filled.items()):
            message = f"this row looks like data, but is above the header in row {header.row}."
            fix = "Move the header above it, or delete the row if it is part of a title."
            raise InputError(Problem(header.place(number), message, fix))


def _could_be(column: Column, cell: Cell) -> bool:
    values = readings(str(cell)).values() if column.is_numeric else ()
    return any(column.kind == "number" or 0 <= value <= 100 for value in values)


def _refuse_repeats(header: Header) -> None:
    first_index: dict[Column, int] = {}
    for index, column in header.columns.items():
        if first_index.setdefault(column, index) != index:
            message = f"columns {first_index[column] + 1} and {index + 1} are both {column.key!r}."
            place = header.place(header.row, index)
            raise InputError(Problem(place, message, "Remove or rename one of them."))
