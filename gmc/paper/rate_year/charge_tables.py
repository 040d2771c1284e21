"""The tables of Schedule 1: the revenue requirement, the rates, their adjustment and the bills."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from gmc import formats
from gmc.costing.bills import Bill
from gmc.files.written_dates import in_words
from gmc.graph import ratio, total
from gmc.paper.quantity import FiguresOf, Quantity, column_sums, named
from gmc.paper.rate_year.year_cells import all_decimals, per_mwh, share, whole, year_rows
from gmc.paper.table import Content, Table, traced
from gmc.paper.tables.table_layout import signed_percent
from gmc.study.rate_year.grid_schema import MARKET_EXCLUSIONS, MARKET_VOLUMES, OWN, GridManagement
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff import grid_requirement
from gmc.tariff.grid_rates import Exemption, Rate, RateAdjustment, fee_rate
from gmc.tariff.grid_requirement import DebtCost, Requirement, ReserveAdjustment, TrialBalance
from gmc.tariff.percentages import Percentages
from gmc.tariff.year_figures import clause_name

COMPONENTS = {
    "operating_costs": "Operating costs",
    "debt_service": "Debt service",
    "coverage": "Debt service coverage",
    "other_costs_and_revenues": "Other costs and revenues",
    "reserve_adjustment": "Reserve adjustment",
    "capital": "Cash-funded capital and projects",
}
# The two components that the accounts give, and whether each is of the operating accounts.
_FROM_ACCOUNTS = {"operating_costs": True, "other_costs_and_revenues": False}
_RESERVE_CLAUSES = {
    "prior_collections": ("Prior year: budgeted less actual collections", "C(4)(a)"),
    "prior_costs": ("Prior year: actual less budgeted costs", "C(4)(b)"),
    "current_year": ("Current year: the same two differences, as estimated", "C(4)(c)"),
    "level": ("The reserve required, less the reserve held", "C(4)(d)"),
}
_UNMET = {
    "E(1)(a)": "the owner does not schedule the unit itself",
    "E(1)(b)": "the buyer has the same parent company",
    "E(1)(c)": "the buyer has the same scheduling ID",
    "E(1)(d)": "the charge can be passed on to the buyer",
    "E(1)(e)": "it was signed too late",
    "E(1)(f)": "its term is too short",
    "E(2)": "no affidavit is filed",
}


def by_clause(inputs: RateYear, ledger: TrialBalance) -> Table:
    """The accounts that Part C recovers, summed for each of its clauses."""
    rows, sums = year_rows(inputs), FiguresOf("requirement", ledger)
    for component, is_operating in _FROM_ACCOUNTS.items():
        own = [kind for kind in ledger.counted if kind.is_operating == is_operating]
        for kind in own:
            ends = ([end.removesuffix(".0") for end in span] for span in kind.spans)
            spans = ", ".join(" to ".join(dict.fromkeys(span)) for span in ends)
            amount = named(ledger.in_class(kind), clause_name(kind))
            rows.line(kind.name, kind.clause, spans, amount)
        if own:
            rows.subtotal(COMPONENTS[component], "", "", sums[component])
    headers = ["Kind", "Clause", "Accounts", "Amount"]
    return rows.table("The trial balance, by clause of Part C", headers, "$", labels=3)


def trial_balance(inputs: RateYear, ledger: TrialBalance) -> Table:
    """Each account that Part C recovers, with its clause."""
    rows, sums = year_rows(inputs), FiguresOf("requirement", ledger)
    for component, is_operating in _FROM_ACCOUNTS.items():
        for kind in (kind for kind in ledger.counted if kind.is_operating == is_operating):
            for key, amount in ledger.counted[kind].items():
                labels = f"{key} {inputs.accounts[key].name}", f"{kind.clause} {kind.name}"
                rows.line(*labels, named(amount, f"accounts.{key}.counted"))
        rows.subtotal(COMPONENTS[component], "", sums[component])
    headers = ["Account", "Clause", "Amount"]
    return rows.table("The accounts that Part C recovers", headers, "$", labels=2)


def left_out(inputs: RateYear, ledger: TrialBalance) -> Table | None:
    """The amounts that the requirement leaves out, each with its reason."""
    rows, under_debt = year_rows(inputs), list(grid_requirement.under_debt(inputs, ledger))
    for heading, accounts, column in (
        ("Accounts that Part C does not name", ledger.outside, "amount"),
        ("Excluded from an account that it does name", ledger.excluded, "excluded"),
    ):
        if accounts:
            rows.heading(heading)
        for key, amount in accounts.items():
            account, dollars = inputs.accounts[key], named(amount, f"accounts.{key}.{column}")
            unstated = "Recovered as debt service" if key in under_debt else "None given"
            rows.line(f"{key} {account.name}", account.reason or unstated, dollars)
    headers = ["Account", "Reason", "Amount"]
    return rows.table("What the requirement leaves out", headers, "$", labels=2) if rows else None


def financing(inputs: RateYear, schedule: GridManagement, debts: Mapping[str, DebtCost]) -> Table:
    """Each debt's service, and the coverage that its covenant asks for."""
    rows = year_rows(inputs)
    for key, cost in debts.items():
        debt = schedule.debt[key]
        given, found = FiguresOf(f"gmc.debt.{key}", debt), FiguresOf(f"debt.{key}", cost)
        covenant = FiguresOf("gmc", schedule).coverage if debt.coverage is None else given.coverage
        paid = given.principal, given.interest, given.accrued, found.service
        rows.line(debt.name, *paid, share(covenant) if debt.senior else "none", found.coverage)
    service = named(total(cost.service for cost in debts.values()), "requirement.debt_service")
    coverage = named(total(cost.coverage for cost in debts.values()), "requirement.coverage")
    rows.total("Total", "", "", "", service, "", coverage)
    headers = ["Debt", "Principal", "Interest", "Accrued", "Debt service", "Margin", "Coverage"]
    return rows.table("Debt service and its coverage", headers, "$")


def reserve(inputs: RateYear, adjustment: ReserveAdjustment) -> Table:
    """The four parts of the reserve adjustment."""
    rows, parts = year_rows(inputs), FiguresOf("reserve", adjustment)
    for key, labels in _RESERVE_CLAUSES.items():
        rows.line(*labels, parts[key])
    in_all = total(parts[key].value for key in _RESERVE_CLAUSES)
    rows.total("Reserve adjustment", "", named(in_all, "requirement.reserve_adjustment"))
    return rows.table("The reserve adjustment", ["Item", "Clause", "Amount"], "$", labels=2)


def formula(inputs: RateYear, requirement: Requirement) -> Table:
    """The components of the revenue requirement, and its room under the cap."""
    rows, parts = year_rows(inputs), FiguresOf("requirement", requirement)
    for key, name in COMPONENTS.items():
        rows.line(name, parts[key])
    if inputs.rc:
        rows.subtotal("Overall requirement", parts.overall)
        rows.line("Reliability coordinator funding", -parts.rc_funding)
    rows.total("Revenue requirement", named(requirement.total, "revenue_requirement"))
    if requirement.headroom is not None:
        rows.memo("Cap", named(requirement.total + requirement.headroom, "requirement.cap"))
        rows.memo("Room under the cap", parts.headroom)
    return rows.table("The revenue requirement", ["Component", "Amount"], "$")


def exemptions(inputs: RateYear, found: Mapping[str, Exemption]) -> Table:
    """Whether each contract that claims it is exempt, for how long, or else why not."""
    rows = year_rows(inputs)
    rows.printer = formats.accounting
    for key, one in found.items():
        lasting = "Exempt through" if one.days else "Lapsed after"
        outcome = f"{lasting} {in_words(one.last_day, with_year=True)}"
        if one.unmet:
            outcome = "Not exempt: " + "; ".join(f"{_UNMET[c]}, {c}" for c in one.unmet)
        contract, exempt = inputs.contracts[key], FiguresOf(f"exemptions.{key}", one)
        flows = FiguresOf(f"contracts.{key}", contract).flows
        rows.line(contract.name, outcome, flows, exempt.days, exempt.flows)
    in_all = named(total(one.flows for one in found.values()), "totals.exempt_flows")
    rows.total("Total", "", "", "", in_all)
    headers = ["Contract", "Outcome", "Flows (MWh)", "Days exempt", "Exempt (MWh)"]
    return rows.table("Contracts that claim the exemption", headers, labels=2)


def determinants(inputs: RateYear, schedule: GridManagement, net: Mapping[str, Decimal]) -> Table:
    """The forecast volumes that make up what each charge is billed on."""
    rows, volumes = year_rows(inputs), schedule.determinants
    given = FiguresOf("gmc.determinants", volumes)
    gross = FiguresOf("gmc.determinants.market", volumes.market)
    excluded = FiguresOf("gmc.determinants.market_exclusions", volumes.market_exclusions)
    exempt = named(volumes.flows - net["flows"], "totals.exempt_flows")
    items = {
        "market": [
            *((name, gross[key]) for key, name in MARKET_VOLUMES.items()),
            *((f"Less: {name.lower()}", -excluded[key]) for key, name in MARKET_EXCLUSIONS.items()),
        ],
        "flows": [("Real-time energy flows", given.flows), ("Less: exempt contracts", -exempt)],
        "crrs": [("Congestion revenue rights awarded", given.crrs)],
        OWN: [],
    }
    for key, charge in schedule.charges.items():
        stated = FiguresOf(f"gmc.charges.{key}", charge)
        alone = "Volume of this charge alone", stated.volume or stated.added_volume
        rows.heading(charge.name)
        for label, volume in (*items[charge.basis], alone):
            if volume:
                rows.line(label, whole(volume))
        volume = named(net[charge.basis] + charge.own_volume, f"categories.{key}.volume")
        rows.subtotal("Billing determinant", whole(volume))
    return rows.table("The billing determinants", ["Volume", "Forecast"], "MWh")


def fees(inputs: RateYear, schedule: GridManagement, revenues: Mapping[str, Decimal]) -> Table:
    """What each fee brings in, and the charge whose rate it lowers."""
    rows = year_rows(inputs)
    for key, fee in schedule.fees.items():
        price = traced(f"{formats.price(fee_rate(fee))} {fee.unit}".strip(), f"fees.{key}.rate")
        units = whole(FiguresOf(f"gmc.fees.{key}", fee).volume)
        revenue = named(revenues[key], f"fees.{key}.revenue")
        rows.line(fee.name, schedule.charges[fee.charge].name, price, units, revenue)
    rows.total("Total", "", "", "", named(total(revenues.values()), "totals.fees"))
    headers = ["Fee", "Lowers the rate of", "Price", "Units", "Revenue ($)"]
    return rows.table("What the fees bring in", headers, labels=3)


def posted(inputs: RateYear, schedule: GridManagement, rates: Mapping[str, Rate]) -> Table:
    """From each charge's share of the requirement to its posted rate."""
    rows, summed = year_rows(inputs), []
    for key, rate in rates.items():
        one, name = FiguresOf(f"categories.{key}", rate), schedule.charges[key].name
        dollars = one.total, -one.fees, one.net
        rows.line(name, share(one.share), *dollars, whole(one.volume), per_mwh(one.rate))
        summed.append((one.share, one.total, one.fees, one.net))
    shares, allocated, all_fees, net = column_sums(summed)
    rows.total("Total", share(shares), allocated, -all_fees, net)
    headers = ["Charge", "Share", "Requirement ($)", "Fees ($)", "Net ($)", "Volume (MWh)"]
    return rows.table("The rates, net of fees", [*headers, "Rate ($/MWh)"])


def weim(
    inputs: RateYear, schedule: GridManagement, percentages: Percentages, rates: Mapping[str, Rate]
) -> Table:
    """The part of each rate that the imbalance market's customers pay."""
    rows = year_rows(inputs)
    for key, one in rates.items():
        if one.weim_rate is not None:
            charge = schedule.charges[key]
            source = "An input" if charge.weim_share else "The study"
            full = per_mwh(named(one.rate, f"categories.{key}.rate"))
            part = share(named(percentages.weim[key], f"weim.{key}.share"))
            own = per_mwh(named(one.weim_rate, f"weim.{key}.rate"))
            rows.line(charge.name, source, full, part, own)
    headers = ["Charge", "Source of the share", "Full rate", "Real-time share", "WEIM rate"]
    return rows.table("The rates for WEIM customers", headers, "$/MWh", labels=2)


def _reviewed(one: RateAdjustment) -> FiguresOf:
    return FiguresOf(f"reviews.{one.review}.{one.charge}", one)


def reviews(inputs: RateYear, schedule: GridManagement, found: Sequence[RateAdjustment]) -> Table:
    """At each review, what each charge is set to over- or under-collect, against its threshold."""
    rows = year_rows(inputs)
    for key in dict.fromkeys(one.review for one in found):
        rows.heading(f"Review of {in_words(schedule.reviews[key].date)}")
        for one in (one for one in found if one.review == key):
            unmade = "Must wait" if one.is_triggered else "No change"
            name, own = schedule.charges[one.charge].name, _reviewed(one)
            dollars = own.estimate, own.change, own.threshold
            rows.line(name, "Adjusted" if one.is_made else unmade, per_mwh(own.old_rate), *dollars)
    headers = ["Charge", "Outcome", "Rate in force", "Year’s estimate", "Over (under)", "Threshold"]
    return rows.table("Each review against its threshold", headers, "$", labels=2)


def new_rates(inputs: RateYear, schedule: GridManagement, made: Sequence[RateAdjustment]) -> Table:
    """How each adjusted rate collects the rest of the requirement from the rest of the year."""
    rows = year_rows(inputs)
    for one in made:
        labels, own = (schedule.charges[one.charge].name, in_words(one.effective)), _reviewed(one)
        needed = named(one.estimate - one.change, f"categories.{one.charge}.total")
        left = named(one.remaining, f"gmc.reviews.{one.review}.charges.{one.charge}.remaining")
        rows.line(*labels, needed, -own.fees, -own.collected, whole(left), per_mwh(own.rate))
    headers = ["Charge", "From", "Requirement ($)", "Fees ($)", "Collected ($)", "MWh left"]
    return rows.table("The adjusted rates", [*headers, "Rate ($/MWh)"], labels=2)


def itemized(inputs: RateYear, schedule: GridManagement, bills: Mapping[str, Bill]) -> Table:
    """Each bill, line by line, at the current rates and at the proposed ones."""
    rows = year_rows(inputs)
    for key, bill in bills.items():
        customer, in_all = inputs.customers[key], FiguresOf(f"bills.{key}", bill)
        rows.heading(f"{customer.name}{', at WEIM rates' * customer.weim}")
        for name, line in bill.charges.items():
            charge, own = schedule.charges[name], FiguresOf(f"bills.{key}.charges.{name}", line)
            was = FiguresOf(f"gmc.charges.{name}", charge)[f"current{'_weim' * customer.weim}_rate"]
            # A WEIM customer has no rate of its own for a charge that it has stopped paying.
            figure = f"{'weim' if customer.weim else 'categories'}.{name}.rate"
            now = named(line.proposed_rate, figure if line.proposed_rate else "")
            rates = per_mwh(was), per_mwh(now)
            rows.line(charge.name, whole(own.volume), *rates, own.current, own.proposed)
        for name, line in bill.fees.items():
            fee, own = schedule.fees[name], FiguresOf(f"bills.{key}.fees.{name}", line)
            units = whole(FiguresOf(f"customers.{key}.fees", customer.fees)[name])
            was = FiguresOf(f"gmc.fees.{name}", fee).current_rate
            now = named(line.proposed_rate, f"fees.{name}.rate")
            prices = all_decimals(was, 2), all_decimals(now, 2)
            rows.line(fee.name, units, *prices, own.current, own.proposed)
        rows.subtotal("Bill", "", "", "", in_all.current, in_all.proposed)
    headers = ["Charge or fee", "Volume", "Current rate", "Proposed rate", "Current", "Proposed"]
    return rows.table("Each bill, by charge and fee", headers, "$")


def bill_totals(inputs: RateYear, bills: Mapping[str, Bill]) -> Table:
    """Each customer's bill at the current rates and at the proposed ones, and its change."""
    rows = year_rows(inputs)

    def cells(was: Quantity, now: Quantity, change: Quantity, part: Quantity) -> list[Content]:
        return [was, now, change, rows.cell(part, signed_percent) if was else ""]

    for key, bill in bills.items():
        own, name = FiguresOf(f"bills.{key}", bill), inputs.customers[key].name
        rows.line(name, *cells(own.current, own.proposed, own.change, own.change_share))
    was, now = total(b.current for b in bills.values()), total(b.proposed for b in bills.values())
    sums = {"current_bills": was, "proposed_bills": now, "bill_change": now - was}
    sums["bill_change_share"] = ratio(now - was, was)
    rows.total("Total", *cells(*(named(x, f"totals.{key}") for key, x in sums.items())))
    headers = ["Customer", "Current rates", "Proposed rates", "Change", "Change (%)"]
    return rows.table("The customers’ bills for a year", headers, "$")
