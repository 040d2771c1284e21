"""The figures of Schedule 3."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from gmc.graph import Figure, total
from gmc.graph.node import Unit
from gmc.study.dates import MONTH_NAMES, MONTHS
from gmc.study.rate_year.schema import RateYear
from gmc.tariff.access import Period
from gmc.tariff.disbursement import AccessMonth, net_bills
from gmc.tariff.engine import AccessResult
from gmc.tariff.naming import figure
from gmc.tariff.split import Split, summed
from gmc.tariff.wheeling import WheelingMonth, wheeling_billed

_MONTH_NAME = dict(zip(MONTHS, MONTH_NAMES, strict=True))


def _section(number: str) -> str:
    return f"Schedule 3, section {number}"


def _levels(
    prefix: str, split: Split, label: str, section: str, unit: Unit = "dollars"
) -> Iterator[Figure]:
    for level, value in split._asdict().items():
        name = prefix and f"{prefix}.{level}"
        yield figure(name, value, f"{label}, {level}", _section(section), unit)


def _by_party(
    inputs: RateYear,
    prefix: str,
    values: Mapping[str, Decimal],
    what: str,
    section: str,
    unit: Unit = "dollars",
) -> Iterator[Figure]:
    for key, value in values.items():
        party = (inputs.owners.get(key) or inputs.distributors[key]).name
        name = prefix and f"{prefix}.{key}"
        yield figure(name, value, f"{party}: {what}", _section(section), unit)


def access_figures(inputs: RateYear, access: AccessResult) -> Iterator[Figure]:
    yield from _owners(inputs, access)
    for period in access.periods:
        day = period.first_day
        when = f"from {MONTH_NAMES[day.month - 1]} {day.day}"
        yield from _rates(inputs, f"access.periods.{day}", period, when)
    for key, month in access.months.items():
        yield from _month(inputs, key, month)
    for key, wheeled in access.wheeling.items():
        yield from _wheeling(inputs, key, wheeled)
    if access.months:
        billed = total(total(month.billed.values()) for month in access.months.values())
        label = "Regional Access Charges billed"
        yield figure("totals.access_billed", billed, label, _section("10.1(a)"))
    if access.wheeling:
        billed, label = wheeling_billed(access.wheeling), "Wheeling charges billed"
        yield figure("totals.wheeling_billed", billed, label, _section("14.1"))


def _owners(inputs: RateYear, access: AccessResult) -> Iterator[Figure]:
    for key, owner in access.requirements.items():
        name = inputs.owners[key].name
        yield from _levels(f"owners.{key}", owner.dollars, f"{name}: requirement", "12.1")
        for item, cost in owner.costs.items():
            label = f"{name}: {inputs.owner_costs[item].name}"
            yield from _levels(f"owner_costs.{item}", cost.dollars, label, cost.section)
        yield from _levels("", owner.plant, f"{name}: costs that split directly", "12.1(a)(iii)")
        for item, cost in owner.costs.items():
            label = f"{name}: weight of {inputs.owner_costs[item].name}"
            unit: Unit = "dollars" if cost.section == "12.1(d)" else "number"
            yield from _levels("", cost.weights, label, cost.section, unit)
    for key, past in inputs.access.true_ups.items() if inputs.access else ():
        found, name = access.true_ups[key], inputs.owners[past.owner].name
        rule = _section("6.1(b)" if past.level == "regional" else "13.1(b)")
        year = past.first_day.year
        yield figure(f"true_ups.{key}.due", found.due, f"{name}: due for {year}", rule)
        label = f"{name}: true-up of {year}"
        yield figure(f"true_ups.{key}.shortfall", found.shortfall, label, rule)
    whole = summed(owner.dollars for owner in access.requirements.values())
    yield from _levels("totals", whole, "All owners’ requirements", "12.1")


def _rates(inputs: RateYear, prefix: str, period: Period, when: str) -> Iterator[Figure]:
    """With no prefix, these are a month's, which only a trace shows."""

    def named(last: str) -> str:
        return prefix and f"{prefix}.{last}"

    label = f"Regional Access Charge {when}"
    yield figure(named("rate"), period.rate, label, _section("5.4" if prefix else "8.1"), "rate")
    what = f"utility-specific rate {when}"
    rates = period.utility_rates
    yield from _by_party(inputs, named("utility_rates"), rates, what, "10.1(b)(i)", "rate")
    what = f"local rate {when}"
    yield from _by_party(inputs, named("local_rates"), period.local_rates, what, "5.1", "rate")
    yield from _by_party(inputs, "", period.regional, f"regional requirement {when}", "8.1")
    yield from _by_party(inputs, "", period.local, f"local requirement {when}", "13.2")
    yield from _by_party(inputs, "", period.gross_load, f"gross load {when}", "5.3", "volume")
    if prefix:
        regional, load = total(period.regional.values()), total(period.gross_load.values())
        label, rule = f"All regional requirements {when}", _section("5.4")
        yield figure(named("regional"), regional, label, rule)
        yield figure(named("gross_load"), load, f"All gross loads {when}", rule, "volume")


def _month(inputs: RateYear, key: str, month: AccessMonth) -> Iterator[Figure]:
    prefix, when = f"access.months.{key}", f"in {_MONTH_NAME[key]}"
    label = f"Regional Access Charge {when}"
    yield figure(f"{prefix}.rate", month.rate, label, _section("8.1"), "rate")
    yield figure(f"{prefix}.load", month.load, f"Gross load {when}", _section("2"), "volume")
    net = {party: bill.net for party, bill in net_bills(inputs, [month]).items()}
    for last, values, what, section in (
        ("billed", month.billed, "regional charge", "10.1(a)"),
        ("shares", month.shares, "share of regional charges", "10.1(b)"),
        ("adjustments", month.adjustments, "revenue adjustment", "10.1(c)"),
        ("local_billed", month.local_billed, "local charge", "13"),
        ("local_disbursed", month.local_disbursed, "local revenue", "13.4"),
        ("disbursed", month.disbursed, "disbursement", "10.1(d)"),
        ("net", net, "net bill", "10.2"),
    ):
        yield from _by_party(inputs, f"{prefix}.{last}", values, f"{what} {when}", section)
    yield from _rates(inputs, "", month.period, when)
    billed = total(month.billed.values())
    yield figure("", billed, f"Regional charges billed {when}", _section("10.1(a)"))
    regional, loads = month.period.regional, month.period.gross_load
    serving = total(regional[owner] for owner in loads)
    label = f"Regional requirements of owners with load {when}"
    yield figure("", serving, label, _section("10.1(c)"))
    whole = total([*(x for owner, x in regional.items() if owner not in loads), serving])
    yield figure("", whole, f"All regional requirements {when}", _section("10.1(b)(ii)"))
    left = billed - total(month.shares.values())
    yield figure("", left, f"Billed {when}, less the owners’ shares", _section("10.1(c)"))


def _wheeling(inputs: RateYear, key: str, month: WheelingMonth) -> Iterator[Figure]:
    prefix, when = f"wheeling.{key}", f"in {_MONTH_NAME[key]}"
    points = inputs.access.points if inputs.access else {}
    for point, rates in month.rates.items():
        label = f"{points[point].name}: wheeling rate {when}"
        yield from _levels(f"{prefix}.rates.{point}", rates, label, "14.4", "rate")
    for row, bill in month.billed.items():
        wheeled = inputs.wheeling[row]
        label = f"{wheeled.name} at {points[wheeled.point].name}: wheeling charge {when}"
        yield figure(f"{prefix}.charges.{row}", month.charges[row], label, _section("14.1"))
        yield from _levels(f"{prefix}.billed.{row}", bill, label, "14.1")
    for level, paid in (("regional", month.regional_disbursed), ("local", month.local_disbursed)):
        what = f"{level} wheeling revenue {when}"
        yield from _by_party(inputs, f"{prefix}.{level}_disbursed", paid, what, "14.3")
    yield from _rates(inputs, "", month.period, when)
    what = f"requirement less existing rights {when}"
    yield from _by_party(inputs, "", month.claims, what, "14.3")
    yield figure("", total(month.claims.values()), f"All owners’ {what}", _section("14.3"))
    for point, weights in month.local_weights.items():
        what = f"capability times local rate at {points[point].name} {when}"
        yield from _by_party(inputs, "", weights, what, "14.4", "number")
        yield figure("", total(weights.values()), f"All owners’ {what}", _section("14.4"), "number")
    regional = total(bill.regional for bill in month.billed.values())
    yield figure("", regional, f"Regional wheeling charges {when}", _section("14.1"))
