"""The Lines sheet: each budget line's amount, shares and splits, typed or followed."""

from collections.abc import Mapping
from typing import NamedTuple

from gmc.study.schema import Inputs
from gmc.workbook import rounding
from gmc.workbook.formulas import (
    Formula,
    added,
    count_filled,
    count_word,
    if_,
    if_error,
    sum_of,
)
from gmc.workbook.outline import Section, id_column, list_lines
from gmc.workbook.settings import amount_title
from gmc.workbook.sheet import NAME_WIDTH, SHARE_WIDTH, Area, Book, Cell, Column
from gmc.workbook.styles import FAILS, OK, Format

AMOUNT = 2
_NOTE = (
    "Credits are negative. A line that follows another line, a group or a component has formulas "
    "for shares; type over them to give it its own."
)


class Layout(NamedTuple):
    """Where each category and part is. Lines, Allocation and Subtotals all use these columns."""

    column_of: dict[str, int]
    category_of: dict[str, str]


def layout(inputs: Inputs) -> Layout:
    keys = [*inputs.columns, *inputs.parts]
    return Layout(
        {key: AMOUNT + 1 + index for index, key in enumerate(keys)},
        inputs.category_of,
    )


def cost_columns(inputs: Inputs, band: str, width: int, shown: Format) -> list[Column]:
    columns = [Column(inputs.name_of(key), width, shown, band) for key in inputs.columns]
    return [*columns, *part_columns(inputs, width, shown)]


def part_columns(inputs: Inputs, width: int, shown: Format) -> list[Column]:
    return [
        Column(part.name, width, shown, f"Split of {category.name}")
        for category in inputs.categories.values()
        for part in category.parts.values()
    ]


def verdict(off: Formula) -> Formula:
    return if_error(if_(rounding.is_negligible(off), OK, FAILS), FAILS)


class Lines:
    def __init__(
        self, book: Book, inputs: Inputs, sections: list[Section], costed: Mapping[str, Formula]
    ) -> None:
        """`costed` has the amounts that timecards give."""
        self._book, self._inputs = book, inputs
        self._column_of, self._category_of = layout(inputs)
        amounts = [line.amount for line in inputs.lines.values()]
        all_whole = all(a is not None and a == a.to_integral_value() for a in amounts)
        shown = Format.WHOLE if all_whole else Format.FRACTIONAL
        followed = [line.shares_from or "" for line in inputs.lines.values()]
        columns = [
            id_column([*inputs.lines, *(section.key for section in sections)]),
            Column("Line", NAME_WIDTH),
            Column(amount_title(inputs, "Amount"), SHARE_WIDTH, shown),
            *cost_columns(inputs, "Share of the amount", SHARE_WIDTH, Format.SHARE),
            id_column(["Follows", *followed])._replace(title="Follows"),
            Column("Adds to 100%", 9),
            Column("Source", 22),
        ]
        self._follows, self._verdict, source = range(len(columns) - 3, len(columns))
        sheet = self._sheet = book.table("Lines", "Budget lines", _NOTE, columns, label_columns=2)
        self._rows = list_lines(sheet, inputs, sections)
        for key, row in self._rows.items():
            line = inputs.lines[key]
            if line.amount is None and key in costed:
                sheet.put(row, AMOUNT, costed[key])
            else:
                sheet.input(row, AMOUNT, line.amount)
            sheet.text(row, self._follows, line.shares_from or "")
            sheet.text(row, source, line.source)
        self.total = sheet.total_row("Total", [*self._rows.values()], [AMOUNT])[AMOUNT]

    def amount(self, key: str) -> Cell:
        return self._sheet.cell(self._rows[key], AMOUNT)

    def shares(self, key: str) -> dict[str, Cell]:
        """By category and by part."""
        row = self._rows[key]
        return {name: self._sheet.cell(row, column) for name, column in self._column_of.items()}

    def share_out(self, key: str, leader: Mapping[str, Cell] | None) -> None:
        """Fill in a line's shares. A follower keeps any split that it has of its own."""
        line, row, sheet = self._inputs.lines[key], self._rows[key], self._sheet
        own = {**line.shares, **line.split}
        split_by_line = {self._category_of[part] for part, share in line.split.items() if share}
        for name, column in self._column_of.items():
            if leader is None or self._category_of.get(name) in split_by_line:
                sheet.input(row, column, own.get(name) or None)
            else:
                sheet.put(row, column, leader[name])
        sheet.fractions.append(Area(row, AMOUNT + 1, row, self._follows - 1))
        offs = [self._off_whole(row, self._inputs.columns)]
        for name, category in self._inputs.categories.items():
            if category.parts:
                unused = sheet.cell(row, self._column_of[name]).equals(0)
                offs.append(if_(unused, 0, self._off_whole(row, [*category.parts])))
        sheet.put_verdict(row, self._verdict, verdict(added(offs)))

    def add_check(self) -> None:
        verdicts = self._sheet.down(self._verdict, [*self._rows.values()])
        label = "Every line's shares and splits add to 100%"
        self._book.check_count(label, count_word(verdicts, OK), count_filled(verdicts))

    def _off_whole(self, row: int, keys: list[str]) -> Formula:
        shares = self._sheet.across(row, [self._column_of[key] for key in keys])
        return rounding.off_whole(sum_of(shares))
