"""The results of Schedule 3 (access and wheeling charges) by name, each with its section.

A figure with no name only labels a step of a trace. year_figures.py has the other schedules.
"""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

from gmc.costing.figure_labels import Labels, figure, figures_of
from gmc.files.written_dates import in_words
from gmc.graph import ZERO, Figure, greatest, total
from gmc.study.fields import Unit
from gmc.study.rate_year.access_schema import MONTH_NAME, Access
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.access_rates import Period
from gmc.tariff.cents_and_days import added
from gmc.tariff.disbursement import AccessMonth, net_bills
from gmc.tariff.owner_costs import Split, summed
from gmc.tariff.wheeling import WheelingMonth, wheeling_billed, wheeling_rates
from gmc.tariff.year_engine import AccessResult

_SECTION = "Schedule 3, section "
_INVOICE: Labels = {
    "regional_charge": ("regional charges", "dollars", f"{_SECTION}10.1(a)"),
    "local_charge": ("local charges", "dollars", f"{_SECTION}13"),
    "disbursement": ("regional revenue", "dollars", f"{_SECTION}10.1(d)"),
    "local_disbursement": ("local revenue", "dollars", f"{_SECTION}13.4"),
    "refunds": ("refunds paid, less those received", "dollars", f"{_SECTION}8.2"),
    "net": ("net bills", "dollars", f"{_SECTION}10.2"),
}


def _figure(name: str, value: Decimal, label: str, section: str, unit: Unit = "dollars") -> Figure:
    return figure(name, value, label, _SECTION + section, unit)


def _levels(
    prefix: str, split: Split, label: str, section: str, unit: Unit = "dollars"
) -> Iterator[Figure]:
    """A figure for the regional part, and one for the local part."""
    for level, value in split._asdict().items():
        yield _figure(prefix and f"{prefix}.{level}", value, f"{label}, {level}", section, unit)


def _while(exists: Decimal, found: Iterable[Figure]) -> Iterator[Figure]:
    """Figures that the results have only while that number is not zero."""
    return (one._replace(exists=exists) for one in found)


def _by_party(
    inputs: RateYear,
    prefix: str,
    values: Mapping[str, Decimal],
    what: str,
    section: str,
    unit: Unit = "dollars",
) -> Iterator[Figure]:
    """A figure for each owner or distributor in `values`."""
    for key, value in values.items():
        label = f"{_party(inputs, key)}: {what}"
        yield _figure(prefix and f"{prefix}.{key}", value, label, section, unit)


def _party(inputs: RateYear, key: str) -> str:
    return (inputs.owners.get(key) or inputs.distributors[key]).name


def access_figures(inputs: RateYear, schedule: Access, access: AccessResult) -> Iterator[Figure]:
    """The figures of `gmc compute --json`, with labels for the steps among them."""
    yield from _owners(inputs, schedule, access)
    for period in access.periods:
        day = period.first_day
        when = f"from {in_words(day)}"
        yield from _rates(inputs, f"access.periods.{day}", period, when)
    for key, month in access.months.items():
        yield from _month(inputs, schedule, key, month)
    for key, wheeled in access.wheeling.items():
        yield from _wheeling(inputs, schedule, key, wheeled)
    if access.months:
        billed = total(total(month.billed.values()) for month in access.months.values())
        yield _figure("totals.access_billed", billed, "Regional Access Charges billed", "10.1(a)")
    if refunds := [to for month in access.months.values() for to in month.refunds.values()]:
        refunded = total(total(to.values()) for to in refunds)
        yield _figure("totals.refunds", refunded, "Refunds ordered by FERC", "8.2")
    if access.wheeling:
        billed = wheeling_billed(access.wheeling)
        yield _figure("totals.wheeling_billed", billed, "Wheeling charges billed", "14.1")


def _owners(inputs: RateYear, schedule: Access, access: AccessResult) -> Iterator[Figure]:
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
    for key, past in schedule.true_ups.items():
        found, prefix = access.true_ups[key], f"true_ups.{key}"
        name, year = inputs.owners[past.owner].name, past.first_day.year
        section = "6.1(b)" if past.level == "regional" else "13.1(b)"
        yield _figure(f"{prefix}.due", found.due, f"{name}: due for {year}", section)
        yield _figure(f"{prefix}.shortfall", found.shortfall, f"{name}: true-up of {year}", section)
    whole = summed(owner.dollars for owner in access.requirements.values())
    yield from _levels("totals", whole, "All owners’ requirements", "12.1")


def _rates(inputs: RateYear, prefix: str, period: Period, when: str) -> Iterator[Figure]:
    """A period's rates. With no prefix they are a month's, which only a trace shows."""

    def named(last: str) -> str:
        return prefix and f"{prefix}.{last}"

    label = f"Regional Access Charge {when}"
    yield _figure(named("rate"), period.rate, label, "5.4" if prefix else "8.1", "rate")
    rates, what = period.utility_rates, f"utility-specific rate {when}"
    yield from _by_party(inputs, named("utility_rates"), rates, what, "10.1(b)(i)", "rate")
    rates, what = period.local_rates, f"local rate {when}"
    yield from _by_party(inputs, named("local_rates"), rates, what, "5.1", "rate")
    yield from _by_party(inputs, "", period.regional, f"regional requirement {when}", "8.1")
    yield from _by_party(inputs, "", period.local, f"local requirement {when}", "13.2")
    yield from _by_party(inputs, "", period.gross_load, f"gross load {when}", "5.3", "volume")
    if prefix:
        regional, load = total(period.regional.values()), total(period.gross_load.values())
        yield _figure(named("regional"), regional, f"All regional requirements {when}", "5.4")
        yield _figure(named("gross_load"), load, f"All gross loads {when}", "5.4", "volume")


def _month(inputs: RateYear, schedule: Access, key: str, month: AccessMonth) -> Iterator[Figure]:
    prefix, when = f"access.months.{key}", f"in {MONTH_NAME[key]}"
    yield _figure(f"{prefix}.rate", month.rate, f"Regional Access Charge {when}", "8.1", "rate")
    yield _figure(f"{prefix}.load", month.load, f"Gross load {when}", "2", "volume")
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
    for name, parts in month.refunds.items():
        refund = schedule.refunds[name].name
        yield _figure(f"refunds.{name}.amount", total(parts.values()), refund, "8.2")
        yield from _by_party(inputs, f"refunds.{name}.to", parts, f"part of {refund}", "8.2")
    yield from _rates(inputs, "", month.period, when)
    for owner, rates in month.period.local_charges.items():
        what = f"rate for the local facilities of {inputs.owners[owner].name} {when}"
        yield from _by_party(inputs, "", rates, what, "13.2", "rate")
    billed = total(month.billed.values())
    yield _figure("", billed, f"Regional charges billed {when}", "10.1(a)")
    regional, loads = month.period.regional, month.period.gross_load
    serving = total(regional[owner] for owner in loads)
    yield _figure("", serving, f"Regional requirements of owners with load {when}", "10.1(c)")
    whole = total([*(x for owner, x in regional.items() if owner not in loads), serving])
    yield _figure("", whole, f"All regional requirements {when}", "10.1(b)(ii)")
    left = billed - total(month.shares.values())
    yield _figure("", left, f"Billed {when}, less the owners’ shares", "10.1(c)")


def _wheeling(
    inputs: RateYear, schedule: Access, key: str, month: WheelingMonth
) -> Iterator[Figure]:
    prefix, when = f"wheeling.{key}", f"in {MONTH_NAME[key]}"
    whole = total(month.charges.values())
    for point, rates in month.rates.items():
        label = f"{schedule.points[point].name}: wheeling rate {when}"
        yield from _while(whole, _levels(f"{prefix}.rates.{point}", rates, label, "14.4", "rate"))
    for row, bill in month.billed.items():
        label = f"{inputs.wheeling[row].called(row, inputs)}: wheeling charge {when}"
        charge = _figure(f"{prefix}.charges.{row}", month.charges[row], label, "14.1")
        parts = _levels(f"{prefix}.billed.{row}", bill, label, "14.1")
        yield from _while(inputs.wheeling[row].energy[key], [charge, *parts])
    for level, paid in (("regional", month.regional_disbursed), ("local", month.local_disbursed)):
        what = f"{level} wheeling revenue {when}"
        for one in _by_party(inputs, f"{prefix}.{level}_disbursed", paid, what, "14.3"):
            yield one._replace(exists=whole if level == "regional" else one.value)
    yield from _rates(inputs, "", month.period, when)
    what = f"requirement less existing rights {when}"
    yield from _by_party(inputs, "", month.claims, what, "14.3")
    yield _figure("", total(month.claims.values()), f"All owners’ {what}", "14.3")
    for point, weights in month.local_weights.items():
        what = f"capability times local rate at {schedule.points[point].name} {when}"
        yield from _by_party(inputs, "", weights, what, "14.4", "number")
        yield _figure("", total(weights.values()), f"All owners’ {what}", "14.4", "number")
    regional = total(bill.regional for bill in month.billed.values())
    yield _figure("", regional, f"Regional wheeling charges {when}", "14.1")


def finer_access_figures(
    inputs: RateYear, schedule: Access, access: AccessResult
) -> Iterator[Figure]:
    """The further numbers that the paper prints. They are mostly sums over the months."""
    for key, owner in access.requirements.items():
        label = f"{inputs.owners[key].name}: costs that split directly"
        yield from _levels(f"owners.{key}.plant", owner.plant, label, "12.1(a)(iii)")
    for key, true_up in access.true_ups.items():
        yield _figure(f"true_ups.{key}.days", true_up.days, "Days of service", "6.1(b)", "count")
    if access.months:
        yield from _invoice_sums(inputs, access.months)
    for period in access.periods:
        for key, rate in wheeling_rates(inputs, schedule, period).items():
            label = f"{schedule.points[key].name}: wheeling rate from {period.first_day}"
            name = f"wheeling.periods.{period.first_day}.{key}"
            yield _figure(name, rate.total, label, "14.4", "rate")
    if access.wheeling:
        yield from _wheeling_sums(inputs, list(access.wheeling.values()))


def _invoice_sums(inputs: RateYear, months: Mapping[str, AccessMonth]) -> Iterator[Figure]:
    """Each month's sums over the parties, and each party's over the months."""
    for part, label, of_an_owner, section in (
        ("billed", "Regional charges billed", "", "10.1(a)"),
        ("shares", "Owners’ shares", "share in all months", "10.1(b)"),
        ("adjustments", "Revenue adjustment", "revenue adjustment in all months", "10.1(c)"),
    ):
        by_month = {key: getattr(month, part) for key, month in months.items()}
        sums = {key: total(dollars.values()) for key, dollars in by_month.items()}
        for key, dollars in sums.items():
            name = f"access.months.{key}.all_{part}"
            yield _figure(name, dollars, f"{label} in {MONTH_NAME[key]}", section)
        name = f"access.year.all_{part}"
        yield _figure(name, total(sums.values()), f"{label} in all months", section)
        if of_an_owner:
            by_owner = added(by_month.values())
            yield from _by_party(inputs, f"access.year.{part}", by_owner, of_an_owner, section)
    load = total(month.load for month in months.values())
    yield _figure("access.year.load", load, "Gross load in all months", "2", "volume")
    invoices = net_bills(inputs, list(months.values()))
    paid = total(greatest(invoice.net, ZERO) for invoice in invoices.values())
    yield _figure("totals.net_paid", paid, "Net bills of the parties that pay", "10.2")
    for key, invoice in invoices.items():
        party = f"{_party(inputs, key)}, in all months:"
        yield from figures_of(invoice, f"invoices.{key}", party, _INVOICE)


def _wheeling_sums(inputs: RateYear, months: list[WheelingMonth]) -> Iterator[Figure]:
    for key, row in inputs.wheeling.items():
        name, who = f"wheeling.year.billed.{key}", row.called(key, inputs)
        billed = summed(month.billed[key] for month in months if key in month.billed)
        yield from _levels(name, billed, f"{who}: charges in all months", "14.1")
        energy = total(row.energy.values())
        yield _figure(f"{name}.energy", energy, f"{who}: energy in all months", "14.1", "volume")
    for level in ("regional", "local"):
        paid = added(getattr(month, f"{level}_disbursed") for month in months)
        what = f"{level} wheeling revenue in all months"
        yield from _by_party(inputs, f"wheeling.year.{level}_disbursed", paid, what, "14.3")
