"""The sheets of Schedules 4, 6 and 7: intermittent resources, capacity and reliability."""

from collections.abc import Sequence
from functools import partial

from gmc.graph import Node
from gmc.graph.node import ONE
from gmc.tariff.availability import BANDS
from gmc.tariff.reliability import rc_volumes
from gmc.tariff.year_engine import Year
from gmc.workbook.book import Book, NamedFigure, Rounded, Total, figure_by_id
from gmc.workbook.cell_styles import Display
from gmc.workbook.largest_remainders import find_behind, operand
from gmc.workbook.sheet import Column, key_columns
from gmc.workbook.sheet_shapes import EntrySheet, ItemSheet


def add_intermittent(book: Book, year: Year) -> None:
    """Add Schedule 4's forecast and export fees, if the year has them."""
    if not (forecast := year.forecast):
        return
    sheet = ItemSheet(book, "Intermittent", "The fees of intermittent resources", "Schedule 4.")

    def add(key: str, display: Display = Display.CENTS) -> None:
        if book.stated(("intermittent", *key.split("."))) is not None:
            sheet.given(f"intermittent.{key}", display)

    sheet.paragraph("Forecast fee")
    add("forecast_costs")
    add("projected_energy", Display.WHOLE)
    add("fee_cap", Display.RATE)
    add("small_mw", Display.FRACTIONAL)
    label = "Energy that shares the costs (MWh)"
    sheet.item(label, NamedFigure("forecast_fee.energy"), Display.WHOLE)
    sheet.item("Cost per MWh", NamedFigure("forecast_fee.cost_rate"), Display.RATE)
    sheet.result("Fee per MWh", NamedFigure("forecast_fee.rate"), Display.RATE)
    columns = [
        *key_columns(Display.FRACTIONAL, "mw", width=8),
        *key_columns(Display.TEXT, "participating"),
        *key_columns(Display.TEXT, "purpa", width=8),
        *key_columns(Display.WHOLE, "energy"),
        Column("Forecast fee", 11, Display.CENTS, forecast.fees.get),
    ]
    if export := year.export:
        sheet.paragraph("Export fee")
        add("export_costs.excess_cost")
        add("export_costs.exchange_neutrality")
        add("month_energy", Display.WHOLE)
        sheet.result("Costs to share", NamedFigure("export_fee.costs"))
        sheet.item("Output in the month (MWh)", NamedFigure("export_fee.energy"), Display.WHOLE)
        sheet.item("Left to output that is not exported", export.not_exported)
        columns += key_columns(Display.WHOLE, "month_energy")
        columns += key_columns(Display.SHARE, "export_share")
        columns.append(Column("Export fee", 11, Display.CENTS, export.fees.get))
    note = (
        "A resource is exempt only if it is small, does not participate and first sold under PURPA."
    )
    resources = EntrySheet(book, "Resources", "Each resource's fees", note, ("resources",), columns)
    resources.add_entries()
    fees, exports = NamedFigure("forecast_fee.billed"), NamedFigure("export_fee.billed")
    resources.total_under({"Energy (MWh)": Total(), "Forecast fee": fees, "Export fee": exports})


def add_capacity(book: Book, year: Year) -> None:
    """Add Schedule 6's capacity payments, if the year has any."""
    if not (paid := year.capacity) or not year.inputs.cpm:
        return

    def step(band: int, key: str) -> Node | None:
        factor = book.graph.node(paid[key].factor)
        steps = find_behind(factor, lambda x: x.op == "sum" and len(x.operands) == len(BANDS))
        return operand(steps, band)

    def band_column(band: int, percents: Sequence[int]) -> Column:
        title = f"{percents[0]} to {percents[-1]}" if percents[1:] else str(percents[0])
        above = "The table's steps from the target, by band of percents"
        return Column(title, 9, Display.FRACTIONAL, partial(step, band), above)

    columns = [
        *key_columns(Display.TEXT, "month"),
        *key_columns(Display.CENTS, "payment"),
        *key_columns(Display.STEP, "availability"),
        Column("Whole percent", 8, Display.COUNT, figure_by_id("cpm", "percent")),
        *(band_column(band, percents) for band, (percents, _) in enumerate(BANDS)),
        Column("Factor", 9, Display.FRACTIONAL, figure_by_id("cpm", "factor")),
        Column("Payment", 11, Display.CENTS, figure_by_id("cpm", "payment")),
    ]
    rounding = "down" if year.inputs.cpm.part_percent == "down" else "to the nearest percent"
    note = f"Schedule 6. An availability is rounded {rounding}, which cannot be edited here."
    sheet = EntrySheet(book, "Capacity", "Capacity payments", note, ("designations",), columns)
    sheet.add_entries()
    sheet.total_under({"Payment": NamedFigure("totals.capacity_payments")})
    for key, row in year.inputs.designations.items():
        label = f"{', '.join(filter(None, (row.name, row.month)))}: availability in percent"
        exact = row.availability * 100
        book.rounded.append(Rounded(label, exact, paid[key].percent, ONE, Display.FRACTIONAL))


def add_reliability(book: Book, year: Year) -> None:
    """Add Schedule 7's rate and charges for reliability coordination (RC), if the year has them."""
    if not (rc := year.rc) or not (schedule := year.inputs.rc):
        return
    sheet = ItemSheet(book, "Reliability", "The reliability coordinator's rate", "Schedule 7.")
    if year.grid:
        sheet.item("Overall requirement", year.grid.requirement.overall)
        sheet.item("Funding share", rc.share, Display.SHARE)
    else:
        sheet.given("rc.overall_requirement")
        sheet.item("Funding share", book.given_or(("rc", "share"), rc.share), Display.SHARE)
    sheet.result("Funding requirement", NamedFigure("rc.funding_requirement"))
    sheet.given("rc.minimum")
    if schedule.known_minimums is None:
        sheet.item("Known minimum charges", NamedFigure("rc.known_minimums"))
    else:
        sheet.given("rc.known_minimums")
    sheet.item("Volume (MWh)", NamedFigure("rc.volume"), Display.WHOLE)
    sheet.result("Rate per MWh", NamedFigure("rc.rate"), Display.FINE_RATE)

    charges, node = rc.billing.charges, book.graph.node
    known = dict(zip(charges, node(rc.rate.known_minimums).operands, strict=False))
    used = {key: operand(node(charge.volume), 0) for key, charge in charges.items()}
    columns = [
        *key_columns(Display.TEXT, "kind", "within", "starts", "ends", width=12),
        Column("Months", 8, Display.COUNT, figure_by_id("rc.charges", "months")),
        *key_columns(Display.WHOLE, "volume"),
        Column("Less its operators'", 11, Display.WHOLE, rc_volumes(year.inputs).get),
        Column("MWh × months", 11, Display.WHOLE, used.get),
        Column("Billed volume, yearly", 8, Display.WHOLE, figure_by_id("rc.charges", "volume")),
        *([Column("Known minimum", 11, Display.CENTS, known.get)] if known else []),
        Column("Pays the minimum", 8, Display.FLAG, figure_by_id("rc.charges", "is_minimum")),
        Column("Charge", 8, Display.CENTS, figure_by_id("rc.charges", "charge")),
    ]
    title, path = "Each customer's charge", ("rc_customers",)
    note = "An authority is not billed for the operators in it that are billed directly."
    customers = EntrySheet(book, "RC customers", title, note, path, columns)
    customers.add_entries()
    customers.total_under({"Charge": NamedFigure("rc.collected")})
    customers.total_under({"Charge": NamedFigure("rc.to_reserve")}, "To (from) the reserve")
