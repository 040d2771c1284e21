"""Finding the header row of a table, under any title and in any case, order or spacing."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest
from typing import Literal, NamedTuple

from gmc.files import limits, stated_units
from gmc.files.cells import Cell, folded, readings
from gmc.files.grid import Grid
from gmc.files.stated_units import StatedUnit, only_a_unit, split_unit
from gmc.problems import InputError, Place, Problem, nearest, quoted

_TITLE_ROWS = 50
_REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")
_PERCENT = re.compile(r"(?i)%|\b(?:percent(?:age)?|pct)\b")
# What may follow a column's name, besides a unit of money or volume.
_UNITS = {"share": ("percent", "percentage", "pct", "inpercent"), "flag": ("yn", "yesno")}
_ONLY_A_SIGN = re.compile(r"(?i)\(?(?:-|%|h|percent|y/n|yes/no)\)?")


class InputColumn(NamedTuple):
    """A column that a user's table may have. Its header is its `key` or one of its `aliases`.

    A "number" adds up over the rows, and a "rate" does not; a "quantity" may be a percentage. If
    `ledger` is set, the column may come as two, Debit and Credit, and `ledger` says what the amount
    is where both are blank.
    """

    key: str
    kind: Literal["code", "text", "flag", "date", "number", "rate", "share", "quantity"] = "text"
    required: bool = False
    aliases: tuple[str, ...] = ()
    ledger: Literal["zero_if_blank", "may_be_blank"] | None = None

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "rate", "share", "quantity")

    @property
    def adds_up(self) -> bool:
        return self.kind == "number"


class OtherTableError(InputError):
    """The header is so unlike the one that is wanted that the file holds something else."""


def _side(key: str, short: str) -> InputColumn:
    more = (f"{key} amount", f"{key} balance", f"{key} amt", f"amount {short}", f"{short} amount")
    return InputColumn(f"({key})", "number", aliases=(f"{key}s", short, *more))


# In brackets, since a category or a function may well have the id "credit".
DEBIT, CREDIT = _side("debit", "dr"), _side("credit", "cr")
SIDE = InputColumn("(dr/cr)", aliases=("cr/dr", "d/c", "debit/credit", "debit or credit"))


@dataclass(frozen=True)
class Header:
    """A table's header: its `labels`, and by position the `columns` among those that are wanted.

    It may have two rows. `lines` has each as it is written, and `row` is the number of the last.
    """

    grid: Grid
    row: int
    labels: list[str]
    columns: dict[int, InputColumn]
    lines: list[list[str]]
    wanted: Sequence[InputColumn]

    def place(self, row: int, index: int | None = None) -> Place:
        """Give the place of a row, or of its cell in the column at `index`."""
        label = None if index is None else self.label(index)
        return Place(self.grid.place.file, self.grid.place.sheet, row, None, label)

    def label(self, index: int) -> str:
        named = index < len(self.labels) and self.labels[index]
        return named or str(index + 1)

    def index_of(self, key: str) -> int | None:
        return next((at for at, column in self.columns.items() if column.key == key), None)

    def is_numeric(self, index: int) -> bool:
        return index in self.columns and self.columns[index].is_numeric

    def says_percent(self, index: int) -> bool:
        return any(_PERCENT.search(line[index].replace("_", " ")) for line in self.lines)

    def may_state_a_unit(self, index: int) -> bool:
        return bool(self._said_of_columns.get(index) or self.grid.marks.formats)

    def stated_unit(self, index: int, row: int) -> StatedUnit | None:
        """Give what the header, the title above it and the cell's format say a number is in."""
        said = self._said_of_columns.get(index)
        code = self.grid.marks.formats.get((row - 1, index))
        return stated_units.with_format(said, code, self.place(row, index)) if code else said

    @cached_property
    def _said_of_columns(self) -> dict[int, StatedUnit | None]:
        above = islice(self.grid.rows(), self.row - len(self.lines))
        titles = (
            stated_units.in_a_title(cell, self.place(number))
            for number, cells in above
            for cell in cells
            if isinstance(cell, str)
        )
        title = next(filter(None, titles), None)
        said: dict[int, StatedUnit | None] = dict.fromkeys(self.columns, title)
        for index, column in self.columns.items():
            # A category may well be called "Over 500 kW".
            for text in (line[index] for line in self.lines if line[index] not in column.aliases):
                unit = only_a_unit(text) or split_unit(text)[1]
                # Under the title "In thousands", a header's "$" only says that they are dollars.
                if unit and not (title and unit == stated_units.NumberUnit(is_money=True)):
                    place = self.place(self.row, index)
                    said[index] = StatedUnit(unit, f"the header {quoted(text)}", place, True)
        return said

    @cached_property
    def numeric(self) -> list[int]:
        """The positions of the columns of numbers."""
        return [at for at, column in self.columns.items() if column.is_numeric]

    @cached_property
    def name_at(self) -> int:
        """The column that names a row."""
        return self.index_of(self.wanted[0].key) or 0

    @property
    def ledger(self) -> InputColumn | None:
        """The column that Debit and Credit may stand in for."""
        return next((column for column in self.wanted if column.ledger), None)

    @property
    def typed_columns(self) -> list[InputColumn]:
        """The wanted columns that its rows will have, once Debit and Credit are netted."""
        found = set(self.columns.values())
        return [c for c in self.wanted if c in found or (c.ledger and DEBIT in found)]

    @property
    def absent(self) -> list[InputColumn]:
        """The wanted columns that its rows will not have."""
        found = self.typed_columns
        return [column for column in self.wanted if column not in found]

    @cached_property
    def missing(self) -> list[InputColumn]:
        """The absent columns that are required."""
        return [column for column in self.absent if column.required]

    @property
    def unused(self) -> list[int]:
        return [at for at, label in enumerate(self.labels) if label and at not in self.columns]

    @property
    def remarks(self) -> list[int]:
        """The unused columns that are plainly there for people."""
        return [at for at in self.unused if folded(self.labels[at]) in _REMARKS]


def find_header(grids: list[Grid], columns: Sequence[InputColumn]) -> Header:
    """Find the one row, in any of the grids, that names all of the required columns.

    If there is none, the error says what the nearest row lacks.
    """
    complete: list[Header] = []
    best: Header | None = None
    unsplittable: list[InputError] = []
    for grid in grids:
        try:
            for header in _candidates(grid, columns):
                if not header.missing:
                    complete.append(header)
                    break
                if len(header.columns) > (len(best.columns) if best else 0):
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
        is_near = len(best.missing) * 2 < sum(column.required for column in columns)
        problems = [_missing(best, column) for column in best.missing]
        raise InputError(*problems) if is_near or best.numeric[2:] else OtherTableError(*problems)
    if unsplittable:
        raise unsplittable[0]
    names = ", ".join(column.key for column in columns if column.required)
    message = f"there is no header in the first {_TITLE_ROWS} rows."
    fix = f"Add a row with the column names {names}."
    raise OtherTableError(Problem(Place(grids[0].place.file), message, fix))


def _candidates(grid: Grid, columns: Sequence[InputColumn]) -> Iterator[Header]:
    """Try each of the first rows as the header: with the row under it, where that adds to it."""
    by_label = _by_label(columns)
    sides = _by_label([DEBIT, CREDIT, SIDE]) if any(column.ledger for column in columns) else {}
    known = sides | by_label

    def header(number: int, labels: list[str], lines: list[list[str]]) -> Header:
        found = {at: known[key] for at, key in enumerate(map(folded, labels)) if key in known}
        exact = set(found.values())
        for at, label in enumerate(labels):
            if at not in found and (column := _with_a_unit(label, known)) and column not in exact:
                found[at] = column
        found = dict(sorted(found.items()))
        has_amount = any(column.ledger for column in found.values())
        has_both = DEBIT in found.values() and CREDIT in found.values()
        spare = (DEBIT, CREDIT) if has_amount else (SIDE,) if has_both else (DEBIT, CREDIT, SIDE)
        found = {at: column for at, column in found.items() if column not in spare}
        return Header(grid, number, labels, found, lines, columns)

    for number, upper, lower in _with_the_next(grid):
        single = header(number, upper, [upper])
        pairs = list(zip_longest(upper, lower, fillvalue=""))
        if any(upper) and any(lower):
            lines = [[pair[at] for pair in pairs] for at in (0, 1)]
            double = header(number + 1, [_joined(*pair, known) for pair in pairs], lines)
            if _is_one_header(double, single, header(number + 1, lower, [lower])):
                yield double
        yield single


def _by_label(columns: Sequence[InputColumn]) -> dict[str, InputColumn]:
    found = {folded(c.key) + unit: c for c in columns for unit in _UNITS.get(c.kind, ())}
    found |= {folded(alias): column for column in columns for alias in column.aliases}
    return found | {folded(column.key): column for column in columns}


def _with_a_unit(label: str, known: dict[str, InputColumn]) -> InputColumn | None:
    column = known.get(folded(split_unit(label)[0])) if label else None
    return column if column and column.is_numeric else None


def _is_only_a_unit(label: str) -> bool:
    return bool(_ONLY_A_SIGN.fullmatch(label) or only_a_unit(label))


def _with_the_next(grid: Grid) -> Iterator[tuple[int, list[str], list[str]]]:
    """Give each of the first rows with its number, and with the row under it."""
    above: tuple[int, list[str]] | None = None
    try:
        for number, cells in islice(grid.rows(), _TITLE_ROWS + 1):
            # One more than a table may have, so that the limit is still seen to be passed.
            labels = [" ".join(str(c).split()) for c in cells[: limits.TABLE.columns + 1]]
            if above:
                yield *above, labels
            above = number, labels
    except InputError:
        # A row that cannot be split does not keep the one above it from being the header.
        if above:
            yield *above, []
        raise
    if above and above[0] <= _TITLE_ROWS:
        yield *above, []


def _joined(upper: str, lower: str, known: dict[str, InputColumn]) -> str:
    """Make one label of a column's two, such as "Amount" over "($000s)"."""
    both = f"{upper} {lower}".strip()
    if folded(both) in known or not (upper and lower):
        return both
    if _is_only_a_unit(lower) and folded(upper) in known:
        return upper
    return lower if folded(lower) in known or _with_a_unit(lower, known) else both


def _is_one_header(double: Header, upper: Header, lower: Header) -> bool:
    """Say whether two rows name more columns than either does, and the lower one is not data."""
    below = [label for label in double.lines[1] if label]
    if double.missing or any(readings(label) and not only_a_unit(label) for label in below):
        return False
    if all(map(_is_only_a_unit, below)):
        return True
    is_a_title = upper.missing and not lower.missing
    return len(double.columns) > len((lower if is_a_title else upper).columns)


def _missing(header: Header, column: InputColumn) -> Problem:
    unused = [header.labels[index] for index in header.unused]
    longer = (label for label in unused if folded(label).startswith(folded(column.key)))
    similar = nearest(column.key, unused) or next(longer, None)
    fix = f"Rename {quoted(similar)} to {column.key!r}, if that is it." if similar else "Add it."
    if column.ledger and {folded(label) for label in unused} & {"debit", "credit"}:
        fix = f"Add it, as {column.key} = Debit - Credit; or have both Debit and Credit."
    return Problem(header.place(header.row), f"the column {column.key!r} is missing.", fix)


def _refuse_data_above(header: Header) -> None:
    """Refuse rows that would pass for a title, after sorting has moved the header down."""
    for number, cells in islice(header.grid.rows(), header.row - len(header.lines)):
        filled = {
            c: cells[at] for at, c in header.columns.items() if cells[at:] and cells[at] != ""
        }
        named = all(c in filled for c in header.columns.values() if c.required and not c.is_numeric)
        if named and any(_could_be(column, cell) for column, cell in filled.items()):
            message = f"this row looks like data, but is above the header in row {header.row}."
            fix = "Move the header above it, or delete the row if it is part of a title."
            raise InputError(Problem(header.place(number), message, fix))


def _could_be(column: InputColumn, cell: Cell) -> bool:
    values = readings(str(cell)).values() if column.is_numeric else ()
    return any(column.kind != "share" or 0 <= value <= 100 for value in values)


def _refuse_repeats(header: Header) -> None:
    first_index: dict[InputColumn, int] = {}
    for index, column in header.columns.items():
        if first_index.setdefault(column, index) != index:
            key = column.key.strip("()")
            message = f"columns {first_index[column] + 1} and {index + 1} are both {key!r}."
            place = header.place(header.row, index)
            raise InputError(Problem(place, message, "Remove or rename one of them."))
