"""The Rates and Percentages sheets: rate = (total - fees) / volume, and each charge's share."""

from collections.abc import Mapping
from typing import NamedTuple

from gmc.costing.engine import CHARGE_FIGURES
from gmc.costing.rounding import PERCENT
from gmc.study.schema import RC, Inputs
from gmc.workbook import rounding
from gmc.workbook.formulas import (
    Formula,
    count_above,
    count_filled,
    literal,
    sum_of,
    sum_of_products,
)
from gmc.workbook.indirect import Loading
from gmc.workbook.sheet import DOLLAR_WIDTH, NAME_WIDTH, SHARE_WIDTH, Book, Cell, Column
from gmc.workbook.styles import Format, Role

_DIRECT, _INDIRECT, _TOTAL, _SHARE, _FEES, _NET, _VOLUME, _RATE = range(1, 9)


class Charge(NamedTuple):
    """In the order of the columns."""

    direct: Cell
    indirect: Cell
    total: Cell
    share: Cell
    fees: Cell
    net: Cell
    volume: Cell
    rate: Cell


def add_rates(
    book: Book,
    inputs: Inputs,
    budget: Formula,
    loadings: Mapping[str, Loading],
    fees: Mapping[str, Formula],
    volumes: Mapping[str, Cell],
) -> dict[str, Charge]:
    columns = [
        Column("Charge", 34),
        *(Column(title, DOLLAR_WIDTH, Format.DOLLARS) for title in ("Direct", "Indirect", "Total")),
        Column("Share", SHARE_WIDTH, Format.SHARE),
        *(Column(title, DOLLAR_WIDTH, Format.DOLLARS) for title in ("Fees", "Net of fees")),
        Column(f"Volume ({inputs.volume_unit})", DOLLAR_WIDTH, Format.WHOLE),
        Column(f"Rate per {inputs.volume_unit}", DOLLAR_WIDTH, Format.FINE_RATE),
    ]
    sheet = book.table(
        "Rates", "The rate of each charge", "Rate = (total − fees) ÷ volume.", columns
    )
    rows = {key: sheet.new_row(inputs.name_of(key)) for key in inputs.charges}
    block = [*rows.values()]
    for key, row in rows.items():
        direct = sheet.put(row, _DIRECT, loadings[key].direct)
        total = sheet.put(row, _TOTAL, direct + sheet.put(row, _INDIRECT, loadings[key].indirect))
        net = sheet.put(row, _NET, total - sheet.put(row, _FEES, fees[key]))
        sheet.put(row, _RATE, net / sheet.put(row, _VOLUME, volumes[key]))
    sums = sheet.total_row("Revenue requirement", block, (_DIRECT, _INDIRECT, _TOTAL, _FEES, _NET))
    requirement = book.figures["revenue_requirement"] = sums[_TOTAL]
    charges = {}
    for key, row in rows.items():
        sheet.put(row, _SHARE, sheet.cell(row, _TOTAL) / requirement.fixed)
        charges[key] = Charge(*(sheet.cell(row, column) for column in range(_DIRECT, _RATE + 1)))
        for name in CHARGE_FIGURES:
            book.figures[f"categories.{key}.{name}"] = getattr(charges[key], name)
    sheet.put(requirement.row, _SHARE, sum_of(sheet.down(_SHARE, block)))

    billed = sheet.down(_VOLUME, block)
    book.check_count("Every volume is above zero", count_above(billed, 0), count_filled(billed))
    collected = sum_of_products(sheet.down(_RATE, block), billed)
    for key in inputs.categories:
        collected += fees[key]
    label = "Rates × volumes and the fees recover the budget"
    if inputs.rc:
        collected, label = (
            collected + loadings[RC].total,
            f"{label}, with {inputs.rc.label} funding",
        )
    book.check_dollars(label, collected, budget)
    return charges


def add_percentages(book: Book, inputs: Inputs, charges: Mapping[str, Charge]) -> dict[str, Cell]:
    sheet = book.table(
        "Percentages",
        "Each charge's share in whole percentages",
        "By largest remainder; in a tie, the first takes the step. No rate depends on these, "
        "so the switch for exact leaves them whole.",
        [Column("Charge", NAME_WIDTH), *rounding.share_columns("Whole percentage", Format.PERCENT)],
    )
    rows = {key: sheet.new_row(inputs.name_of(key)) for key in charges}
    for key, row in rows.items():
        sheet.put(row, 1, charges[key].share)
    total_row = sheet.new_row("Total", role=Role.TOTAL)
    rule = rounding.Rule(literal(float(PERCENT)))
    return rounding.round_shares(sheet, 1, rows, total_row, rule)
