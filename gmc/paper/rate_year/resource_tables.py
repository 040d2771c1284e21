"""The tables of intermittent resources, capacity payments and the reliability coordinator."""

from collections.abc import Mapping
from decimal import Decimal

from gmc.formats import number, signed, yes_or_no
from gmc.graph import total
from gmc.paper.quantity import FiguresOf, added, calculate, named
from gmc.paper.rate_year.year_cells import all_decimals, per_mwh, share, whole, year_rows
from gmc.paper.table import Rows, Table, traced
from gmc.study.rate_year.year_schema import RC_KINDS, RateYear
from gmc.tariff import availability
from gmc.tariff.availability import CapacityPayment, table_factor
from gmc.tariff.intermittent import ExportFee, ForecastFee
from gmc.tariff.reliability import RcBilling, RcRate


def forecast_fees(inputs: RateYear, fee: ForecastFee) -> Table:
    """What each intermittent resource pays towards the forecasts of its output."""
    rows, energies = year_rows(inputs), []
    for key, one in inputs.resources.items():
        given = FiguresOf(f"resources.{key}", one)
        energies.append(given.energy)
        paid = FiguresOf("forecast_fee.fees", fee.fees)[key] if key in fee.fees else "exempt"
        flags = yes_or_no(one.participating), yes_or_no(one.purpa)
        rows.line(one.name, all_decimals(given.mw), *flags, whole(given.energy), paid)
    rows.total("Total", "", "", "", whole(added(energies)), FiguresOf("forecast_fee", fee).billed)
    headers = ["Resource", "MW", "Participating", "PURPA", "Energy (MWh)", "Fee ($)"]
    return rows.table("The forecast fee for the year", headers)


def export_fees(inputs: RateYear, fee: ExportFee) -> Table:
    """What each resource that exports pays of the month's costs."""
    rows, in_all = year_rows(inputs), FiguresOf("export_fee", fee)
    for key, dollars in fee.fees.items():
        given = FiguresOf(f"resources.{key}", inputs.resources[key])
        output, paid = given.month_energy, named(dollars, f"export_fee.fees.{key}")
        shares = share(calculate("/", output, in_all.energy), 2), share(given.export_share)
        rows.line(inputs.resources[key].name, whole(output), *shares, paid)
    rows.line("Not charged to any export", "", "", "", in_all.not_exported)
    rows.total("All participating resources", whole(in_all.energy), "", "", in_all.costs)
    headers = ["Resource", "Output (MWh)", "Share of output", "Exported", "Amount ($)"]
    return rows.table("The export fee for the month", headers)


def availability_factors() -> Table:
    """The tariff's own table. No input enters it, so it has nothing to trace."""
    rows = Rows(note="Source: Appendix F, Schedule 6.")
    target, least = availability.TARGET_PERCENT, availability.NO_PAYMENT_PERCENT
    bands = [*availability.BANDS, (range(target, target + 1), 0)]
    for band, step in sorted(bands, key=lambda pair: -pair[0][0]):
        ends = dict.fromkeys((band[-1], band[0]))
        factors = " to ".join(number(table_factor(end), 3) for end in ends)
        change = signed(number(Decimal(step).scaleb(-3), 3)) if step else "target"
        rows.line(" to ".join(f"{end}%" for end in ends), change, factors)
    rows.line(f"{least}% or less", "", number(table_factor(least), 3))
    headers = ["Availability", "Step for each percent", "Factor"]
    return rows.table("The availability factor", headers)


def capacity_payments(inputs: RateYear, payments: Mapping[str, CapacityPayment]) -> Table:
    """Each month's payment to a designated resource, after its availability factor."""
    rows = year_rows(inputs)
    for key, paid in payments.items():
        one = inputs.designations[key]
        given, own = FiguresOf(f"designations.{key}", one), FiguresOf(f"cpm.{key}", paid)
        taken = traced(f"{paid.percent}%", own.percent.figure)
        factor = share(given.availability), taken, all_decimals(own.factor, 3)
        rows.line(one.name, one.month, *factor, given.payment, own.payment)
    at_target = total(inputs.designations[key].payment for key in payments)
    after = named(total(paid.payment for paid in payments.values()), "totals.capacity_payments")
    rows.total("Total", "", "", "", "", named(at_target, "totals.capacity_at_target"), after)
    headers = ["Resource", "Month", "Availability", "Taken as", "Factor", "At target ($)"]
    return rows.table("The capacity payments", [*headers, "Paid ($)"], labels=2)


def rc_rate(inputs: RateYear, overall: Decimal, percentage: Decimal, found: RcRate) -> Table:
    """From the overall requirement to the reliability coordinator's rate."""
    rows, own = year_rows(inputs), FiguresOf("rc", found)
    source = "requirement.overall" if inputs.gmc else "rc.overall_requirement"
    rows.line("Overall revenue requirement ($)", named(overall, source))
    rows.line("Funding share", share(named(percentage, "rc.share")))
    rows.subtotal("Funding requirement ($)", own.funding_requirement)
    rows.line("Known minimum charges ($)", -own.known_minimums)
    rows.line("Volume of all customers (MWh)", whole(own.volume))
    rows.total("Rate ($/MWh)", per_mwh(own.rate))
    return rows.table("The reliability coordinator’s rate", ["Item", "Value"])


def rc_charges(inputs: RateYear, found: RcRate, billing: RcBilling) -> Table:
    """What each of the reliability coordinator's customers pays, and what is left over."""
    rows, gap, in_all = year_rows(inputs), [""] * 5, FiguresOf("rc", billing)
    for key, one in billing.charges.items():
        customer, own = inputs.rc_customers[key], FiguresOf(f"rc.charges.{key}", one)
        kind = "Billed directly" if customer.within else RC_KINDS[customer.kind]
        numbers = FiguresOf(f"rc_customers.{key}", customer).volume, own.volume, own.months
        rows.line(customer.name, kind, *map(whole, numbers), yes_or_no(one.is_minimum), own.charge)
    rows.total("Collected", *gap, in_all.collected)
    rows.memo("Funding requirement", *gap, FiguresOf("rc", found).funding_requirement)
    rows.memo("Excess (shortfall)", *gap, in_all.to_reserve)
    headers = ["Customer", "Kind", "MWh", "MWh billed", "Months", "Minimum", "Charge ($)"]
    return rows.table("The reliability coordinator’s charges", headers, labels=2)
