"""What sums up a rate year: its key figures, main results and checks, and what stands out."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import islice, pairwise
from typing import NamedTuple

from gmc import formats
from gmc.costing.bills import Bill
from gmc.costing.ties import Tie
from gmc.files.written_dates import in_words
from gmc.graph import ratio, total
from gmc.paper.analysis.result_findings import BillChange, bill_change
from gmc.paper.quantity import FiguresOf, Quantity, Term, named
from gmc.paper.rate_year.year_cells import per_mwh, rate_places, year_rows
from gmc.paper.table import Row, Table, key_figures, traced
from gmc.paper.tables.table_layout import signed_percent
from gmc.study.rate_year.grid_schema import GridManagement
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.access_rates import Period
from gmc.tariff.grid_requirement import Requirement
from gmc.tariff.intermittent import ExportFee, ForecastFee
from gmc.tariff.wheeling import wheeling_billed
from gmc.tariff.year_engine import AccessResult, GridResult, Year
from gmc.tariff.year_figures import tie_name

# Each result's label, its text and its figure.
_Results = Iterable[tuple[str, str, str]]
_KEY_FIGURES = 4


class AccessCharges(NamedTuple):
    """The regional rate from January to December, and each change in it, by its first day."""

    over_the_year: Term
    changes: dict[str, Term]


def access_charges(periods: Sequence[Period]) -> AccessCharges:
    """How the Regional Access Charge moves during the year."""

    def rate(period: Period) -> Quantity:
        return Quantity(period.rate, "rate", 4, f"access.periods.{period.first_day}.rate")

    def between(earlier: Period, later: Period) -> Term:
        return Term(in_words(later.first_day), rate(earlier), rate(later))

    changes = {str(b.first_day): between(a, b) for a, b in pairwise(periods) if a.rate != b.rate}
    return AccessCharges(between(periods[0], periods[-1]), changes)


def steepest_bills(inputs: RateYear, bills: Mapping[str, Bill]) -> list[BillChange | None]:
    """The bill that rises most in proportion, and the one that falls most."""

    def steepest(way: int) -> BillChange | None:
        key = max(bills, key=lambda key: way * bills[key].change_share, default="")
        has_moved = key and way * bills[key].change_share > 0
        return bill_change(inputs.customers[key].name, key, bills[key]) if has_moved else None

    return [steepest(1), steepest(-1)]


def opening_figures(year: Year) -> Table:
    """One figure for each schedule, as far as there is room; then the charges' rates."""
    return key_figures(islice(_leading_figures(year), _KEY_FIGURES), year.inputs.data_note)


def _leading_figures(year: Year) -> Iterator[tuple[str, Quantity | str, str]]:
    def rate(value: Decimal, figure: str) -> Quantity:
        return Quantity(value, "rate", rate_places(year.inputs), figure)

    if grid := year.grid:
        needed = named(grid.requirement.total, "revenue_requirement", "dollars")
        yield "Revenue requirement", needed, "for the Grid Management Charge"
        if current := total(bill.current for bill in grid.bills.values()):
            part = ratio(total(bill.change for bill in grid.bills.values()), current)
            change = traced(signed_percent(part), "totals.bill_change_share")
            yield "Change in bills", change, "of the listed customers, on the same volumes"
    if year.access:
        first = year.access.periods[0]
        opening = rate(first.rate, f"access.periods.{first.first_day}.rate")
        yield "Regional Access Charge", opening, "per MWh of load, on January 1"
    if year.rc:
        own = rate(year.rc.rate.rate, "rc.rate")
        yield "Reliability coordinator", own, "per MWh, to watch over the wider grid"
    if year.forecast:
        own = rate(year.forecast.rate, "forecast_fee.rate")
        yield "Forecast fee", own, "per MWh of wind and solar output"
    if year.capacity:
        yield "Capacity payments", _capacity_payments(year), "after the availability factor"
    if grid and year.inputs.gmc:
        for key, charge in year.inputs.gmc.charges.items():
            yield charge.name, rate(grid.rates[key].rate, f"categories.{key}.rate"), "per MWh"


def _capacity_payments(year: Year) -> Quantity:
    paid = total(month.payment for month in year.capacity.values())
    return named(paid, "totals.capacity_payments", "dollars")


def _dollars(label: str, number: Quantity) -> tuple[str, str, str]:
    return label, formats.dollars(number.value, 2), number.figure


def _rate(label: str, number: Quantity) -> tuple[str, str, str]:
    return label, formats.with_dollar(per_mwh(number)), number.figure


def _grid(schedule: GridManagement, grid: GridResult) -> _Results:
    yield _dollars("Revenue requirement", named(grid.requirement.total, "revenue_requirement"))
    if grid.requirement.headroom is not None:
        yield _dollars("Room under the cap", FiguresOf("requirement", grid.requirement).headroom)
    if grid.ledger.outside:
        outside = named(total(grid.ledger.outside.values()), "requirement.outside_accounts")
        yield _dollars("Accounts outside Part C, not recovered", outside)
    for key, posted in grid.rates.items():
        name = schedule.charges[key].name
        yield f"{name}: share", formats.stated_percent(posted.share), f"categories.{key}.share"
        yield _rate(f"{name}: rate per MWh", named(posted.rate, f"categories.{key}.rate"))
        if posted.weim_rate is not None:
            yield _rate(f"{name}: WEIM rate per MWh", named(posted.weim_rate, f"weim.{key}.rate"))
        for one in (one for one in grid.adjustments if one.is_made and one.charge == key):
            adjusted = named(one.rate, f"reviews.{one.review}.{key}.rate")
            yield _rate(f"{name}: rate per MWh from {in_words(one.effective)}", adjusted)
    for side in ("current", "proposed") if grid.bills else ():
        billed = total(getattr(bill, side) for bill in grid.bills.values())
        yield _dollars(f"Listed customers, at {side} rates", named(billed, f"totals.{side}_bills"))


def _access(access: AccessResult) -> _Results:
    for period in access.periods:
        label = f"Regional Access Charge per MWh from {in_words(period.first_day)}"
        yield _rate(label, FiguresOf(f"access.periods.{period.first_day}", period).rate)
    if access.months:
        billed = total(total(month.billed.values()) for month in access.months.values())
        yield _dollars("Regional Access Charges billed", named(billed, "totals.access_billed"))
    if refunds := [to for month in access.months.values() for to in month.refunds.values()]:
        refunded = total(total(to.values()) for to in refunds)
        yield _dollars("Refunds ordered by FERC", named(refunded, "totals.refunds"))
    if access.wheeling:
        wheeled = named(wheeling_billed(access.wheeling), "totals.wheeling_billed")
        yield _dollars("Wheeling charges billed", wheeled)


def _intermittent(forecast: ForecastFee, export: ExportFee | None) -> _Results:
    yield _rate("Forecast fee per MWh", FiguresOf("forecast_fee", forecast).rate)
    yield _dollars("Forecast fees billed", FiguresOf("forecast_fee", forecast).billed)
    if export:
        yield _dollars("Export fees billed", FiguresOf("export_fee", export).billed)


def _results(year: Year, scenario: str) -> dict[str, dict[str, str]]:
    """Under each schedule's heading, its main results' cells by label."""
    found: dict[str, _Results] = {}
    if year.grid and year.inputs.gmc:
        found["Schedule 1: grid management"] = _grid(year.inputs.gmc, year.grid)
    if year.access:
        found["Schedule 3: access and wheeling"] = _access(year.access)
    if year.forecast:
        found["Schedule 4: intermittent resources"] = _intermittent(year.forecast, year.export)
    if year.capacity:
        paid = _dollars("Capacity payments", _capacity_payments(year))
        found["Schedule 6: capacity procurement"] = [paid]
    if year.rc:
        rate, billing = FiguresOf("rc", year.rc.rate), FiguresOf("rc", year.rc.billing)
        found["Schedule 7: reliability coordinator"] = [
            ("Funding share", formats.stated_percent(year.rc.share), "rc.share"),
            _dollars("Funding requirement", rate.funding_requirement),
            _rate("Rate per MWh", rate.rate),
            _dollars("Excess or shortfall to the reserve", billing.to_reserve),
        ]
    return {
        heading: {label: traced(text, figure, scenario) for label, text, figure in results}
        for heading, results in found.items()
    }


def headlines(year: Year, scenario: str = "") -> Table:
    """The main results of each schedule. `gmc compute` prints them too."""
    rows = year_rows(year.inputs)
    for heading, results in _results(year, scenario).items():
        rows.heading(heading)
        rows += map(Row, results.items())
    caption = f"Main results for {year.inputs.year}"
    return rows.table(caption, ["Result", "Value"], scenario=scenario)


def side_by_side(first: Year, other: Year, names: Sequence[str]) -> Table | None:
    """The main results that differ between two scenarios."""
    sides, rows = (_results(first, names[0]), _results(other, names[1])), year_rows(other.inputs)
    for heading in sides[0] | sides[1]:
        left, right = (side.get(heading, {}) for side in sides)
        if differing := [label for label in left | right if left.get(label) != right.get(label)]:
            rows.heading(heading)
        for label in differing:
            rows.line(label, left.get(label, "none"), right.get(label, "none"))
    caption, headers = "Main results that differ", ["Result", *names]
    return rows.table(caption, headers, scenario=names[1]) if rows else None


def cap_sentence(requirement: Requirement) -> str:
    """How the requirement stands against its cap, for the report of `gmc check`."""
    if requirement.headroom is None:
        return "No cap is stated for the requirement."
    gap = abs(requirement.headroom)
    shown = formats.money(gap) if gap >= 1 else formats.dollars(gap, 2)
    cap = formats.money(requirement.total + requirement.headroom)
    if requirement.is_over_cap:
        return (
            f"The requirement is {shown} above the cap of {cap}. The rates here recover all of "
            "it, so they cannot be billed unless the cap is raised or the budget is cut."
        )
    return f"The requirement is within the cap of {cap}, with {shown if gap else 'none'} to spare."


def checks(found: Sequence[Tie], scenario: str = "", data_note: str = "") -> Table:
    """Each tie-out of the year, and whether it holds."""
    rows = year_rows()
    for tie in found:
        sides = FiguresOf(tie_name(tie), tie)
        rows.line(tie.what, sides.found, sides.expected, "holds" if tie.holds else "FAILS")
    has_room = any(tie.tolerance for tie in found)
    note = "Two amounts may differ by what rounding rates and cents is worth. " * has_room
    rows.note = (note + data_note).strip()
    return rows.table("Checks", ["Check", "Found", "Against", "Outcome"], scenario=scenario)
