"""The method's rounding as formulas: half up, a named remainder, or largest remainder."""

from collections.abc import Mapping
from typing import NamedTuple

from gmc.workbook.formulas import (
    Formula,
    absolute,
    count_above,
    count_equal,
    if_,
    rounded,
    rounded_down,
    sum_of,
)
from gmc.workbook.sheet import SHARE_WIDTH, Cell, Column, Sheet
from gmc.workbook.styles import Format

# In binary, 14.5% ÷ 1% is 14.499999999999998. Such last digits must not decide a half or a tie.
_DIGITS = 9
_SHARE_TOLERANCE = 1e-11
NOTE = "In a tie, the first takes the step. The rules are on Settings."


class Rule(NamedTuple):
    """`marks` are 1 for who takes the remainder; `is_named` says whether anyone does."""

    step: Formula
    marks: Mapping[str, Formula] | None = None
    is_named: Formula | None = None


def in_steps(value: Formula, step: Formula) -> Formula:
    return if_(step.equals(0), 0, rounded(value / step, _DIGITS))


def round_to(value: Formula, step: Formula) -> Formula:
    return if_(step.equals(0), value, rounded(rounded(value / step, _DIGITS), 0) * step)


def off_whole(shares: Formula) -> Formula:
    return absolute(shares - 1)


def is_negligible(share: Formula) -> Formula:
    return share.at_most(_SHARE_TOLERANCE)


def share_columns(result: str, shown: Format = Format.SHARE) -> list[Column]:
    """The columns that `round_shares` fills, the unrounded share first."""
    return [
        Column("Exact share", SHARE_WIDTH, Format.SHARE),
        Column("In steps", SHARE_WIDTH, Format.FRACTIONAL),
        Column("Nearest step", SHARE_WIDTH, Format.SHARE),
        Column("Part of a step", SHARE_WIDTH, Format.FRACTIONAL, "By largest remainder"),
        Column("Rank", 7, Format.COUNT, "By largest remainder"),
        Column("Share", SHARE_WIDTH, Format.SHARE, "By largest remainder"),
        Column(result, SHARE_WIDTH, shown),
    ]


def round_shares(
    sheet: Sheet, left: int, rows: Mapping[str, int], total_row: int, rule: Rule
) -> dict[str, Cell]:
    """Round the shares in the column `left` to whole steps that still add to 100%."""
    exact, steps, nearest, lost, rank, largest, result = range(left, left + 7)
    block, step = [*rows.values()], rule.step
    for row in block:
        count = sheet.put(row, steps, in_steps(sheet.cell(row, exact), step))
        sheet.put(row, nearest, rounded(count, 0) * step)
        sheet.put(row, lost, rounded(count - rounded_down(count), _DIGITS))
    sheet.put(total_row, exact, sum_of(sheet.down(exact, block)))
    all_nearest = sheet.put(total_row, nearest, sum_of(sheet.down(nearest, block))).fixed
    all_lost = sheet.down(lost, block)
    steps_left = sheet.put(total_row, lost, rounded(sum_of(all_lost), 0)).fixed
    shares = {}
    for key, row in rows.items():
        own = sheet.cell(row, lost)
        ties_so_far = count_equal(sheet.down(lost, [block[0], row]), own)
        place = sheet.put(row, rank, count_above(all_lost, own) + ties_so_far)
        whole = rounded_down(sheet.cell(row, steps)) + if_(place.at_most(steps_left), 1, 0)
        share: Formula = sheet.put(row, largest, whole * step)
        if rule.marks and rule.is_named:
            named = sheet.cell(row, nearest) + rule.marks[key] * (1 - all_nearest)
            share = if_(rule.is_named, named, share)
        shares[key] = sheet.put(row, result, if_(step.equals(0), sheet.cell(row, exact), share))
    for column in (largest, result):
        sheet.put(total_row, column, sum_of(sheet.down(column, block)))
    return shares
