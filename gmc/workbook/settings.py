"""The Settings sheet: the unit of the amounts, the rounding rules and the switch for exact."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from gmc.study.schema import RC, Inputs, ShareRounding
from gmc.workbook.formulas import Formula, Span, count_above, if_, literal, rounded, sum_of
from gmc.workbook.rounding import Rule, in_steps
from gmc.workbook.sheet import DOLLAR_WIDTH, SHARE_WIDTH, Area, Book, Cell, Check, Column, Sheet
from gmc.workbook.styles import Format, Role

_VALUE, _IN_FORCE, _NOTE = 1, 2, 3
_NOTE_TEXT = (
    "Rounding is half up, and a blank step means none. Mark with 1 who takes the remainder; "
    "with no mark, the largest remainders take the steps that are left over."
)


class TorSteps(NamedTuple):
    cost_share: Formula
    volume_share: Formula
    rate: Formula


class Settings(NamedTuple):
    """A step is zero where rounding is off. What the study has no use for is None."""

    exact: Cell
    dollars_per_unit: Formula
    group_shares: Rule | None
    indirect_shares: Rule
    tor: TorSteps | None


def amount_title(inputs: Inputs, noun: str) -> str:
    unit = "" if inputs.dollars_per_unit == 1 else f"\N{NO-BREAK SPACE}{inputs.units}"
    return f"{noun} (${unit})"


def indirect_takers(inputs: Inputs) -> list[str]:
    return [*inputs.charges, *([RC] if inputs.rc else [])]


def add_settings(book: Book, inputs: Inputs) -> Settings:
    columns = [
        Column("Setting", 50),
        Column("Value", DOLLAR_WIDTH, Format.COUNT),
        Column("In force", SHARE_WIDTH, Format.STEP),
        Column("Note", 34),
    ]
    sheet = book.table("Settings", "Units and rounding", _NOTE_TEXT, columns)
    rounding = inputs.rounding
    exact = _switch(sheet, "Exact", int(rounding.exact))
    sheet.text(exact.row, _NOTE, "1 turns off all of the rounding below.")
    unit = sheet.input(sheet.new_row("Dollars per unit"), _VALUE, inputs.dollars_per_unit)
    sheet.text(unit.row, _NOTE, "Of the budget amounts.")

    def step(label: str, size: Decimal | None, shown: Format = Format.STEP) -> Formula:
        row = sheet.new_row(label)
        stated = sheet.input(row, _VALUE, size, shown)
        sheet.fractions += [Area(row, _VALUE, row, _VALUE)] if shown is Format.STEP else []
        return sheet.put(row, _IN_FORCE, if_(exact.fixed, 0, stated), shown).fixed

    def rule(subject: str, stated: ShareRounding, takers: Sequence[str]) -> Rule:
        sheet.paragraph(subject, Role.HEADING)
        size = step(f"{subject}: step", stated.to)
        marks = {
            key: _switch(
                sheet, f"Remainder to {inputs.name_of(key)}", int(key == stated.remainder) or None
            )
            for key in takers
        }
        all_marks = sheet.down(_VALUE, [mark.row for mark in marks.values()])
        _check_rule(book, subject, size, all_marks)
        return Rule(size, marks, sum_of(all_marks).exceeds(0))

    group_shares = tor = None
    sources = {line.shares_from for line in inputs.lines.values() if line.shares_from}
    if sources - inputs.lines.keys():
        group_shares = rule("Shares taken from a group", rounding.group_shares, inputs.columns)
    indirect = rule("Shares of indirect cost", rounding.indirect_shares, indirect_takers(inputs))
    if inputs.tor:
        sheet.paragraph(inputs.tor.name, Role.HEADING)
        tor = TorSteps(
            step("Share of direct cost: step", rounding.tor_cost_share),
            step("Share of volume: step", rounding.tor_volume_share),
            step("Rate: step", rounding.tor_rate, Format.RATE),
        )
    return Settings(exact, unit.fixed, group_shares, indirect, tor)


def _switch(sheet: Sheet, label: str, value: int | None) -> Cell:
    row = sheet.new_row(label)
    sheet.switches.append(Area(row, _VALUE, row, _VALUE))
    return sheet.input(row, _VALUE, value)


def _check_rule(book: Book, subject: str, step: Formula, marks: Span) -> None:
    steps = in_steps(literal(1), step)
    label = f"{subject}: the steps in 100% are a whole number"
    book.checks.append(Check(label, steps, rounded(steps, 0), Format.FRACTIONAL))
    allowed = if_(sum_of(marks).equals(1), 1, 0)
    book.check_count(f"{subject}: at most one takes the remainder", count_above(marks, 0), allowed)
