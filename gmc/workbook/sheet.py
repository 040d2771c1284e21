"""The workbook before it is a file: sheets of text, inputs and formulas."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from gmc.workbook.formulas import Formula, Span, sum_of
from gmc.workbook.styles import Format, Role

NAME_WIDTH, DOLLAR_WIDTH, SHARE_WIDTH = 42, 13, 11


class Column(NamedTuple):
    """`width` is the least, in digits. Neighbours with the same `band` have it above them."""

    title: str
    width: int
    format: Format = Format.TEXT
    band: str = ""


class Content(NamedTuple):
    """`formula` is empty for text and for inputs."""

    formula: str
    value: float | str | None
    role: Role
    format: Format


class Area(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int


class Cell(Formula):
    """A reference to a cell."""

    __slots__ = ("column", "row", "sheet")

    def __init__(self, sheet: "Sheet", row: int, column: int, value: float | str | None) -> None:
        super().__init__(f"{sheet.prefix}{xl_col_to_name(column)}{row + 1}", value)
        self.sheet, self.row, self.column = sheet, row, column

    @property
    def fixed(self) -> Formula:
        """The reference with dollar signs, which stays put when its formula is copied."""
        address = f"${xl_col_to_name(self.column)}${self.row + 1}"
        return Formula(self.sheet.prefix + address, self.value)


class Sheet:
    """One table under a title. Rows are taken from the top down, and may be filled in any order.

    A reference holds the value that its cell has at the time, so fill a cell before using it.
    """

    def __init__(self, name: str, title: str, columns: Sequence[Column]) -> None:
        self.name, self.title, self.columns = name, title, columns
        self.prefix = f"'{name}'!"
        self.cells: dict[tuple[int, int], Content] = {}
        self.merged: list[Area] = []
        self.fractions: list[Area] = []
        self.switches: list[Area] = []
        self.verdicts: list[Area] = []
        self.rows = self.header_rows = self.label_columns = 0

    def new_row(self, *labels: str, role: Role = Role.PLAIN) -> int:
        """The next row, with text in its first cells."""
        row, self.rows = self.rows, self.rows + 1
        for column, spec in enumerate(self.columns):
            label = labels[column] if column < len(labels) else ""
            self.cells[row, column] = Content("", label or None, role, spec.format)
        return row

    def skip_row(self) -> None:
        self.rows += 1

    def paragraph(self, text: str, role: Role, left: int = 0, label: str = "") -> int:
        """A row whose text runs from the column `left` to the last."""
        row = self.new_row(label, role=role)
        self.cells[row, left] = Content("", text or None, role, Format.TEXT)
        self.merged.append(Area(row, left, row, len(self.columns) - 1))
        return row

    def header(self) -> None:
        bands = [column.band for column in self.columns]
        if any(bands):
            row, left = self.new_row(role=Role.HEADER), 0
            for right, band in enumerate(bands):
                if bands[right + 1 : right + 2] != [band]:
                    if band:
                        self.cells[row, left] = Content("", band, Role.BAND, Format.TEXT)
                        self.merged += [Area(row, left, row, right)] if right > left else []
                    left = right + 1
        self.new_row(*(column.title for column in self.columns), role=Role.HEADER)

    def text(self, row: int, column: int, text: str) -> None:
        self.cells[row, column] = self.cells[row, column]._replace(value=text or None)

    def input(
        self, row: int, column: int, number: Decimal | int | None, shown: Format | None = None
    ) -> Cell:
        value = None if number is None else float(number)
        shown = shown or self.columns[column].format
        self.cells[row, column] = Content("", value, Role.INPUT, shown)
        return Cell(self, row, column, value)

    def put(self, row: int, column: int, formula: Formula, shown: Format | None = None) -> Cell:
        blank = self.cells[row, column]
        # Adding zero turns the -0.0 of a credit with no share into 0.0.
        value = formula.value if isinstance(formula.value, str) else formula.number + 0.0
        text = formula.text.replace(self.prefix, "")
        self.cells[row, column] = Content(text, value, blank.role, shown or blank.format)
        return Cell(self, row, column, value)

    def put_verdict(self, row: int, column: int, formula: Formula) -> Cell:
        """A formula that reads OK, and turns red when it does not."""
        self.verdicts.append(Area(row, column, row, column))
        return self.put(row, column, formula)

    def total_row(self, label: str, rows: Sequence[int], columns: Iterable[int]) -> dict[int, Cell]:
        row = self.new_row(label, role=Role.TOTAL)
        return {
            column: self.put(row, column, sum_of(self.down(column, rows))) for column in columns
        }

    def cell(self, row: int, column: int) -> Cell:
        return Cell(self, row, column, self.cells[row, column].value)

    def down(self, column: int, rows: Sequence[int]) -> Span:
        """One column, from the first of `rows` to the last."""
        letter, top, bottom = xl_col_to_name(column), rows[0], rows[-1]
        found = (self.cells.get((row, column)) for row in range(top, bottom + 1))
        text = f"{self.prefix}{letter}${top + 1}:{letter}${bottom + 1}"
        return Span(text, [content.value if content else None for content in found])

    def across(self, row: int, columns: Sequence[int]) -> Span:
        """One row, from the first of `columns` to the last."""
        left, right = columns[0], columns[-1]
        text = f"{self.prefix}{xl_col_to_name(left)}{row + 1}:{xl_col_to_name(right)}{row + 1}"
        return Span(text, [self.cells[row, column].value for column in range(left, right + 1)])


class Check(NamedTuple):
    """Two figures that must be equal."""

    label: str
    found: Formula
    expected: Formula
    format: Format


@dataclass
class Book:
    caption: str
    sheets: list[Sheet] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    figures: dict[str, Cell] = field(default_factory=dict)

    def table(
        self, name: str, title: str, note: str, columns: Sequence[Column], label_columns: int = 1
    ) -> Sheet:
        """A new last sheet, whose header and first `label_columns` columns stay in view."""
        sheet = Sheet(name, title, columns)
        sheet.paragraph(title, Role.TITLE)
        sheet.paragraph(self.caption, Role.NOTE)
        sheet.paragraph(note, Role.NOTE)
        sheet.header()
        sheet.header_rows, sheet.label_columns = sheet.rows, label_columns
        self.sheets.append(sheet)
        return sheet

    def check_dollars(self, label: str, found: Formula, expected: Formula) -> None:
        self.checks.append(Check(label, found, expected, Format.CENTS))

    def check_count(self, label: str, found: Formula, expected: Formula) -> None:
        self.checks.append(Check(label, found, expected, Format.COUNT))
