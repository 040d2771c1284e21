"""The Allocation, Subtotals and Group shares sheets: each line's dollars, and their sums."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gmc.study.references import followers_in_order
from gmc.study.schema import Inputs
from gmc.workbook import rounding
from gmc.workbook.formulas import Formula, added, ratio, sum_of
from gmc.workbook.lines import AMOUNT, Lines, cost_columns, layout
from gmc.workbook.outline import Section, id_column, list_lines, outline
from gmc.workbook.rounding import Rule, round_shares
from gmc.workbook.settings import Settings
from gmc.workbook.sheet import DOLLAR_WIDTH, NAME_WIDTH, Book, Cell, Column, Sheet
from gmc.workbook.styles import Format, Role

Cells = Mapping[str, Cell]
_DOLLARS, _EXACT = 1, 2


class Allocation(NamedTuple):
    """Dollars by category and by part: of each line, and of them all. `budget` is as typed."""

    lines: Mapping[str, Cells]
    total: Cells
    budget: Formula


def add_allocation(
    book: Book, inputs: Inputs, settings: Settings, costed: Mapping[str, Formula]
) -> Allocation:
    sections = {section.key: section for section in outline(inputs)}
    lines = Lines(book, inputs, [*sections.values()], costed)
    dollars = _Dollars(book, inputs, [*sections.values()], settings.dollars_per_unit)
    for key, line in inputs.lines.items():
        if not line.shares_from:
            lines.share_out(key, None)
            dollars.allocate(key, lines)
    groups = _GroupShares(book, inputs, settings.group_shares) if settings.group_shares else None
    followed: dict[str, Cells] = {}
    for key in followers_in_order(inputs):
        source = str(inputs.lines[key].shares_from)
        if groups and source in sections and source not in followed:
            followed[source] = groups.add(sections[source], *dollars.subtotal(sections[source]))
        lines.share_out(key, followed.get(source) or lines.shares(source))
        dollars.allocate(key, lines)
    for section in sections.values():
        dollars.subtotal(section)
    total, budget = dollars.total(), lines.total * settings.dollars_per_unit

    lines.add_check()
    allocated = added(total[key] for key in inputs.columns)
    book.check_dollars("Every dollar of the budget is allocated", allocated, budget)
    for key, category in inputs.categories.items():
        if category.parts:
            label = f"{category.name}: the parts add to its direct cost"
            book.check_dollars(label, added(total[part] for part in category.parts), total[key])
    return Allocation(dollars.lines, total, budget)


class _Dollars:
    def __init__(self, book: Book, inputs: Inputs, sections: list[Section], unit: Formula) -> None:
        self.lines: dict[str, Cells] = {}
        self._unit = unit
        self._column_of, self._category_of = layout(inputs)
        keys = [section.key for section in sections]
        numbers = [
            Column("Amount ($)", DOLLAR_WIDTH, Format.WHOLE),
            *cost_columns(inputs, "Allocated to ($)", DOLLAR_WIDTH, Format.WHOLE),
        ]
        self._sheet = book.table(
            "Allocation",
            "Each line in dollars",
            "Amount × share, from Lines. No line is rounded.",
            [id_column([*inputs.lines, *keys]), Column("Line", NAME_WIDTH), *numbers],
            label_columns=2,
        )
        self._rows = list_lines(self._sheet, inputs, sections)
        self._subtotals = book.table(
            "Subtotals",
            "Dollars by component and group",
            "The sums of the lines on Allocation. A component includes the groups under it.",
            [id_column(keys), Column("Component or group", NAME_WIDTH), *numbers],
            label_columns=2,
        )
        self._subtotal_rows = {
            s.key: self._subtotals.new_row(
                s.key, s.name, role=Role.HEADING if s.is_component else Role.PLAIN
            )
            for s in sections
        }

    def allocate(self, key: str, lines: Lines) -> None:
        row = self._rows[key]
        amount = self._sheet.put(row, AMOUNT, lines.amount(key) * self._unit)
        cells: dict[str, Cell] = {}
        for name, share in lines.shares(key).items():
            whole = cells[self._category_of[name]] if name in self._category_of else amount
            cells[name] = self._sheet.put(row, self._column_of[name], whole * share)
        self.lines[key] = cells

    def subtotal(self, section: Section) -> tuple[Cell, Cells]:
        """The amount, and the dollars by category and part."""
        members = [self._rows[key] for key in section.members]
        return self._sum(self._subtotals, self._subtotal_rows[section.key], members)

    def total(self) -> Cells:
        rows = [*self._rows.values()]
        self._sum(self._subtotals, self._subtotals.new_row("Total", role=Role.TOTAL), rows)
        return self._sum(self._sheet, self._sheet.new_row("Total", role=Role.TOTAL), rows)[1]

    def _sum(self, sheet: Sheet, row: int, rows: Sequence[int]) -> tuple[Cell, Cells]:
        def put(column: int) -> Cell:
            return sheet.put(row, column, sum_of(self._sheet.down(column, rows)))

        return put(AMOUNT), {key: put(column) for key, column in self._column_of.items()}


class _GroupShares:
    def __init__(self, book: Book, inputs: Inputs, rule: Rule) -> None:
        self._inputs, self._rule = inputs, rule
        self._sheet = book.table(
            "Group shares",
            "Shares that lines take from a group",
            f"A split between parts always goes by largest remainder. {rounding.NOTE}",
            [
                Column("Allocated to", NAME_WIDTH),
                Column("Cost", DOLLAR_WIDTH, Format.DOLLARS),
                *rounding.share_columns("Share used"),
            ],
        )

    def add(self, section: Section, amount: Cell, dollars: Cells) -> Cells:
        """The shares and splits that the followers of `section` take."""
        self._sheet.paragraph(f"{section.name} ({section.key})", Role.HEADING)
        shares = self._block(self._inputs.columns, dollars, amount, self._rule, is_split=False)
        for key, category in self._inputs.categories.items():
            if category.parts:
                self._sheet.paragraph(f"Split of {category.name}", Role.SUBHEADING)
                rule = Rule(self._rule.step)
                shares |= self._block([*category.parts], dollars, dollars[key], rule, is_split=True)
        return shares

    def _block(
        self, keys: list[str], dollars: Cells, whole: Cell, rule: Rule, is_split: bool
    ) -> dict[str, Cell]:
        sheet = self._sheet
        rows = {key: sheet.new_row(self._inputs.name_of(key)) for key in keys}
        total_row = sheet.new_row("Total", role=Role.TOTAL)
        total = sheet.put(total_row, _DOLLARS, whole).fixed
        for key, row in rows.items():
            cost = sheet.put(row, _DOLLARS, dollars[key])
            # A group may have nothing in one category, but one that adds to zero is an error.
            sheet.put(row, _EXACT, ratio(cost, total) if is_split else cost / total)
        return round_shares(sheet, _EXACT, rows, total_row, rule)
