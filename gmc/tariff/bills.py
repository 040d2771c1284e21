"""Schedule 1: what a customer pays in a year, by charge and by fee."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.rounding import ZERO, total
from gmc.problems import Flaw, FlawError
from gmc.study.rate_year.grid import OWN, Charge, GridManagement
from gmc.study.rate_year.schema import RateYear
from gmc.tariff.exemption import Exemption
from gmc.tariff.money import cents
from gmc.tariff.rates import Rate, fee_rate


class BillLine(NamedTuple):
    volume: Decimal
    current_rate: Decimal
    proposed_rate: Decimal

    @property
    def current(self) -> Decimal:
        return cents(self.volume * self.current_rate)

    @property
    def proposed(self) -> Decimal:
        return cents(self.volume * self.proposed_rate)


class Bill(NamedTuple):
    """Each line is rounded to the cent, and a total is the sum of its lines."""

    volumes: Mapping[str, Decimal]
    charges: Mapping[str, BillLine]
    fees: Mapping[str, BillLine]

    @property
    def lines(self) -> list[BillLine]:
        return [*self.charges.values(), *self.fees.values()]

    @property
    def current(self) -> Decimal:
        return total(line.current for line in self.lines)

    @property
    def proposed(self) -> Decimal:
        return total(line.proposed for line in self.lines)


def bill_customers(
    inputs: RateYear, rates: Mapping[str, Rate], exemptions: Mapping[str, Exemption]
) -> dict[str, Bill]:
    """Schedule 1, Parts A and E: the posted rates on each customer's own determinants."""
    if (schedule := inputs.gmc) is None:
        return {}
    bills = {}
    for key, customer in inputs.customers.items():
        own = [name for name, contract in inputs.contracts.items() if contract.customer == key]
        volumes = {
            "market": customer.market - customer.market_excluded,
            "flows": customer.flows - total(exemptions[name].flows for name in own),
            "crrs": customer.crrs,
            OWN: ZERO,
        }
        billed = {
            name: volumes[charge.basis] + customer.volumes.get(name, ZERO)
            for name, charge in schedule.charges.items()
        }
        charges = {
            name: line
            for name, charge in schedule.charges.items()
            if (line := _line(name, charge, rates[name], billed[name], customer.weim))
        }
        _refuse_unbilled(schedule, key, volumes, customer.volumes, charges)
        fees = {
            name: BillLine(customer.fees[name], fee.current_rate or ZERO, fee_rate(fee))
            for name, fee in schedule.fees.items()
            if customer.fees.get(name)
        }
        bills[key] = Bill(volumes, charges, fees)
    return bills


def _line(key: str, charge: Charge, rate: Rate, volume: Decimal, is_weim: bool) -> BillLine | None:
    if not volume:
        return None
    if not is_weim:
        return BillLine(volume, charge.current_rate or ZERO, rate.rate)
    path = ("gmc", "charges", key)
    if rate.weim_rate is not None and charge.current_weim_rate is None:
        message = "this is missing, and a WEIM customer's bill compares with it."
        raise FlawError(Flaw((*path, "current_weim_rate"), message, "Fill it in; 0 if it is new."))
    if charge.current_weim_rate and rate.weim_rate is None and charge.weim_share is None:
        message = "WEIM customers pay this charge now, but no share of the new rate is given."
        raise FlawError(Flaw((*path, "weim_share"), message, "State it; 0% if they stop paying."))
    if charge.current_weim_rate is None:
        return None
    return BillLine(volume, charge.current_weim_rate, rate.weim_rate or ZERO)


def _refuse_unbilled(
    schedule: GridManagement,
    customer: str,
    volumes: Mapping[str, Decimal],
    own: Mapping[str, Decimal],
    lines: Mapping[str, BillLine],
) -> None:
    billed = {schedule.charges[key].basis for key in lines}
    unbilled: list[tuple[str, ...]] = [(k,) for k, x in volumes.items() if x and k not in billed]
    unbilled += [("volumes", key) for key, volume in own.items() if volume and key not in lines]
    for column in unbilled:
        message = "no charge that this customer pays is billed on this volume."
        fix = "Clear it. If a WEIM customer pays for it, give the charge a 'weim_share'."
        raise FlawError(Flaw(("customers", customer, *column), message, fix))
