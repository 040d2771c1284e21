"""The sheets of Schedule 1, the Grid Management Charge: from the trial balance to the rates."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from gmc.graph import total
from gmc.problems import KeyPath
from gmc.study.rate_year.grid_schema import MARKET_EXCLUSIONS, MARKET_VOLUMES, GridManagement
from gmc.tariff.grid_requirement import CLASSES, TrialBalance
from gmc.tariff.year_engine import GridResult, Year
from gmc.workbook.book import (
    Book,
    Check,
    NamedFigure,
    NewRows,
    OpenList,
    Total,
    figure_by_id,
    figures,
    givens,
    row_names,
)
from gmc.workbook.cell_styles import Display, Role
from gmc.workbook.formula_text import as_formula, literal
from gmc.workbook.sheet import (
    Column,
    Given,
    Listing,
    UnderHeading,
    columns_of,
    id_column,
    key_columns,
)
from gmc.workbook.sheet_shapes import EntrySheet, ItemSheet, TableSheet

# Columns of the Trial balance, and of Fees.
_AMOUNT, _EXCLUDED = 2, 3
_CURRENT_RATE, _FEE_VOLUME = 4, 6
_TERMS = ("owner_schedules", "same_parent", "same_scid", "bars_recovery", "affidavit")


def add_grid_management(book: Book, year: Year, grid: GridResult) -> None:
    """Add the sheets of the requirement (Part C), and then those of the rates (A, B and E)."""
    schedule = year.inputs.gmc
    assert schedule
    _add_accounts(book, year, grid.ledger, _add_trial_balance(book, grid.ledger))
    _add_debt(book, grid)
    _add_requirement(book, year, schedule, grid)
    _add_contracts(book, grid)
    _add_determinants(book, schedule, grid)
    _add_fees(book, schedule, grid)
    _add_rates(book, year, grid)
    _add_reviews(book, schedule, grid)


def _classes(ledger: TrialBalance) -> Iterator[tuple[str, str, Mapping[str, Decimal]]]:
    """Yield each class of accounts: its clause of Part C, its name and its accounts' dollars."""
    yield from ((kind.clause, kind.name, own) for kind, own in ledger.counted.items())
    if ledger.outside:
        yield "Outside", "Not in Part C, and not recovered", ledger.outside


def _add_trial_balance(book: Book, ledger: TrialBalance) -> TableSheet:
    columns = [
        id_column(book.inputs.accounts, "Account"),
        Column("Name", 42, content="name"),
        Column("Amount", 13, Display.CENTS, "amount"),
        Column("Excluded", 13, Display.CENTS, "excluded"),
        Column("Reason", 40, content="reason"),
    ]
    note = (
        "Debits are positive and credits negative. An account's number fixes its class, so you may "
        "sort this list, and insert an account anywhere under the first heading."
    )
    listing = Listing(("accounts",))
    sheet = TableSheet(book, "Trial balance", "The trial balance", note, columns, listing)
    for clause, name, accounts in _classes(ledger):
        sheet.add(clause, name, role=Role.HEADING)
        for row in sheet.add_entries(accounts):
            row[_EXCLUDED].value = row[_EXCLUDED].value or None
    if book.stated(control := ("gmc", "control_total")) is not None:
        sheet.add("Control", "What the ledger says that they add to", Given(control))
    sheet.allow_sorting()
    sheet.how_to_add = (
        "It needs the number of an account that Part C names and that has no row yet, a place "
        "under the first heading, and nothing excluded. Or run gmc import on this file."
    )
    sheet.check_numbers("All accounts are numbers", [_AMOUNT, _EXCLUDED])
    return sheet


def _add_accounts(book: Book, year: Year, ledger: TrialBalance, balance: TableSheet) -> None:
    stated = year.inputs.accounts
    dollars = columns_of(Display.CENTS, "Amount", "Counted", "Class total", "Left out")
    columns = [*balance.columns[:2], *dollars, balance.finder_column]
    note = "Each account of the Trial balance, to the cent, less what is excluded from it."
    sheet = TableSheet(book, "Accounts", "The accounts by class", note, columns)
    listed = {row.entry[1]: row for row in balance.body if row.entry}
    for clause, name, accounts in _classes(ledger):
        counts = accounts is not ledger.outside
        class_total = total(accounts.values()) if counts else None
        sheet.add(clause, name, None, None, class_total, role=Role.HEADING)
        for key, own in accounts.items():
            amounts = (own, None, ledger.excluded.get(key)) if counts else (None, None, own)
            entry = ("accounts", key)
            row = sheet.add(key, stated[key].name, stated[key].amount, *amounts, entry=entry)
            sheet.find(row, listed[key])
    everything = total(account.amount for account in stated.values())
    sheet.total("Total", None, everything, None, Total(), ledger.left_out)
    outside = NamedFigure("requirement.outside_accounts")
    sheet.add("Outside Part C", "Of what is left out", None, None, None, outside)
    new_accounts = [*_new_accounts(ledger, everything)]
    book.open_lists.append(OpenList(balance, _AMOUNT, sheet, ["Amount ($)"], new_accounts))


def _new_accounts(ledger: TrialBalance, everything: Decimal) -> Iterator[NewRows]:
    """Yield the accounts that a reader may add to each class.

    Their numbers are compared as text, which most of them are.
    """
    for kind in CLASSES:
        whole = ledger.operating_costs if kind.is_operating else ledger.other_costs_and_revenues
        number = total(ledger.counted[kind].values()) if kind in ledger.counted else whole
        for first, last in kind.spans:
            beyond = Decimal(last) + Decimal(10) ** -len(last.partition(".")[2])
            is_within = f'({{0}}&"">="{first}")*({{0}}&""<"{beyond}")*(MID({{0}}&".",4,1)=".")'
            label = f"{kind.clause} {kind.name}: {' to '.join(dict.fromkeys((first, last)))}"
            sums = [([number, everything], f"ROUND({{{_AMOUNT}}},2)")]
            yield NewRows(label, sums, f"{is_within}*({{{_EXCLUDED}}}=0)")


def _add_debt(book: Book, grid: GridResult) -> None:
    if not grid.debts:
        return
    columns = [
        *key_columns(Display.TEXT, "senior", width=8),
        *key_columns(Display.CENTS, "principal", "interest", "accrued"),
        Column("Debt service", 11, Display.CENTS, figure_by_id("debt", "service")),
        *key_columns(Display.SHARE, "coverage"),
        Column("Coverage share", 11, Display.SHARE, lambda key: grid.debts[key].coverage_share),
        Column("Coverage", 11, Display.CENTS, figure_by_id("debt", "coverage")),
    ]
    note = "Schedule 1, Part C(2). Only debt with a senior lien needs coverage."
    sheet = EntrySheet(book, "Debt", "Debt service and coverage", note, ("gmc", "debt"), columns)
    sheet.add_entries()
    needed = grid.requirement
    sheet.total_under({"Debt service": needed.debt_service, "Coverage": needed.coverage})


def _add_requirement(book: Book, year: Year, schedule: GridManagement, grid: GridResult) -> None:
    note = "Costs are positive and revenues negative. A requirement above the cap is not cut to it."
    sheet = ItemSheet(book, "Requirement", "The revenue requirement", note)
    for key, heading in (("prior_year", "Last year"), ("current_year", "This year, estimated")):
        if getattr(schedule.reserve, key):
            sheet.paragraph(heading)
            for name in ("budgeted_collections", "collections", "budgeted_costs", "costs"):
                sheet.given(f"gmc.reserve.{key}.{name}")
    if schedule.reserve.level:
        sheet.paragraph("The reserve")
        sheet.given("gmc.reserve.level.share", Display.SHARE)
        sheet.given("gmc.reserve.level.held")
    sheet.paragraph("The reserve adjustment")
    sheet.figures("reserve", "prior_collections", "prior_costs", "current_year", "level")
    sheet.paragraph("Stated amounts")
    sheet.given("gmc.capital")
    sheet.given("gmc.coverage", Display.SHARE)
    if year.rc:
        sheet.item("RC funding share", book.given_or(("rc", "share"), year.rc.share), Display.SHARE)
    if schedule.cap is not None:
        sheet.item(book.title_of(("gmc", "cap")), book.given_or(("gmc", "cap"), schedule.cap))
    sheet.paragraph("The requirement")
    costs = ("operating_costs", "debt_service", "coverage", "other_costs_and_revenues")
    sheet.figures("requirement", *costs, "reserve_adjustment", "capital")
    sheet.result("Overall requirement", NamedFigure("requirement.overall"))
    sheet.item("Less the RC funding requirement", NamedFigure("requirement.rc_funding"))
    sheet.result("Revenue requirement", NamedFigure("revenue_requirement"))
    if grid.requirement.headroom is not None:
        sheet.item("Room under the cap", NamedFigure("requirement.headroom"))


def _add_contracts(book: Book, grid: GridResult) -> None:
    if not (judged := grid.exemptions):
        return
    columns = [
        *key_columns(Display.TEXT, "customer", width=14),
        *key_columns(Display.TEXT, "executed", "ends", "renegotiable", width=12),
        *key_columns(Display.TEXT, *_TERMS, width=7),
        Column("Clauses unmet", 11, Display.TEXT, lambda key: ", ".join(judged[key].unmet)),
        Column("Days exempt", 8, Display.COUNT, figure_by_id("exemptions", "days")),
        *key_columns(Display.WHOLE, "flows"),
        Column("Exempt flows", 11, Display.WHOLE, figure_by_id("exemptions", "flows")),
    ]
    note = "Schedule 1, Part E."
    sheet = EntrySheet(book, "Contracts", "Long-term contracts", note, ("contracts",), columns)
    sheet.add_entries()
    sheet.total_under({"Exempt flows": total(one.flows for one in judged.values())})


def _add_determinants(book: Book, schedule: GridManagement, grid: GridResult) -> None:
    sheet = ItemSheet(book, "Determinants", "Billing determinants, in MWh", "Schedule 1, Part A.")
    for key, names, heading in (
        ("market", MARKET_VOLUMES, "Gross market volume"),
        ("market_exclusions", MARKET_EXCLUSIONS, "Excluded market volume"),
    ):
        sheet.paragraph(heading)
        for name, label in names.items():
            sheet.item(label, Given(("gmc", "determinants", key, name)), Display.WHOLE)
        sheet.result("Total", total(getattr(schedule.determinants, key).values()), Display.WHOLE)
    sheet.paragraph("What the charges are billed on")
    sheet.result("Net market volume", grid.determinants["market"], Display.WHOLE)
    sheet.given("gmc.determinants.flows", Display.WHOLE)
    sheet.item("Exempt flows", total(one.flows for one in grid.exemptions.values()), Display.WHOLE)
    sheet.result("Net flows", grid.determinants["flows"], Display.WHOLE)
    sheet.given("gmc.determinants.crrs", Display.WHOLE)
    sheet.check_numbers("All determinants are numbers", [1])


def _add_fees(book: Book, schedule: GridManagement, grid: GridResult) -> None:
    if not (stated := schedule.fees):
        return
    path = ("gmc", "fees")

    def rate(key: str) -> Given:
        return book.given_or((*path, key, "rate"), stated[key].rate)

    columns = [
        *key_columns(Display.TEXT, "charge", width=20),
        *key_columns(Display.TEXT, "unit", width=18),
        *key_columns(Display.RATE, "current_rate"),
        Column("Rate", 11, Display.RATE, rate),
        *key_columns(Display.WHOLE, "volume"),
        Column("Revenue", 11, Display.CENTS, lambda key: book.graph[f"fees.{key}.revenue"]),
    ]
    note = (
        "Revenue comes off a charge's requirement before its rate is set. Sort as you like. "
        "To add a fee, insert a row under its charge, with a new id, a rate and a volume."
    )
    fees = EntrySheet(book, "Fees", "Fee revenue", note, path, columns)
    by_charge, new_fees = {}, list[NewRows]()
    for key, name in row_names(schedule.charges).items():
        if own := [fee for fee in stated if stated[fee].charge == key]:
            heading = fees.add(f"Charge {len(new_fees) + 1}", name, role=Role.HEADING)
            heading.opens = UnderHeading(keys={"charge": key})
            by_charge[key] = fees.add_entries(own)
            charge = literal(key).replace("{", "{{").replace("}", "}}")
            sums = [([grid.rates[key].fees], "ROUND({5}*{6},2)")]
            new_fees.append(NewRows(heading, sums, f'(({{2}}="")+({{2}}={charge}))'))
    fees.allow_sorting()
    fees.check_numbers("All fees' rates and volumes are numbers", [_CURRENT_RATE, _FEE_VOLUME])

    columns = [*fees.columns[:2], Column("Revenue", 16, Display.CENTS), fees.finder_column]
    note = "The revenue of each row on Fees, under the charge that it lowers."
    sheet = TableSheet(book, "Fee totals", "Fee revenue by charge", note, columns)
    for key, rows in by_charge.items():
        sheet.paragraph(schedule.charges[key].name)
        for row in rows:
            revenue = NamedFigure(f"fees.{(fee := row.entry[-1])}.revenue")
            sheet.find(sheet.add(fee, stated[fee].name, revenue, entry=row.entry), row)
        sheet.total("Total", None, grid.rates[key].fees)
    book.open_lists.append(OpenList(fees, _FEE_VOLUME, sheet, ["Revenue ($)"], new_fees))


def _add_rates(book: Book, year: Year, grid: GridResult) -> None:
    path, percentages = ("gmc", "charges"), year.percentages
    # A rate year states the share of every charge, or of none.
    shares: dict[KeyPath, Decimal]
    shares = {(*path, key, "share"): share for key, share in percentages.charges.items()}

    def share(key: str) -> Given:
        given = book.given_or((*path, key, "share"), percentages.charges[key])
        return given if given.derived is None else given._replace(along=shares)

    def weim_share(key: str) -> Given:
        return book.given_or((*path, key, "weim_share"), percentages.weim.get(key))

    def own_volume(key: str) -> Given:
        is_added = book.inputs.gmc.charges[key].volume is None
        return Given((*path, key, "added_volume" if is_added else "volume"))

    rate = Display.FINE_RATE if year.inputs.rounding.exact else Display.RATE
    columns = [
        Column("Share", 9, Display.SHARE, share),
        Column("Requirement", 11, Display.CENTS, figure_by_id("categories", "total")),
        Column("Fees", 11, Display.CENTS, figure_by_id("categories", "fees")),
        Column("Net of fees", 11, Display.CENTS, figure_by_id("categories", "net")),
        *key_columns(Display.TEXT, "basis", width=8),
        Column("Own or added volume", 11, Display.WHOLE, own_volume),
        Column("Volume (MWh)", 11, Display.WHOLE, figure_by_id("categories", "volume")),
        Column("Rate", 11, rate, figure_by_id("categories", "rate")),
        *key_columns(Display.RATE, "current_rate"),
        Column("Share of the rate", 9, Display.SHARE, weim_share, "WEIM"),
        Column("WEIM rate", 11, Display.RATE, lambda key: grid.rates[key].weim_rate, "WEIM"),
        Column("Current WEIM rate", 11, Display.RATE, "current_weim_rate", "WEIM"),
    ]
    note = "Rate = (share of the requirement − fees) ÷ volume."
    if year.inputs.percentages_from:
        note += " A percentage that the files do not state is the study's, as Settings names it."
    sheet = EntrySheet(book, "Rates", "The rate of each charge", note, path, columns)
    sheet.add_entries()
    all_shares = sheet.total(None, "Total", Total(), Total(), Total(), Total())[2].ref
    label, remedy = "The charges' shares add to 100%", "Correct them on Rates."
    book.checks.append(Check(label, all_shares, as_formula(1), remedy, Display.NUMBER))


def _add_reviews(book: Book, schedule: GridManagement, grid: GridResult) -> None:
    if not grid.adjustments:
        return
    dollars = ("Collected", "Estimate for the year", "Over (under)", "Threshold")
    columns = [
        Column("Charge", 26),
        *columns_of(Display.WHOLE, "Billed", "Remaining", band="Volume (MWh)"),
        *(Column("Revised fees", 13, Display.CENTS), Column("Rate before", 10, Display.RATE)),
        *columns_of(Display.CENTS, *dollars),
        *columns_of(Display.FLAG, "Past it", "Adjusted", width=7),
        *columns_of(Display.RATE, "Rate to catch up", "Rate after", width=10),
    ]
    note = (
        "Schedule 1, Part B. The reviews' dates fix this sheet's shape, and cannot be edited here."
    )
    sheet = TableSheet(book, "Reviews", "Quarterly adjustments", note, columns)
    names, review = row_names(schedule.charges), None
    for one in grid.adjustments:
        if one.review != review:
            day = schedule.reviews[review := one.review].date
            sheet.paragraph(f"{review}: on {day}, for rates from {one.effective}")
        entry = ("gmc", "reviews", one.review, "charges", one.charge)
        prefix = f"reviews.{one.review}.{one.charge}"
        sheet.add(
            names[one.charge],
            *givens(entry, "billed", "remaining", "fees"),
            *(one.old_rate, one.collected),
            *figures(prefix, "estimate", "change", "threshold", "is_triggered", "is_made"),
            *(one.catch_up, NamedFigure(f"{prefix}.rate")),
        )
