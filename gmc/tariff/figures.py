"""A rate year's results by name, each with its label, its unit and its section of Appendix F."""

from collections.abc import Iterator

from gmc.graph import Figure, total
from gmc.study.dates import MONTH_NAMES
from gmc.study.rate_year.grid import GridManagement
from gmc.tariff.access_figures import access_figures
from gmc.tariff.bills import Bill, BillLine
from gmc.tariff.engine import GridResult, RcResult, Year
from gmc.tariff.naming import Fields, fields, figure
from gmc.tariff.rates import fee_rate, fee_revenues

_A, _B, _C, _E = (f"Schedule 1, Part {part}" for part in "ABCE")
_REQUIREMENT: Fields = {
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
_DEBT: Fields = {
    "service": ("debt service", "dollars", f"{_C}(2)(a)"),
    "coverage": ("coverage", "dollars", f"{_C}(2)(b)"),
}
_RESERVE: Fields = {
    "prior_collections": ("Prior year’s shortfall in collections", "dollars", f"{_C}(4)(a)"),
    "prior_costs": ("Prior year’s costs over budget", "dollars", f"{_C}(4)(b)"),
    "current_year": ("Current year’s estimated shortfall", "dollars", f"{_C}(4)(c)"),
    "level": ("Reserve required, less reserve held", "dollars", f"{_C}(4)(d)"),
}
_CHARGE: Fields = {
    "share": ("share", "share", _A),
    "total": ("requirement", "dollars", _A),
    "fees": ("fees", "dollars", _B),
    "volume": ("billing determinant", "volume", _A),
    "rate": ("rate", "rate", _A),
    "net": ("net of fees", "dollars", _A),
}
_EXEMPTION: Fields = {"days": ("days exempt", "count", _E), "flows": ("exempt flows", "volume", _E)}
_REVIEW: Fields = {
    "estimate": ("estimated collections", "dollars", _B),
    "change": ("over (under) the requirement", "dollars", _B),
    "threshold": ("threshold", "dollars", _B),
    "is_triggered": ("past the threshold", "flag", _B),
    "is_made": ("rate is adjusted", "flag", _B),
    "rate": ("rate afterward", "rate", _B),
    "collected": ("collected so far", "dollars", _B),
    "catch_up": ("rate that would catch up", "rate", _B),
}
_BILLED: Fields = {
    "current": ("at current rates", "dollars", _A),
    "proposed": ("at proposed rates", "dollars", _A),
}
_FORECAST: Fields = {
    "rate": ("Forecast fee", "rate", "Schedule 4"),
    "cost_rate": ("Forecast fee before its cap", "rate", "Schedule 4"),
    "billed": ("Forecast fees billed", "dollars", "Schedule 4"),
    "energy": ("Energy of all eligible resources", "volume", "Schedule 4"),
}
_EXPORT: Fields = {
    "costs": ("Settlement costs avoided", "dollars", "Schedule 4"),
    "billed": ("Export fees billed", "dollars", "Schedule 4"),
    "energy": ("Output of all participating resources", "volume", "Schedule 4"),
}
_CAPACITY: Fields = {
    "percent": ("whole percent available", "number", "Schedule 6"),
    "factor": ("availability factor", "number", "Schedule 6"),
    "payment": ("capacity payment", "dollars", "Schedule 6"),
}
_RC_RATE: Fields = {
    "funding_requirement": ("RC funding requirement", "dollars", "Schedule 7"),
    "known_minimums": ("Known RC minimum charges", "dollars", "Schedule 7"),
    "volume": ("Volume of all RC customers", "volume", "Schedule 7"),
    "rate": ("RC rate", "rate", "Schedule 7"),
}
_RC_CHARGE: Fields = {
    "volume": ("yearly volume billed", "volume", "Schedule 7"),
    "months": ("months of service", "count", "Schedule 7"),
    "is_minimum": ("pays the minimum", "flag", "Schedule 7"),
    "charge": ("RC charge", "dollars", "Schedule 7"),
}
_RC_BILLING: Fields = {
    "collected": ("RC charges collected", "dollars", "Schedule 7"),
    "to_reserve": ("RC excess (shortfall) to the reserve", "dollars", "Schedule 7"),
}


def figures(year: Year) -> Iterator[Figure]:
    return (one for one in labeled(year) if one.name)


def labeled(year: Year) -> Iterator[Figure]:
    """The figures, and the steps among them. Of two that are one number, the first labels it."""
    if year.grid and (schedule := year.inputs.gmc):
        yield from _requirement(schedule, year.grid)
        yield from _rates(year, schedule, year.grid)
        yield from _bills(year, schedule, year.grid)
    if year.access:
        yield from access_figures(year.inputs, year.access)
    yield from _resources(year)
    if year.rc:
        yield from _rc(year, year.rc)


def _requirement(schedule: GridManagement, grid: GridResult) -> Iterator[Figure]:
    yield figure("revenue_requirement", grid.requirement.total, "Revenue requirement", _C)
    yield from fields("requirement", "", grid.requirement, _REQUIREMENT)
    outside = total(grid.ledger.outside.values())
    yield figure("requirement.outside_accounts", outside, "Accounts outside Part C", _C)
    if schedule.cap is not None:
        yield figure("requirement.cap", schedule.cap, "Cap on the requirement", "the cap")
    for key, cost in grid.debts.items():
        yield from fields(f"debt.{key}", f"{schedule.debt[key].name}:", cost, _DEBT)
    yield from fields("reserve", "", grid.reserve, _RESERVE)


def _rates(year: Year, schedule: GridManagement, grid: GridResult) -> Iterator[Figure]:
    charges = schedule.charges
    for key, rate in grid.rates.items():
        yield from fields(f"categories.{key}", charges[key].name, rate, _CHARGE)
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
        yield from fields(f"exemptions.{key}", name, exemption, _EXEMPTION)
    for one in grid.adjustments:
        day = schedule.reviews[one.review].date
        name = f"{charges[one.charge].name} on {MONTH_NAMES[day.month - 1]} {day.day}:"
        yield from fields(f"reviews.{one.review}.{one.charge}", name, one, _REVIEW)


def _bills(year: Year, schedule: GridManagement, grid: GridResult) -> Iterator[Figure]:
    for key, bill in grid.bills.items():
        customer = year.inputs.customers[key].name
        items: dict[str, tuple[str, Bill | BillLine]] = {"": ("bill", bill)}
        items |= {f".charges.{k}": (schedule.charges[k].name, x) for k, x in bill.charges.items()}
        items |= {f".fees.{k}": (schedule.fees[k].name, x) for k, x in bill.fees.items()}
        for suffix, (name, item) in items.items():
            yield from fields(f"bills.{key}{suffix}", f"{customer}: {name}", item, _BILLED)
    for side in _BILLED if grid.bills else ():
        billed = total(getattr(bill, side) for bill in grid.bills.values())
        yield figure(f"totals.{side}_bills", billed, f"Listed customers at {side} rates", _A)


def _resources(year: Year) -> Iterator[Figure]:
    resources = year.inputs.resources
    for prefix, fee, own in (
        ("forecast_fee", year.forecast, _FORECAST),
        ("export_fee", year.export, _EXPORT),
    ):
        if fee:
            yield from fields(prefix, "", fee, own)
            for key, dollars in fee.fees.items():
                label = f"{resources[key].name}: {prefix.replace('_', ' ')}"
                yield figure(f"{prefix}.fees.{key}", dollars, label, "Schedule 4")
    for key, paid in year.capacity.items():
        row = year.inputs.designations[key]
        name = f"{row.name}, {row.month}:" if row.month else f"{row.name}:"
        yield from fields(f"cpm.{key}", name, paid, _CAPACITY)
    if year.capacity:
        payments = total(paid.payment for paid in year.capacity.values())
        yield figure("totals.capacity_payments", payments, "Capacity payments", "Schedule 6")


def _rc(year: Year, rc: RcResult) -> Iterator[Figure]:
    yield figure("rc.share", rc.share, "RC funding share", "Schedule 7", "share")
    yield from fields("rc", "", rc.rate, _RC_RATE)
    for key, charge in rc.billing.charges.items():
        name = f"{year.inputs.rc_customers[key].name}:"
        yield from fields(f"rc.charges.{key}", name, charge, _RC_CHARGE)
    yield from fields("rc", "", rc.billing, _RC_BILLING)
