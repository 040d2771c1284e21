"""The tables of the access and wheeling charges (Schedule 3)."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

from gmc.files.written_dates import in_words
from gmc.graph import total
from gmc.paper.quantity import FiguresOf, Quantity, added, column_sums, named, share_of
from gmc.paper.rate_year.year_cells import all_decimals, per_mwh, share, whole, year_rows
from gmc.paper.table import Rows, Table
from gmc.study.rate_year.access_schema import MONTH_NAME, Access
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.access_rates import Period
from gmc.tariff.cents_and_days import added as added_by_key
from gmc.tariff.disbursement import AccessMonth, Statement
from gmc.tariff.owner_costs import OwnerRequirement, Split, TrueUpResult, summed
from gmc.tariff.wheeling import WheelingMonth

_LEVELS = ("Regional", "Local", "Total")
_TRUE_UP_SECTIONS = {"regional": "6.1(b)", "local": "13.1(b)"}


def _and_sum(*parts: Quantity) -> list[Quantity]:
    return [*parts, added(parts)]


def _levels(name: str, split: Split) -> list[Quantity]:
    return _and_sum(FiguresOf(name, split).regional, FiguresOf(name, split).local)


def _all_owners(owners: Mapping[str, OwnerRequirement]) -> list[Quantity]:
    return _levels("totals", summed(owner.dollars for owner in owners.values()))


def _with_total(inputs: RateYear, lines: Sequence[tuple[str, Sequence[Quantity]]]) -> Rows:
    """Named rows of dollars, and their sums."""
    rows = year_rows(inputs)
    for name, dollars in lines:
        rows.line(name, *dollars)
    rows.total("Total", *column_sums(dollars for _, dollars in lines))
    return rows


def true_ups(inputs: RateYear, schedule: Access, found: Mapping[str, TrueUpResult]) -> Table:
    """What each owner was due in an earlier year, against what it recovered."""
    rows = year_rows(inputs)
    for key, one in found.items():
        past = schedule.true_ups[key]
        given, own = FiguresOf(f"access.true_ups.{key}", past), FiguresOf(f"true_ups.{key}", one)
        name = f"{inputs.owners[past.owner].name}, {past.level}, {past.first_day.year}"
        rows.line(name, given.requirement, whole(own.days), own.due, given.recovered, own.shortfall)
    headers = ["Owner", "Whole year", "Days", "Due", "Recovered", "Under (over)"]
    return rows.table("Recovery in an earlier year, prorated by days", headers, "$")


def requirements(inputs: RateYear, owners: Mapping[str, OwnerRequirement]) -> Table:
    """Each owner's regional and local requirement."""
    rows = year_rows(inputs)
    for key, owner in owners.items():
        rows.line(inputs.owners[key].name, *_levels(f"owners.{key}", owner.dollars))
    rows.total("Total", *_all_owners(owners))
    return rows.table("Each owner’s requirement", ["Owner", *_LEVELS], "$")


def split_costs(
    inputs: RateYear, schedule: Access, owners: Mapping[str, OwnerRequirement]
) -> Table:
    """Each cost of each owner, split between regional and local, with the section that says how."""
    rows = year_rows(inputs)
    for key, owner in owners.items():
        rows.heading(inputs.owners[key].name)
        for item, cost in owner.costs.items():
            name, given = f"owner_costs.{item}", inputs.owner_costs[item]
            parts, amount = FiguresOf(name, cost.dollars), FiguresOf(name, given).amount
            rows.line(given.name, cost.section, parts.regional, parts.local, amount)
        for item, dollars in owner.true_ups.items():
            past = schedule.true_ups[item]
            # It is all at one level, and a zero has no link.
            carried = (named(x, f"true_ups.{item}.shortfall") for x in (*dollars, dollars.total))
            rows.line(f"True-up of {past.first_day.year}", _TRUE_UP_SECTIONS[past.level], *carried)
        rows.subtotal("Requirement", "", *_levels(f"owners.{key}", owner.dollars))
    rows.total("All owners", "", *_all_owners(owners))
    return rows.table("Each owner’s costs, split", ["Item", "Section", *_LEVELS], "$", labels=2)


def plant_ratios(inputs: RateYear, owners: Mapping[str, OwnerRequirement]) -> Table:
    """Each owner's costs that split directly, and the ratio by which its others then split."""
    rows = year_rows(inputs)
    for key, owner in owners.items():
        regional, local, both = _levels(f"owners.{key}.plant", owner.plant)
        rows.line(inputs.owners[key].name, regional, local, share(share_of(regional, both), 2))
    caption = "The costs that split directly, and the gross plant ratio that they give"
    return rows.table(caption, ["Owner", "Regional ($)", "Local ($)", "Regional share"])


def regional_rates(inputs: RateYear, schedule: Access, periods: Sequence[Period]) -> Table:
    """The Regional Access Charge in each period of the year, and what began that period."""
    rows = year_rows(inputs)
    for period in periods:
        first = period.first_day
        causes = [f"{one.name} joins" for one in inputs.owners.values() if one.joins == first]
        causes += [one.name for one in schedule.revisions.values() if one.date == first]
        sums = {key: total(getattr(period, key).values()) for key in ("regional", "gross_load")}
        own = FiguresOf(f"access.periods.{first}", sums | {"rate": period.rate})
        cause = "; ".join(causes) or "New year"
        rows.line(in_words(first), cause, own.regional, whole(own.gross_load), per_mwh(own.rate))
    headers = ["From", "Cause", "Regional requirements ($)", "Gross load (MWh)", "Rate ($/MWh)"]
    return rows.table("The Regional Access Charge", headers, labels=2)


def owner_rates(inputs: RateYear, periods: Sequence[Period]) -> Table:
    """Each owner's own regional and local rates, in each period of the year."""

    def cell(period: Period, kind: str, key: str) -> str:
        rates, name = getattr(period, kind), f"access.periods.{period.first_day}.{kind}"
        return per_mwh(FiguresOf(name, rates)[key]) if key in rates else ""

    rows = year_rows(inputs)
    serving = [key for key, owner in inputs.owners.items() if owner.serves_load]
    paid = [key for key, payers in periods[-1].local_charges.items() if payers]
    for heading, keys, kind in (
        ("Utility-specific regional rates", serving, "utility_rates"),
        ("Local rates of owners with load", serving, "local_rates"),
        ("Local rates of owners without load", paid, "local_rates"),
    ):
        if keys:
            rows.heading(heading)
        for key in keys:
            rows.line(inputs.owners[key].name, *(cell(period, kind, key) for period in periods))
    headers = ["Owner", *(f"From {in_words(period.first_day)}" for period in periods)]
    return rows.table("The owners’ own rates", headers, "$/MWh")


def months(inputs: RateYear, settled: Mapping[str, AccessMonth]) -> Table:
    """Each month's load, its regional charges, and how they go to the owners."""

    def sums(name: str, *own: AccessMonth) -> list[Quantity]:
        return [
            named(total(x for m in own for x in getattr(m, part).values()), f"{name}.all_{part}")
            for part in ("billed", "shares", "adjustments")
        ]

    rows = year_rows(inputs)
    for key, month in settled.items():
        own = FiguresOf(name := f"access.months.{key}", month)
        rows.line(MONTH_NAME[key], whole(own.load), per_mwh(own.rate), *sums(name, month))
    load = named(total(month.load for month in settled.values()), "access.year.load")
    rows.total("Total", whole(load), "", *sums("access.year", *settled.values()))
    headers = ["Month", "Load (MWh)", "Rate ($/MWh)", "Billed ($)", "Owners’ shares ($)"]
    return rows.table("Each month’s regional charges", [*headers, "Adjustment ($)"])


def _by_owner(inputs: RateYear, prefix: str, months: Collection[object], *fields: str) -> Rows:
    """A row for each owner that has one of these fields: each summed over the months, and all."""
    sums = {field: added_by_key(getattr(month, field) for month in months) for field in fields}
    lines = [
        (owner.name, _and_sum(*(FiguresOf(f"{prefix}.{k}", own)[key] for k, own in sums.items())))
        for key, owner in inputs.owners.items()
        if any(key in own for own in sums.values())
    ]
    return _with_total(inputs, lines)


def disbursements(inputs: RateYear, settled: Mapping[str, AccessMonth]) -> Table:
    """What each owner receives of the regional charges, in all months."""
    rows = _by_owner(inputs, "access.year", settled.values(), "shares", "adjustments")
    headers = ["Owner", "Share", "Revenue adjustment", "Disbursed"]
    return rows.table("What each owner receives, in all months", headers, "$")


def refunds(inputs: RateYear, schedule: Access, settled: Mapping[str, AccessMonth]) -> Table | None:
    """Who receives each refund that an owner is ordered to pay."""
    rows = year_rows(inputs)
    for when, month in settled.items():
        for key, parts in month.refunds.items():
            refund, own = schedule.refunds[key], FiguresOf(f"refunds.{key}.to", parts)
            basis = "As ordered" if refund.to else f"By {refund.level} charges billed"
            rows.heading(f"{refund.name}, invoiced for {MONTH_NAME[when]}")
            for distributor in parts:
                rows.line(inputs.distributors[distributor].name, basis, own[distributor])
            paid = named(total(parts.values()), f"refunds.{key}.amount")
            rows.subtotal(f"Paid by {inputs.owners[refund.owner].name}", "", paid)
    headers = ["Distributor", "How it is shared", "Refund"]
    return rows.table("Who receives each refund", headers, "$", labels=2) if rows else None


def statements(inputs: RateYear, bills: Mapping[str, Statement]) -> Table:
    """What each owner and distributor pays and is paid, in all months."""
    lines, has_refunds = [], any(bill.refunds for bill in bills.values())
    for key, bill in bills.items():
        own = FiguresOf(f"invoices.{key}", bill)
        party = inputs.owners.get(key) or inputs.distributors[key]
        parts = own.regional_charge, own.local_charge, -own.disbursement, -own.local_disbursement
        lines.append((party.name, [*parts, *[own.refunds] * has_refunds, own.net]))
    headers = ["Party", "Regional charge", "Local charge", "Regional revenue", "Local revenue"]
    headers += [*["Refunds"] * has_refunds, "Pays (is paid)"]
    return _with_total(inputs, lines).table("Each party’s net bill, in all months", headers, "$")


def point_rates(
    inputs: RateYear, schedule: Access, by_day: Mapping[date, Mapping[str, Split]]
) -> Table:
    """The wheeling rate at each point, in each period of the year."""

    def cell(key: str, first: date) -> str:
        rate = by_day[first].get(key)
        return per_mwh(named(rate.total, f"wheeling.periods.{first}.{key}")) if rate else ""

    rows = year_rows(inputs)
    for key, point in schedule.points.items():
        voltage = all_decimals(FiguresOf(f"access.points.{key}", point).kv)
        rows.line(point.name, voltage, *(cell(key, first) for first in by_day))
    headers = ["Point", "Voltage (kV)", *(f"From {in_words(first)}" for first in by_day)]
    return rows.table("The wheeling rate at each point", headers, "$/MWh")


def capabilities(inputs: RateYear, schedule: Access) -> Table:
    """What each owner can carry at each point, which weights the rates there."""
    rows = year_rows(inputs)
    for key, point in schedule.points.items():
        for owner, mw in point.capacity.items():
            capability = all_decimals(named(mw, f"access.points.{key}.capacity.{owner}"))
            rows.line(point.name, inputs.owners[owner].name, capability)
    headers = ["Point", "Owner", "Capability (MW)"]
    return rows.table("What each owner can carry at each point", headers, labels=2)


def wheeling_bills(inputs: RateYear, schedule: Access, paid: Mapping[str, WheelingMonth]) -> Table:
    """What each customer pays for wheeling, in all months."""
    rows, bills = year_rows(inputs), []
    for key, row in inputs.wheeling.items():
        name = f"wheeling.year.billed.{key}"
        bills.append(_levels(name, summed(m.billed[key] for m in paid.values() if key in m.billed)))
        energy = whole(named(total(row.energy.values()), f"{name}.energy"))
        rows.line(row.name, schedule.points[row.point].name, energy, *bills[-1])
    regional, local, both = column_sums(bills)
    rows.total("Total", "", "", regional, local, named(both.value, "totals.wheeling_billed"))
    headers = ["Customer", "Point", "MWh", *_LEVELS]
    return rows.table("Wheeling charges, in all months", headers, "$", labels=2)


def wheeling_revenues(inputs: RateYear, paid: Mapping[str, WheelingMonth]) -> Table:
    """What each owner receives of the wheeling charges, in all months."""
    fields = "regional_disbursed", "local_disbursed"
    rows = _by_owner(inputs, "wheeling.year", paid.values(), *fields)
    return rows.table("Wheeling revenue by owner, in all months", ["Owner", *_LEVELS], "$")
