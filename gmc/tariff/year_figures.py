"""A rate year's results by name, each with its label, its unit and its section of Appendix F.

`figures` are those of `gmc compute --json`. `finer_figures` are the further numbers that the paper
prints, and `steps` only label a trace. Those of Schedule 3 are in access_figures.py.
"""

import re
from collections.abc import Iterator, Mapping

from gmc.costing.bills import bill_figures
from gmc.costing.figure_labels import Labels, figure, figures_of
from gmc.costing.ties import Tie
from gmc.files.written_dates import in_words
from gmc.graph import Figure, total
from gmc.study.rate_year.grid_schema import GridManagement, Named
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.access_figures import access_figures, finer_access_figures
from gmc.tariff.grid_rates import fee_rate, fee_revenues
from gmc.tariff.grid_requirement import AccountClass
from gmc.tariff.reliability import rc_volumes
from gmc.tariff.year_engine import GridResult, RcResult, Year

_A, _B, _C, _E = (f"Schedule 1, Part {part}" for part in "ABCE")
_REQUIREMENT: Labels = {
    "operating_costs": ("Operating costs", "dollars", f"{_C}(1)"),
    "debt_service": ("Debt service", "dollars", f"{_C}(2)(a)"),
    "coverage": ("Debt service coverage", "dollars", f"{_C}(2)(b)"),
    "other_costs_and_revenues": ("Other costs and revenues", "dollars", f"{_C}(3)"),
    "reserve_adjustment": ("Reserve adjustment", "dollars", f"{_C}(4)"),
    "capital": ("Cash-funded capital and projects", "dollars", f"{_C}(5)"),
    "overall": ("Overall requirement", "dollars", _C),
    "rc_funding": ("RC funding requirement", "dollars", "Schedule 7"),
    "headroom": ("Room under the cap", "dollars", "the cap"),
}
_DEBT: Labels = {
    "service": ("debt service", "dollars", f"{_C}(2)(a)"),
    "coverage": ("coverage", "dollars", f"{_C}(2)(b)"),
}
_RESERVE: Labels = {
    "prior_collections": ("Prior year’s shortfall in collections", "dollars", f"{_C}(4)(a)"),
    "prior_costs": ("Prior year’s costs over budget", "dollars", f"{_C}(4)(b)"),
    "current_year": ("Current year’s estimated shortfall", "dollars", f"{_C}(4)(c)"),
    "level": ("Reserve required, less reserve held", "dollars", f"{_C}(4)(d)"),
}
_CHARGE: Labels = {
    "share": ("share", "share"),
    "total": ("requirement", "dollars"),
    "fees": ("fees", "dollars", _B),
    "volume": ("billing determinant", "volume"),
    "rate": ("rate", "rate"),
    "net": ("net of fees", "dollars"),
}
_EXEMPTION: Labels = {"days": ("days exempt", "count"), "flows": ("exempt flows", "volume")}
_REVIEW: Labels = {
    "estimate": ("estimated collections", "dollars"),
    "change": ("over (under) the requirement", "dollars"),
    "threshold": ("threshold", "dollars"),
    "is_triggered": ("past the threshold", "flag"),
    "is_made": ("rate is adjusted", "flag"),
    "rate": ("rate afterward", "rate"),
    "collected": ("collected so far", "dollars"),
    "catch_up": ("rate that would catch up", "rate"),
}
_BEFORE_REVIEW: Labels = {"old_rate": ("rate in force", "rate"), "fees": ("fees", "dollars")}
_FORECAST: Labels = {
    "rate": ("Forecast fee", "rate"),
    "cost_rate": ("Forecast fee before its cap", "rate"),
    "billed": ("Forecast fees billed", "dollars"),
    "energy": ("Energy of all eligible resources", "volume"),
}
_EXPORT: Labels = {
    "costs": ("Settlement costs avoided", "dollars"),
    "billed": ("Export fees billed", "dollars"),
    "energy": ("Output of all participating resources", "volume"),
}
_CAPACITY: Labels = {
    "percent": ("whole percent available", "number"),
    "factor": ("availability factor", "number"),
    "payment": ("capacity payment", "dollars"),
}
_RC_RATE: Labels = {
    "funding_requirement": ("RC funding requirement", "dollars"),
    "known_minimums": ("Known RC minimum charges", "dollars"),
    "volume": ("Volume of all RC customers", "volume"),
    "rate": ("RC rate", "rate"),
}
_RC_CHARGE: Labels = {
    "volume": ("yearly volume billed", "volume"),
    "months": ("months of service", "count"),
    "is_minimum": ("pays the minimum", "flag"),
    "charge": ("RC charge", "dollars"),
}
_RC_BILLING: Labels = {
    "collected": ("RC charges collected", "dollars"),
    "to_reserve": ("RC excess (shortfall) to the reserve", "dollars"),
}


def figures(year: Year) -> Iterator[Figure]:
    """All that `gmc compute --json` prints."""
    return (one for one in figures_and_steps(year) if one.name)


def figures_and_steps(year: Year) -> Iterator[Figure]:
    """The figures, and the steps among them. Of two that are one number, the first labels it."""
    if year.grid and (schedule := year.inputs.gmc):
        yield from _requirement(schedule, year.grid)
        yield from _rates(year, schedule, year.grid)
        yield from _bills(year, schedule, year.grid)
    if year.access and year.inputs.access:
        yield from access_figures(year.inputs, year.inputs.access, year.access)
    yield from _resources(year)
    if year.rc:
        yield from _rc(year, year.rc)


def _requirement(schedule: GridManagement, grid: GridResult) -> Iterator[Figure]:
    yield figure("revenue_requirement", grid.requirement.total, "Revenue requirement", _C)
    yield from figures_of(grid.requirement, "requirement", "", _REQUIREMENT)
    outside = total(grid.ledger.outside.values())
    yield figure("requirement.outside_accounts", outside, "Accounts outside Part C", _C)
    if schedule.cap is not None:
        yield figure("requirement.cap", schedule.cap, "Cap on the requirement", "the cap")
    for key, cost in grid.debts.items():
        yield from figures_of(cost, f"debt.{key}", f"{schedule.debt[key].name}:", _DEBT)
    yield from figures_of(grid.reserve, "reserve", "", _RESERVE)


def _rates(year: Year, schedule: GridManagement, grid: GridResult) -> Iterator[Figure]:
    charges = schedule.charges
    for key, rate in grid.rates.items():
        yield from figures_of(rate, f"categories.{key}", charges[key].name, _CHARGE, _A)
    for key, rate in grid.rates.items():
        if rate.weim_rate is not None:
            name, rule = f"{charges[key].name} WEIM", "the real-time share of Part A’s rate"
            share = year.percentages.weim[key]
            yield figure(f"weim.{key}.share", share, f"{name} share", rule, "share")
            yield figure(f"weim.{key}.rate", rate.weim_rate, f"{name} rate", rule, "rate")
    for key, revenue in fee_revenues(schedule).items():
        fee = schedule.fees[key]
        yield figure(f"fees.{key}.revenue", revenue, f"{fee.name} revenue", _B)
        yield figure(f"fees.{key}.rate", fee_rate(fee), f"{fee.name} rate", _B, "price")
    for key, exemption in grid.exemptions.items():
        name = f"{year.inputs.contracts[key].name}:"
        yield from figures_of(exemption, f"exemptions.{key}", name, _EXEMPTION, _E)
    for one in grid.adjustments:
        day = schedule.reviews[one.review].date
        name = f"{charges[one.charge].name} on {in_words(day)}:"
        yield from figures_of(one, f"reviews.{one.review}.{one.charge}", name, _REVIEW, _B)


def _bills(year: Year, schedule: GridManagement, grid: GridResult) -> Iterator[Figure]:
    entries: dict[str, Mapping[str, Named]] = {"customers": year.inputs.customers}
    entries |= {"charges": schedule.charges, "fees": schedule.fees}
    return bill_figures(grid.bills, lambda table, key: entries[table][key].name, _A)


def _resources(year: Year) -> Iterator[Figure]:
    resources = year.inputs.resources
    exported = {key: one.export_share for key, one in resources.items()}
    for prefix, fee, own, exists in (
        ("forecast_fee", year.forecast, _FORECAST, year.forecast.pays if year.forecast else {}),
        ("export_fee", year.export, _EXPORT, exported),
    ):
        if fee:
            yield from figures_of(fee, prefix, "", own, "Schedule 4")
            for key, dollars in fee.fees.items():
                label = f"{resources[key].name}: {prefix.replace('_', ' ')}"
                billed = figure(f"{prefix}.fees.{key}", dollars, label, "Schedule 4")
                yield billed._replace(exists=exists[key])
    for key, paid in year.capacity.items():
        name = f"{year.inputs.designations[key].called(key, year.inputs)}:"
        yield from figures_of(paid, f"cpm.{key}", name, _CAPACITY, "Schedule 6")
    if year.capacity:
        payments = total(paid.payment for paid in year.capacity.values())
        yield figure("totals.capacity_payments", payments, "Capacity payments", "Schedule 6")


def _rc(year: Year, rc: RcResult) -> Iterator[Figure]:
    yield figure("rc.share", rc.share, "RC funding share", "Schedule 7", "share")
    yield from figures_of(rc.rate, "rc", "", _RC_RATE, "Schedule 7")
    for key, charge in rc.billing.charges.items():
        name = f"{year.inputs.rc_customers[key].name}:"
        yield from figures_of(charge, f"rc.charges.{key}", name, _RC_CHARGE, "Schedule 7")
    yield from figures_of(rc.billing, "rc", "", _RC_BILLING, "Schedule 7")


def finer_figures(year: Year) -> Iterator[Figure]:
    """The further numbers that the paper prints, named for its links and placeholders."""
    if year.grid and year.inputs.gmc:
        yield from _finer_grid(year.inputs, year.inputs.gmc, year.grid)
    if year.access and year.inputs.access:
        yield from finer_access_figures(year.inputs, year.inputs.access, year.access)
    if year.forecast:
        energy, label = year.forecast.exempt_energy, "Energy of exempt resources"
        yield figure("forecast_fee.exempt_energy", energy, label, "Schedule 4", "volume")
    if year.export:
        label = "Avoided costs that no export pays"
        yield figure("export_fee.not_exported", year.export.not_exported, label, "Schedule 4")
    if year.capacity:
        at_target = total(row.payment for row in year.inputs.designations.values())
        label = "Capacity payments at the target availability"
        yield figure("totals.capacity_at_target", at_target, label, "Schedule 6")
    for tie in year.ties():
        for side, value in (("found", tie.found), ("expected", tie.expected)):
            name, label = f"{tie_name(tie)}.{side}", f"{tie.what}: {side}"
            yield figure(name, value, label, "a tie-out", tie.unit)


def _finer_grid(inputs: RateYear, schedule: GridManagement, grid: GridResult) -> Iterator[Figure]:
    yield from _accounts(inputs, grid)
    yield figure("requirement.left_out", grid.ledger.left_out, "Accounts left out", _C)
    exempt = total(one.flows for one in grid.exemptions.values())
    yield figure("totals.exempt_flows", exempt, "Flows exempt under Part E", _E, "volume")
    yield figure("totals.fees", total(r.fees for r in grid.rates.values()), "All fees", _B)
    over = total(rate.collected for rate in grid.rates.values()) - grid.requirement.total
    yield figure("totals.rounding", over, "What rounding the rates adds to collections", _A)
    for one in grid.adjustments:
        name = f"{schedule.charges[one.charge].name} on {schedule.reviews[one.review].date}:"
        yield from figures_of(one, f"reviews.{one.review}.{one.charge}", name, _BEFORE_REVIEW, _B)
    yield from _billed_volumes(inputs, schedule, grid)


def _accounts(inputs: RateYear, grid: GridResult) -> Iterator[Figure]:
    for kind, accounts in grid.ledger.counted.items():
        rule = f"Schedule 1, Part {kind.clause}"
        yield figure(clause_name(kind), grid.ledger.in_class(kind), kind.name, rule)
        for key, dollars in accounts.items():
            label = f"{key} {inputs.accounts[key].name}"
            yield figure(f"accounts.{key}.counted", dollars, label, rule)


def _billed_volumes(
    inputs: RateYear, schedule: GridManagement, grid: GridResult
) -> Iterator[Figure]:
    for key, bill in grid.bills.items():
        for charge, line in bill.charges.items():
            label = f"{inputs.customers[key].name}: volume for {schedule.charges[charge].name}"
            yield figure(f"bills.{key}.charges.{charge}.volume", line.volume, label, _A, "volume")


def clause_name(kind: AccountClass) -> str:
    """The name of the figure for the total of one class of accounts."""
    return f"clauses.{_as_id(kind.name)}"


def tie_name(tie: Tie) -> str:
    """The name of a tie-out's figures.

    It is made of the tie-out's words. Its position would not do, since the graph also has the
    tie-outs of volumes that are zero today.
    """
    return f"checks.{_as_id(' '.join([tie.what, *tie.path[1:-1]]))}"


def _as_id(words: str) -> str:
    return "_".join(re.findall(r"\w+", words.lower()))


def steps(year: Year) -> Iterator[Figure]:
    """Labels for what lies between the inputs and the figures of Schedules 1 and 7."""
    for key, volume in rc_volumes(year.inputs).items() if year.rc else ():
        label = f"{year.inputs.rc_customers[key].name}: volume without its operators"
        yield figure("", volume, label, "Schedule 7", "volume")
    if not (grid := year.grid) or not (schedule := year.inputs.gmc):
        return
    yield from (one._replace(name="") for one in _accounts(year.inputs, grid))
    for label, volume in (
        ("Gross market volume", total(schedule.determinants.market.values())),
        ("Excluded market volume", total(schedule.determinants.market_exclusions.values())),
        ("Net market volume", grid.determinants["market"]),
        ("Flows exempt under Part E", total(one.flows for one in grid.exemptions.values())),
        ("Net flows", grid.determinants["flows"]),
    ):
        yield figure("", volume, label, _A, "volume")
    yield figure("", total(year.percentages.charges.values()), "All shares", _A, "share")
    yield from (one._replace(name="") for one in _billed_volumes(year.inputs, schedule, grid))
