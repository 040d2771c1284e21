"""The Indirect sheet: the pool follows direct cost, and a self-funded service leaves the total."""

from typing import NamedTuple

from gmc.study.schema import INDIRECT, RC, Inputs
from gmc.workbook import rounding
from gmc.workbook.allocation import Allocation
from gmc.workbook.formulas import if_, literal, ratio, sum_of
from gmc.workbook.settings import Settings, indirect_takers
from gmc.workbook.sheet import DOLLAR_WIDTH, SHARE_WIDTH, Book, Cell, Column
from gmc.workbook.styles import Format, Role

_DIRECT, _EXACT = 1, 2


class Loading(NamedTuple):
    direct: Cell
    indirect: Cell
    total: Cell


def add_indirect(
    book: Book, inputs: Inputs, settings: Settings, allocation: Allocation
) -> dict[str, Loading]:
    columns = [
        Column("Allocated to", 34),
        Column("Direct cost", DOLLAR_WIDTH, Format.DOLLARS),
        *rounding.share_columns("Share used"),
        Column("Indirect cost", DOLLAR_WIDTH, Format.DOLLARS),
        Column("Total", DOLLAR_WIDTH, Format.DOLLARS),
        Column("Share of the total", SHARE_WIDTH, Format.SHARE),
    ]
    indirect, total, share_of_total = range(len(columns) - 3, len(columns))
    note = f"The pool is spread in proportion to direct cost, net of credits. {rounding.NOTE}"
    sheet = book.table("Indirect", "The spread of indirect cost", note, columns)
    pool_row = sheet.new_row("Indirect pool to spread", role=Role.SUBHEADING)
    pool = sheet.put(pool_row, indirect, allocation.total[INDIRECT]).fixed

    rows = {key: sheet.new_row(inputs.name_of(key)) for key in indirect_takers(inputs)}
    block = [*rows.values()]
    direct = {key: sheet.put(row, _DIRECT, allocation.total[key]) for key, row in rows.items()}
    all_direct = sheet.total_row("Total", block, [_DIRECT])[_DIRECT]
    for key, row in rows.items():
        sheet.put(row, _EXACT, direct[key] / all_direct.fixed)
    shares = rounding.round_shares(sheet, _EXACT, rows, all_direct.row, settings.indirect_shares)
    loadings = {}
    for key, row in rows.items():
        own = sheet.put(row, indirect, pool * shares[key])
        loadings[key] = Loading(direct[key], own, sheet.put(row, total, direct[key] + own))
    spread, everything = (
        sheet.put(all_direct.row, column, sum_of(sheet.down(column, block)))
        for column in (indirect, total)
    )
    for key, row in rows.items():
        sheet.put(row, share_of_total, ratio(loadings[key].total, everything.fixed))
    sheet.put(all_direct.row, share_of_total, sum_of(sheet.down(share_of_total, block)))

    if inputs.rc:
        row = sheet.new_row(f"Less {inputs.rc.label}, funded by its own charge")
        funding = sheet.put(row, total, loadings[RC].total)
        sheet.put(
            sheet.new_row("Left to the charges", role=Role.TOTAL), total, everything - funding
        )
        book.figures["rc.funding_requirement"] = funding
        book.figures["rc.share"] = sheet.cell(rows[RC], share_of_total)
    is_positive = if_(all_direct.exceeds(0), 1, 0)
    book.check_count("There is direct cost to spread the pool over", is_positive, literal(1))
    book.check_dollars("The whole indirect pool is spread", spread, pool)
    return loadings
