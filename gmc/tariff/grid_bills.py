"""What each customer pays of the Grid Management Charge in a year: Schedule 1, Parts A and E."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from gmc.costing.bills import Bill, BillLine
from gmc.costing.rounding import CENT, cents
from gmc.costing.ties import Tie
from gmc.graph import ZERO, greatest, matters, require, total
from gmc.problems import Flaw
from gmc.study.rate_year.grid_schema import BASES, OWN, GridCharge, GridCustomer, GridManagement
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.cents_and_days import added, or_default
from gmc.tariff.grid_rates import Exemption, Rate, fee_rate


def bill_customers(
    inputs: RateYear, rates: Mapping[str, Rate], exemptions: Mapping[str, Exemption]
) -> dict[str, Bill]:
    """Each customer's bill on the same volumes, at the current rates and January's (Part A).

        bill = the sum of (volume × rate) for each charge + (units × price) for each fee

    Volumes are net of exclusions and exempt contracts. A customer of the imbalance market pays
    the WEIM rates. As on the bills of a study's customers, each line is rounded to the cent.
    """
    if (schedule := inputs.gmc) is None:
        return {}
    contracts = inputs.contracts
    exempt = added({contracts[k].customer or "": one.flows} for k, one in exemptions.items())
    return {
        key: bill_customer(schedule, rates, key, customer, exempt.get(key, ZERO))
        for key, customer in inputs.customers.items()
    }


def bill_customer(
    schedule: GridManagement,
    rates: Mapping[str, Rate],
    key: str,
    customer: GridCustomer,
    exempt_flows: Decimal = ZERO,
) -> Bill:
    """One customer's bill. `exempt_flows` are those of its contracts that Part E exempts."""
    volumes = {
        "market": customer.market - customer.market_excluded,
        "flows": customer.flows - exempt_flows,
        "crrs": customer.crrs,
        OWN: ZERO,
    }
    charges = {}
    for name, charge in schedule.charges.items():
        if not matters(volume := volumes[charge.basis] + customer.volumes.get(name, ZERO)):
            continue
        if not customer.weim:
            charges[name] = BillLine(volume, or_default(charge.current_rate), rates[name].rate)
        elif line := _weim_line(name, charge, rates[name], volume):
            charges[name] = line
    _refuse_unbilled(schedule, key, volumes, customer.volumes, charges)
    fees = {
        name: BillLine(customer.fees[name], or_default(fee.current_rate), fee_rate(fee))
        for name, fee in schedule.fees.items()
        if matters(customer.fees.get(name))
    }
    return Bill(volumes, charges, fees)


def _weim_line(key: str, charge: GridCharge, rate: Rate, volume: Decimal) -> BillLine | None:
    """A WEIM customer's line, or None for a charge that such customers do not pay."""
    path = ("gmc", "charges", key)
    if charge.current_weim_rate is None:
        message = "this is missing, and a WEIM customer's bill compares with it."
        flaw = Flaw((*path, "current_weim_rate"), message, "Fill it in; 0 if it is new.")
        require((volume == 0) | (or_default(rate.weim_rate) == 0), flaw)
        return None
    if rate.weim_rate is None and charge.weim_share is None:
        message = "WEIM customers pay this charge now, but no share of the new rate is given."
        flaw = Flaw((*path, "weim_share"), message, "State it; 0% if they stop paying.")
        require((volume == 0) | (charge.current_weim_rate == 0), flaw)
    return BillLine(volume, charge.current_weim_rate, or_default(rate.weim_rate))


def _refuse_unbilled(
    schedule: GridManagement,
    customer: str,
    volumes: Mapping[str, Decimal],
    own: Mapping[str, Decimal],
    lines: Mapping[str, BillLine],
) -> None:
    """Refuse a volume that no charge bills, since it would drop out of the bill unseen."""
    billed = {schedule.charges[key].basis for key in lines}
    unbilled: dict[tuple[str, ...], Decimal] = {
        (basis,): volume for basis, volume in volumes.items() if basis not in billed
    }
    unbilled |= {("volumes", key): volume for key, volume in own.items() if key not in lines}
    message = "no charge that this customer pays is billed on this volume."
    fix = "Clear it. If a WEIM customer pays for it, give the charge a 'weim_share'."
    for column, volume in unbilled.items():
        require(volume == 0, Flaw(("customers", customer, *column), message, fix))


_BASIS_NAMES = {"market": "market volume", "flows": "flows", "crrs": "CRR volume"}


def bill_ties(
    inputs: RateYear, schedule: GridManagement, rates: Mapping[str, Rate], bills: Mapping[str, Bill]
) -> Iterator[Tie]:
    """Tie out the bills at full rates: their volumes fit the forecasts, and their lines add up."""
    paying = {key: bill for key, bill in bills.items() if not inputs.customers[key].weim}
    for basis in BASES:
        forecasts = [r.volume for key, r in rates.items() if schedule.charges[key].basis == basis]
        if forecasts and matters(billed := total(bill.volumes[basis] for bill in paying.values())):
            what = f"Customers’ {_BASIS_NAMES[basis]}, within the forecast (MWh)"
            path, most = ("gmc", "determinants", basis), cents(greatest(*forecasts))
            yield Tie(what, cents(billed), most, is_limit=True, path=path, unit="volume")
    priced = []
    for key, charge in schedule.charges.items():
        listed = [inputs.customers[name].volumes.get(key) for name in paying]
        own = [volume for volume in listed if volume is not None]
        if own and charge.has_column:
            what = f"{charge.name}: customers’ own volume, within the forecast (MWh)"
            path, most = ("gmc", "charges", key), charge.own_volume
            yield Tie(what, total(own), most, is_limit=True, path=path, unit="volume")
        volume = total([*(bill.volumes[charge.basis] for bill in paying.values()), *own])
        priced.append(rates[key].rate * volume)
    if paying:
        lines = total(line.proposed for bill in paying.values() for line in bill.charges.values())
        what = "Charges on the bills, against the rates on those customers’ combined volumes"
        yield Tie(what, lines, total(priced), CENT * len(paying) * len(priced))
