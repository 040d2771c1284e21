"""The sheets of Schedule 3: from the transmission owners' costs to access and wheeling charges."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from gmc.graph import total
from gmc.study.fields import MONTH_NAMES, MONTHS
from gmc.study.rate_year.access_schema import MONTH_NAME
from gmc.tariff.disbursement import net_bills
from gmc.tariff.year_engine import AccessResult, Year
from gmc.workbook.book import Book, NamedFigure, figure_by_id, figures, row_names
from gmc.workbook.cell_styles import Display, Role
from gmc.workbook.largest_remainders import operand
from gmc.workbook.sheet import Column, UnderHeading, columns_of, id_column, key_columns
from gmc.workbook.sheet_shapes import EntrySheet, PeriodSheet

_LEVELS = ("regional", "local")
_RATE = "Regional access rate"
# What a period has for each owner: its title and its display.
_BY_OWNER = {
    "regional": ("Regional requirement", Display.CENTS),
    "local": ("Local requirement", Display.CENTS),
    "gross_load": ("Gross load (MWh)", Display.WHOLE),
    "utility_rates": ("Utility-specific regional rate", Display.RATE),
    "local_rates": ("Local rate", Display.RATE),
}


def add_transmission(book: Book, year: Year, access: AccessResult) -> None:
    """Add the owners' requirements, the rates by period, and each month's charges."""
    owners = row_names(year.inputs.owners)
    _add_owners(book)
    _add_true_ups(book, access)
    _add_costs(book, owners, access)
    _add_revisions(book)
    _add_periods(book, owners, access)
    _add_monthly_rates(book, owners, access)
    if access.months:
        _add_distributors(book, access.months)
        _add_refunds(book)
        _add_access_charges(book, year, access)
    if access.wheeling:
        _add_wheeling_inputs(book, owners, access.wheeling)
        _add_wheeling_charges(book, year, access)


def _add_owners(book: Book) -> None:
    columns = [
        *key_columns(Display.TEXT, "kind", width=17),
        *key_columns(Display.TEXT, "joins", width=12),
        *key_columns(Display.TEXT, "connects_to", width=14),
        *key_columns(Display.WHOLE, "gross_load"),
        *key_columns(Display.CENTS, "filed_requirement", "existing_rights"),
        Column("Regional", 11, Display.DOLLARS, "regional_substations", "Substations"),
        Column("Local", 11, Display.DOLLARS, "local_substations", "Substations"),
        *key_columns(Display.RATE, "local_rate"),
    ]
    note = "Schedule 3. Loads are yearly, as filed."
    EntrySheet(book, "Owners", "Transmission owners", note, ("owners",), columns).add_list()


def _add_true_ups(book: Book, access: AccessResult) -> None:
    if not (found := access.true_ups):
        return
    columns = [
        *key_columns(Display.TEXT, "owner", "level", "first_day", "last_day", width=12),
        Column("Days", 7, Display.COUNT, lambda key: found[key].days),
        *key_columns(Display.CENTS, "requirement"),
        Column("Due", 11, Display.CENTS, lambda key: found[key].due),
        *key_columns(Display.CENTS, "recovered"),
        Column("Shortfall", 11, Display.CENTS, lambda key: found[key].shortfall),
    ]
    note = "Sections 6.1(b) and 13.1(b): a part year earns its days' share of the requirement."
    path = ("access", "true_ups")
    EntrySheet(book, "True-ups", "True-ups of earlier years", note, path, columns).add_entries()


def _add_costs(book: Book, owners: Mapping[str, str], access: AccessResult) -> None:
    split = {key: cost for own in access.requirements.values() for key, cost in own.costs.items()}
    weights = {key: cost.weights for key, cost in split.items()}
    columns = [
        *key_columns(Display.TEXT, "kind", width=17),
        *key_columns(Display.CENTS, "amount"),
        *key_columns(Display.COUNT, "kv", "other_kv", width=6),
        *key_columns(Display.TEXT, "paid_to"),
        Column("Regional rate", 9, Display.RATE, "regional_rate", "Wheeling paid"),
        Column("Local rate", 9, Display.RATE, "local_rate", "Wheeling paid"),
        Column("Section", 12, Display.TEXT, lambda key: split[key].section),
        Column("Regional weight", 11, Display.WHOLE, lambda key: weights[key].regional, "Split by"),
        Column("Local weight", 11, Display.WHOLE, lambda key: weights[key].local, "Split by"),
        Column("Regional", 11, Display.CENTS, figure_by_id("owner_costs", "regional")),
        Column("Local", 11, Display.CENTS, figure_by_id("owner_costs", "local")),
    ]
    title = "Each owner's regional and local requirement"
    note = "Section 12.1. Revenues and credits are negative. The sections are as published."
    sheet = EntrySheet(book, "Owner costs", title, note, ("owner_costs",), columns)
    sheet.columns = [id_column([*book.inputs.owner_costs, *owners]), *sheet.columns[1:]]
    blanks = [None] * (len(columns) - len(_LEVELS))
    for key, name in owners.items():
        own = access.requirements[key]
        sheet.add(key, name, role=Role.HEADING).opens = UnderHeading(keys={"owner": key})
        sheet.add_entries(own.costs)
        for true_up, dollars in own.true_ups.items():
            sheet.add(None, f"True-up: {true_up}", *blanks, *dollars)
        sheet.total(None, "Total", *blanks, *figures(f"owners.{key}", *_LEVELS))
    sheet.add(None, "All owners", role=Role.HEADING)
    sheet.total(None, "Total", *blanks, *figures("totals", *_LEVELS))


def _add_revisions(book: Book) -> None:
    if not book.stated(path := ("access", "revisions")):
        return
    columns = [
        *key_columns(Display.TEXT, "date", width=12),
        *key_columns(Display.TEXT, "owner", width=14),
        *(Column(level.title(), 11, Display.CENTS, level) for level in _LEVELS),
        *key_columns(Display.WHOLE, "gross_load"),
        *key_columns(Display.TEXT, "connects_to", width=14),
    ]
    note = (
        "Each amount is added to the owner's yearly figure, from the date on. From then, the "
        "load of the owners that it connects to pays its local charge (section 13.2(1))."
    )
    EntrySheet(book, "Revisions", "Revisions in the year", note, path, columns).add_list()


def _add_periods(book: Book, owners: Mapping[str, str], access: AccessResult) -> None:
    periods = access.periods
    titles = (f"From {period.first_day}" for period in periods)
    note = (
        "Sections 5 and 8. The dates on which an owner joins or a revision starts fix this "
        "sheet's columns, and cannot be edited here."
    )
    columns = [Column("Item", 40), *columns_of(Display.CENTS, *titles, width=18)]
    sheet = PeriodSheet(book, "Access rates", "Access rates, by period", note, columns)
    for field, (title, display) in _BY_OWNER.items():
        if not any(by_period := _each(periods, field)):
            sheet.paragraph(title)
        sheet.breakdown(title, owners, by_period, display, field in ("regional", "gross_load"))
    sheet.paragraph("All requirements over all loads")
    sheet.series(_RATE, _each(periods, "rate"), Display.RATE, Role.TOTAL)
    shared = sorted({month for period in periods for month in period.days})
    months = {month: MONTH_NAMES[month - 1] for month in shared}
    heading = "Days in a month that periods share"
    sheet.breakdown(heading, months, _each(periods, "days"), Display.COUNT)


def _each(results: Iterable[object], field: str) -> list[Any]:
    """Return one field of each period's or month's result."""
    return [getattr(result, field) for result in results]


def _each_by_id(results: Iterable[Mapping[str, object]], field: str) -> list[dict[str, Any]]:
    """Return one field of what each month has by id."""
    return [{key: getattr(one, field) for key, one in result.items()} for result in results]


def _monthly(entries: Mapping[str, Any], key: str, months: Iterable[str]) -> list[dict[str, Any]]:
    """Return for each month what every entry states for it, under a key that is by month."""
    return [{name: getattr(x, key).get(month) for name, x in entries.items()} for month in months]


def _month_columns(months: Iterable[str], *more: str) -> list[Column]:
    titles = [MONTH_NAME[month] for month in months]
    return [Column("Item", 36), *columns_of(Display.CENTS, *titles, *more, width=11)]


def _add_monthly_rates(book: Book, owners: Mapping[str, str], access: AccessResult) -> None:
    found: dict[str, Any] = {**access.wheeling, **access.months}
    if not (months := [month for month in MONTHS if month in found]):
        return
    periods, node = [found[month].period for month in months], book.graph.node
    title, columns = "Rates and requirements by month", _month_columns(months)
    note = "Section 8.1: where rates change within a month, each counts by its days."
    sheet = PeriodSheet(book, "Monthly rates", title, note, columns)
    sheet.series(_RATE, _each(periods, "rate"), Display.RATE, Role.TOTAL)
    for field, (title, display) in _BY_OWNER.items():
        if field != "gross_load":
            sheet.breakdown(title, owners, _each(periods, field), display)
    # In the month that a connection starts or ends, a payer owes only its days' local charge.
    for key, name in owners.items():
        charges = [period.local_charges.get(key, {}) for period in periods]
        if any(
            node(rate) is not node(period.local_rates[key])
            for period, rates in zip(periods, charges, strict=True)
            for rate in rates.values()
        ):
            title = f"Local charge of {name}, by the owner whose load pays it (section 13.2(1))"
            sheet.breakdown(title, owners, charges, Display.RATE)


def _add_distributors(book: Book, months: Iterable[str]) -> None:
    columns = key_columns(Display.TEXT, "owner") + key_columns(Display.TEXT, "is_owner", width=7)
    columns += [Column(MONTH_NAME[month], 11, Display.WHOLE, ("load", month)) for month in months]
    note = "The months that have loads fix the shape of Access charges, and cannot be added here."
    title = "Actual gross load, in MWh"
    EntrySheet(book, "Distributors", title, note, ("distributors",), columns).add_list()


def _add_refunds(book: Book) -> None:
    if not (refunds := book.stated(path := ("access", "refunds"))):
        return
    columns = key_columns(Display.TEXT, "owner", "date", "level", "since", width=12)
    columns += key_columns(Display.CENTS, "amount")
    for key, name in row_names(book.inputs.distributors).items():
        if any(key in refund.to for refund in refunds.values()):
            columns.append(Column(name, 11, Display.CENTS, ("to", key), "As the order lists it"))
    note = (
        "Section 8.2. Where the order lists no dollars, the distributors share the amount by what "
        "they were billed in the months before it. That is our reading: the tariff does not say."
    )
    EntrySheet(book, "Refunds", "Refunds that FERC has ordered", note, path, columns).add_list()


def _add_access_charges(book: Book, year: Year, access: AccessResult) -> None:
    inputs, months, refunds = year.inputs, access.months.values(), book.inputs.access.refunds
    owners, payers = row_names(inputs.owners), row_names(inputs.distributors)
    title, columns = "Access charges, and who receives them", _month_columns(access.months, "Year")
    note = "Sections 8.2, 10, 13.4 and 13.5. A party whose net bill is negative is paid."
    sheet = PeriodSheet(book, "Access charges", title, note, columns)
    sheet.series(_RATE, _each(months, "rate"), Display.RATE)
    loads = _monthly(inputs.distributors, "load", access.months)
    sheet.breakdown("Load (MWh)", payers, loads, Display.WHOLE)
    sheet.series("Load that is billed", _each(months, "load"), Display.WHOLE, Role.TOTAL)
    for field, title, names in (
        ("billed", "Regional charge billed", payers),
        ("shares", "Owner's share of the revenue", owners),
        ("adjustments", "Adjustment, so that all is paid out", owners),
        ("disbursed", "Regional revenue disbursed", owners),
        ("local_billed", "Local charge billed", payers),
        ("local_disbursed", "Local revenue disbursed", owners),
    ):
        sheet.breakdown(title, names, _each(months, field), has_total=True)
    for key, name in row_names(refunds).items():
        refunded = [month.refunds.get(key, {}) for month in months]
        sheet.breakdown(f"Refund received: {name}", payers, refunded)
    bills = [net_bills(inputs, [month]) for month in months]
    if refunds:
        sheet.breakdown("Refunds paid (received)", payers | owners, _each_by_id(bills, "refunds"))
    sheet.breakdown("Net bill", payers | owners, net := _each_by_id(bills, "net"), has_total=True)
    sheet.series("Left undisbursed", [abs(total(own.values())) for own in net], Display.CENTS)
    sheet.total_under({"Year": NamedFigure("totals.access_billed")}, "Billed in the year")
    if refunds and "totals.refunds" in book.graph.figures:
        sheet.total_under({"Year": NamedFigure("totals.refunds")}, "Refunded in the year")


def _add_wheeling_inputs(book: Book, owners: Mapping[str, str], months: Iterable[str]) -> None:
    held = {owner for point in book.inputs.access.points.values() for owner in point.capacity}
    band = "Transfer capability (MW)"
    columns = key_columns(Display.COUNT, "kv", width=7)
    columns += [
        Column(owners[x], 11, Display.WHOLE, ("capacity", x), band) for x in owners if x in held
    ]
    note = "Only a point below the regional voltage adds its owners' local rates."
    path = ("access", "points")
    EntrySheet(book, "Points", "Scheduling points", note, path, columns).add_entries()
    columns = key_columns(Display.TEXT, "point")
    columns += [Column(MONTH_NAME[month], 11, Display.WHOLE, ("energy", month)) for month in months]
    note = "The months with wheeling fix the shape of the next sheet, and cannot be added here."
    EntrySheet(book, "Wheeling", "Energy wheeled, in MWh", note, ("wheeling",), columns).add_list()


def _add_wheeling_charges(book: Book, year: Year, access: AccessResult) -> None:
    def first_operands(by_month: list[dict[str, Decimal]]) -> list[dict[str, Any]]:
        return [{key: operand(book.graph.node(x), 0) for key, x in own.items()} for own in by_month]

    inputs, months = year.inputs, access.wheeling.values()
    owners, points = row_names(inputs.owners), row_names(book.inputs.access.points)
    payers = row_names(inputs.wheeling)
    rates, billed = _each(months, "rates"), _each(months, "billed")
    title = "Wheeling charges, and who receives them"
    note = "Section 14. Local revenue goes to the owners whose rates it was charged at."
    columns = _month_columns(access.wheeling, "Year")
    sheet = PeriodSheet(book, "Wheeling charges", title, note, columns)
    for key, point in points.items():
        weights = [month.local_weights.get(key, {}) for month in months]
        sheet.breakdown(f"{point}: capability × local rate", owners, weights, Display.FRACTIONAL)
    if not inputs.rounding.exact:
        unrounded = first_operands(_each_by_id(rates, "local"))
        sheet.breakdown("Local rate, unrounded", points, unrounded, Display.FINE_RATE)
    energy = _monthly(inputs.wheeling, "energy", access.wheeling)
    sheet.breakdown("Energy wheeled (MWh)", payers, energy, Display.WHOLE)
    for level in _LEVELS:
        sheet.breakdown(f"{level.title()} rate", points, _each_by_id(rates, level), Display.RATE)
    # The regional charge is what the local one leaves of the whole.
    sheet.breakdown("Charge", payers, first_operands(_each_by_id(billed, "regional")))
    for level in _LEVELS:
        charges = _each_by_id(billed, level)
        sheet.breakdown(f"{level.title()} charge", payers, charges, has_total=True)
    title = "Requirement that shares the regional revenue"
    sheet.breakdown(title, owners, _each(months, "claims"), Display.DOLLARS)
    for level in _LEVELS:
        disbursed = _each(months, f"{level}_disbursed")
        sheet.breakdown(f"{level.title()} revenue disbursed", owners, disbursed)
    sheet.total_under({"Year": NamedFigure("totals.wheeling_billed")}, "Billed in the year")
