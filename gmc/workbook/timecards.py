"""The Cost centres and Timecards sheets: each cost centre's budget follows its hours."""

from gmc.costing.rounding import total
from gmc.study.schema import Inputs
from gmc.workbook.formulas import Formula, count_filled, count_numbers, if_, sum_of
from gmc.workbook.outline import id_column
from gmc.workbook.settings import amount_title
from gmc.workbook.sheet import DOLLAR_WIDTH, NAME_WIDTH, Book, Column, Sheet
from gmc.workbook.styles import Format

_BUDGET, _ALL_HOURS, _SOURCE = 3, 4, 5
_CENTRE, _HOURS, _COST = 2, 4, 5


def add_timecards(book: Book, inputs: Inputs, unit: Formula) -> dict[str, Formula]:
    """The amount of each activity that has hours, in the study's units."""
    if not any(centre.hours for centre in inputs.cost_centres.values()):
        return {}
    centres, cards = _sheets(book, inputs)
    booked_by: dict[str, list[str]] = {key: [] for key in inputs.lines}
    for key, centre in inputs.cost_centres.items():
        for activity in centre.hours:
            booked_by[activity].append(key)
    bookings: dict[str, dict[str, int]] = {}
    for activity, keys in booked_by.items():
        for key in keys:
            centre = inputs.cost_centres[key]
            row = cards.new_row(activity, inputs.lines[activity].name, key, centre.name)
            cards.input(row, _HOURS, centre.hours[activity])
            bookings.setdefault(activity, {})[key] = row
    card_rows = range(cards.header_rows, cards.rows)
    ids, hours = cards.down(_CENTRE, card_rows), cards.down(_HOURS, card_rows)

    centre_rows = {}
    for key, centre in inputs.cost_centres.items():
        row = centre_rows[key] = centres.new_row(
            key, centre.name, inputs.functions[centre.function]
        )
        centres.input(row, _BUDGET, centre.budget)
        centres.text(row, _SOURCE, centre.source)
        # SUMIF would read * and < in an id as criteria, and take 0360 for 360.
        own = f"SUMPRODUCT(--EXACT({ids.text},{centres.cell(row, 0).text}),{hours.text})"
        centres.put(row, _ALL_HOURS, Formula(own, float(total(centre.hours.values()))))
    for rows in bookings.values():
        for key, row in rows.items():
            budget, whole = (centres.cell(centre_rows[key], c) for c in (_BUDGET, _ALL_HOURS))
            cards.put(row, _COST, if_(whole.equals(0), 0, budget * cards.cell(row, _HOURS) / whole))

    budgets = centres.total_row("Total", [*centre_rows.values()], (_BUDGET, _ALL_HOURS))[_BUDGET]
    costs = cards.total_row("Total", card_rows, (_HOURS, _COST))[_COST]
    book.check_dollars(
        "The timecards share out every cost centre's budget", costs * unit, budgets * unit
    )
    book.check_count("All hours are numbers", count_numbers(hours), count_filled(hours))
    return {key: sum_of(cards.down(_COST, [*rows.values()])) for key, rows in bookings.items()}


def _sheets(book: Book, inputs: Inputs) -> tuple[Sheet, Sheet]:
    centre_id = id_column([*inputs.cost_centres])
    centres = book.table(
        "Cost centres",
        "Cost centre budgets",
        "Each budget is shared between activities by the hours on Timecards.",
        [
            centre_id,
            Column("Cost centre", NAME_WIDTH),
            Column("Function", 26),
            Column(amount_title(inputs, "Budget"), DOLLAR_WIDTH, Format.FRACTIONAL),
            Column("Hours", DOLLAR_WIDTH, Format.FRACTIONAL),
            Column("Source", 20),
        ],
    )
    cards = book.table(
        "Timecards",
        "Hours by activity and cost centre",
        "Cost = the cost centre's budget × these hours ÷ all of its hours. "
        "An activity that has an amount of its own on Lines does not use it.",
        [
            id_column([*inputs.lines]),
            Column("Activity", NAME_WIDTH),
            centre_id._replace(title="Centre id", width=max(centre_id.width, 11)),
            Column("Cost centre", 34),
            Column("Hours", DOLLAR_WIDTH, Format.FRACTIONAL),
            Column(amount_title(inputs, "Cost"), DOLLAR_WIDTH, Format.FRACTIONAL),
        ],
    )
    return centres, cards
