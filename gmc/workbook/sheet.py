"""A sheet before it is a file: rows of cells, each with text or with a number of the graph.

A "list" is a sheet of inputs that a reader may sort. So formulas elsewhere find a row of it by its
first cell, as in INDEX(Lines!C:C,$M$8), where M8 holds the number of the row that has that id.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from itertools import chain, groupby
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_col_to_name

from gmc.graph import Node
from gmc.problems import KeyPath
from gmc.workbook.cell_styles import Display, Role
from gmc.workbook.formula_text import CellRange, Formula, Value, literal

# The rows under a list in which a reader may go on typing.
ROOM = 500
letters = cache(xl_col_to_name)
# Excel looks up no text of over 255 characters, and an id may double in length in a formula.
_LONGEST_ID = 120
_CONSTANTS = frozenset({Role.INPUT, Role.FIXED, Role.PUBLISHED})
_HOW_TO_ADD = (
    "Give it an id or a name of its own in the first column and its amount or volume, and put it "
    "under its heading. The headings must be where they were: undo any sort that moved them."
)


class Column(NamedTuple):
    """A column of a table. `width` is its least, in digits.

    Neighbors with the same `band` have that as a title above their own. In a row about an entry of
    the study, `content` fills the cell: it is a key of the entry, or a function of the entry's id.
    """

    title: str
    width: int
    display: Display = Display.TEXT
    content: str | KeyPath | Callable[[str], Any] | None = None
    band: str = ""


def columns_of(display: Display, *titles: str, width: int = 13, band: str = "") -> list[Column]:
    """Return columns that differ only in their titles."""
    return [Column(title, width, display, band=band) for title in titles]


def key_columns(display: Display, *keys: str, width: int = 11, band: str = "") -> list[Column]:
    """Return a column for each of some keys of an entry. They get the schema's words for titles."""
    return [Column("", width, display, key, band) for key in keys]


def id_column(ids: Iterable[str], title: str = "Id") -> Column:
    """Return a column that is wide enough for these ids."""
    return Column(title, min(max([8, *(len(key) + 2 for key in ids)]), 26), content=str)


class Given(NamedTuple):
    """The cell of a key of the study: an input if the graph has it as one, or else a constant.

    Where the study leaves the key out and the engine works the number out, that is `derived`.
    Typing over it also states the keys in `along`, at the values that their numbers then have.
    With `words`, the cell holds a number that stands for a word, as 1000 does for "thousands".
    """

    path: KeyPath
    derived: Decimal | None = None
    along: Mapping[KeyPath, Decimal | None] = {}
    words: Mapping[float, str] = {}
    blank_is_none: bool = False

    @property
    def key(self) -> str:
        return ".".join(self.path)


class Listing(NamedTuple):
    """Where a sheet's entries are in the study, and so where a row that a reader adds belongs.

    The first cell of a row has the entry's id; or its name, from which a new entry's id is made.
    """

    path: KeyPath
    has_ids: bool = True


class UnderHeading(NamedTuple):
    """What a row that is added under a heading gets: more of its path, and some of its keys."""

    path: KeyPath = ()
    keys: Mapping[str, str] = {}


@dataclass(eq=False, slots=True)
class Cell:
    """One cell. `node` is the number of the graph that it stands for, if any."""

    sheet: Sheet
    row: SheetRow
    column: int
    role: Role
    display: Display
    value: Value = None
    formula: str = ""
    node: Node | None = None
    given: Given | None = None

    @property
    def address(self) -> str:
        return f"{letters(self.column)}{self.row.index + 1}"

    @property
    def fixed_address(self) -> str:
        """The address with dollar signs, which stays put when its formula is copied."""
        return f"${letters(self.column)}${self.row.index + 1}"

    @property
    def ref(self) -> Formula:
        return Formula(self.sheet.prefix + self.address, self.value)

    @property
    def fixed(self) -> Formula:
        return Formula(self.sheet.prefix + self.fixed_address, self.value)

    def looked_up(self, here: SheetRow) -> Formula:
        """Return a reference, from another row, that finds this cell wherever it is sorted."""
        if not self.sheet.is_sortable:
            return self.ref
        if (finder := self.row.finder) and not here.sheet.is_sortable:
            # With a relative row, LibreOffice would calculate a run of such formulas as one. It
            # then takes the whole column for an operand, finds a circle, and keeps stale values.
            place = finder.sheet.prefix_on(here.sheet) + finder.fixed_address
        else:
            place = self.row.position(here)
        column = letters(self.column)
        found = f"INDEX({self.sheet.prefix_on(here.sheet)}{column}:{column},{place})"
        # In a list, where numbers are counted, a blank must come out as a plain zero.
        return Formula(f"N({found})" if here.sheet.is_sortable else found, self.value)

    @property
    def is_constant(self) -> bool:
        return self.role in _CONSTANTS

    @property
    def label(self) -> str:
        """Where the cell is, in the words of its row and its column."""
        column = self.sheet.columns[self.column]
        title = "" if column.title == "Value" else column.title
        return ", ".join(filter(None, (self.row.label, column.band, title)))


@dataclass(eq=False, slots=True)
class SheetRow:
    """One row of a sheet, with a cell for each column."""

    sheet: Sheet
    index: int
    role: Role
    heading: SheetRow | None
    cells: list[Cell] = field(default_factory=list)
    # The path of what it is about, such as a line. Where several cells hold a number, its formulas
    # refer to those of this entry, or of the one that it follows.
    entry: KeyPath = ()
    follows: KeyPath = ()
    # Set on a heading under which a reader may add rows.
    opens: UnderHeading | None = None
    # The first column of a paragraph's text.
    merged_from: int | None = None
    # A list's row has a `finder`: the cell with its number, in a row elsewhere that `finds` it.
    finder: Cell | None = None
    finds: SheetRow | None = None
    may_be_deleted: bool = False
    # Its label in the workpapers of earlier releases.
    was: str = ""
    # Room for what a formula may come to say.
    spare_lines: int = 0

    def __getitem__(self, column: int) -> Cell:
        return self.cells[column]

    @property
    def label(self) -> str:
        rows = [self.heading, self] if self.heading and self.role is not Role.HEADING else [self]
        texts = (row.cells[self.sheet.name_column].value or row.cells[0].value for row in rows)
        return ": ".join(text for text in texts if isinstance(text, str))

    def position(self, here: SheetRow) -> str:
        """Return a formula for this row's number, by its id: from a cell of `here` that has it."""
        # MATCH takes * and ? for wildcards.
        sought = str(self.cells[0].value).replace("*", "~*").replace("?", "~?")
        prefix = self.sheet.prefix_on(here.sheet)
        for cell in here.cells:
            is_steady = not cell.formula and (not cell.given or cell.role is Role.FIXED)
            if is_steady and cell.value == sought:
                return f"MATCH(${cell.address},{prefix}$A:$A,0)"
        return f"MATCH({literal(sought)},{prefix}$A:$A,0)"

    def across(self, columns: Sequence[int]) -> CellRange:
        """Return this row's cells from the first of `columns` to the last."""
        cells = self.cells[columns[0] : columns[-1] + 1]
        text = f"{self.sheet.prefix}{cells[0].address}:{cells[-1].address}"
        return CellRange(text, [cell.value for cell in cells])


class Sheet:
    """One table under a title. Iterating over it gives its cells, row by row."""

    def __init__(self, name: str, title: str, columns: Sequence[Column]) -> None:
        self.name, self.title, self.columns = name, title, columns
        self.prefix = f"{name}!" if name.isalpha() else f"'{name}'!"
        self.rows: list[SheetRow] = []
        self.heading: SheetRow | None = None
        self.header: SheetRow | None = None
        self.frozen_rows = self.name_column = 0
        # The columns whose text tells its rows apart.
        self.identity: tuple[int, ...] = (0,)
        self.listing: Listing | None = None
        # No formula of the calculation refers to a report.
        self.is_report = self.is_hidden = self.is_sortable = False
        self.how_to_add = _HOW_TO_ADD
        # The cells that turn red if they read FAILS, and amber if a step is crossed.
        self.verdicts: list[Cell] = []
        self.alerts: list[Cell] = []

    def __iter__(self) -> Iterator[Cell]:
        return chain.from_iterable(row.cells for row in self.rows)

    @property
    def body(self) -> list[SheetRow]:
        return self.rows[self.frozen_rows :]

    @property
    def note(self) -> Cell:
        """The cell that explains a table, under its title and the study's caption."""
        return self.rows[2][0]

    @property
    def finder_column(self) -> Column:
        """The last column for a sheet whose rows find those of this list."""
        return Column(f"Row on {self.name}", 10, Display.ROW)

    def prefix_on(self, other: Sheet) -> str:
        """Return what a formula on `other` writes before the address of a cell of this sheet."""
        return "" if other is self else self.prefix

    def allow_sorting(self) -> None:
        """Make the finished sheet a list, if Excel, which ignores case, can tell its ids apart."""
        above = {str(row[0].value).casefold() for row in self.rows[: self.frozen_rows]}
        ids = {str(row[0].value or "").casefold() for row in self.body} - above
        self.is_sortable = len(ids) == len(self.body) > 0 and all(
            0 < len(key) <= _LONGEST_ID and key.isprintable() and "~" not in key for key in ids
        )

    def new_row(self, role: Role = Role.PLAIN) -> SheetRow:
        row = SheetRow(self, len(self.rows), role, self.heading)
        row.cells = [Cell(self, row, n, role, c.display) for n, c in enumerate(self.columns)]
        self.rows.append(row)
        if role in (Role.HEADING, Role.SUBHEADING):
            self.heading = row
        return row

    def paragraph(self, text: str, role: Role = Role.HEADING, label: str = "") -> SheetRow:
        """Add a row whose text runs to the last column, from the first or from after a label."""
        row = self.new_row(role)
        row.merged_from = 1 if label or role is Role.PLAIN else 0
        row[0].value = label or None
        row[row.merged_from].value, row[row.merged_from].display = text or None, Display.TEXT
        return row

    def add_header(self) -> None:
        """Add the row of the columns' titles, after one for their bands if they have any."""
        if bands := self.bands():
            row = self.new_row(Role.HEADER)
            for left, right in bands.items():
                row[left].value, row[left].display = self.columns[left].band, Display.TEXT
                for cell in row.cells[left : right + 1]:
                    cell.role = Role.BAND
        self.header = self.new_row(Role.HEADER)
        for cell, column in zip(self.header.cells, self.columns, strict=True):
            cell.value = column.title

    def bands(self) -> dict[int, int]:
        """Return the last column of each band, by its first."""
        runs = groupby(range(len(self.columns)), lambda n: self.columns[n].band)
        banded = ([*run] for band, run in runs if band)
        return {run[0]: run[-1] for run in banded}

    def down(self, column: int, rows: Sequence[SheetRow]) -> CellRange:
        """Return a column's cells from the first of `rows` to the last."""
        letter, top, bottom = letters(column), rows[0].index, rows[-1].index
        values = [row.cells[column].value for row in self.rows[top : bottom + 1]]
        return CellRange(f"{self.prefix}{letter}${top + 1}:{letter}${bottom + 1}", values)

    def whole(self, column: int) -> CellRange:
        """Return all of a column, which no sorting or inserting can take a cell out of."""
        letter = letters(column % len(self.columns))
        values = [row.cells[column].value for row in self.rows]
        return CellRange(f"{self.prefix}${letter}:${letter}", values)

    def block(self, columns: Sequence[int]) -> CellRange:
        """Return these columns, from the header to below the last row, so as to hold new rows."""
        rows, left, right = self.rows[self.frozen_rows - 1 :], columns[0], columns[-1]
        values = [cell.value for row in rows for cell in row.cells[left : right + 1]]
        bottom = len(self.rows) + (ROOM if self.is_sortable else 1)
        return CellRange(f"{rows[0][left].fixed.text}:${letters(right)}${bottom}", values)
