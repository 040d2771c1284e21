"""Schedule 1, Part A: rate = (share of the requirement - fees) / billing determinant."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.rounding import ZERO
from gmc.graph import require, round_to, total
from gmc.problems import Flaw
from gmc.study.rate_year.grid import OWN, Fee, GridManagement
from gmc.tariff.exemption import Exemption
from gmc.tariff.money import apportion, cents
from gmc.tariff.percentages import Percentages

# Percentages often leave equal parts of a cent, which a spreadsheet's arithmetic must see as equal.
_NOISE = Decimal("1e-4")


class Rate(NamedTuple):
    share: Decimal
    total: Decimal
    fees: Decimal
    net: Decimal
    volume: Decimal
    rate: Decimal
    weim_rate: Decimal | None

    @property
    def collected(self) -> Decimal:
        """What the posted rate and the fees bring in, at the forecast volumes."""
        return cents(self.rate * self.volume) + self.fees


def billing_determinants(
    schedule: GridManagement, exemptions: Mapping[str, Exemption]
) -> dict[str, Decimal]:
    """Schedule 1, Part A.1 to A.3: each basis, net of its exclusions."""
    volumes = schedule.determinants
    return {
        "market": total(volumes.market.values()) - total(volumes.market_exclusions.values()),
        "flows": volumes.flows - total(exemption.flows for exemption in exemptions.values()),
        "crrs": volumes.crrs,
        OWN: ZERO,
    }


def fee_rate(fee: Fee) -> Decimal:
    if fee.rate is None:
        raise ValueError(f"{fee.name} takes its rate from the study: use the inputs of the Year")
    return fee.rate


def fee_revenues(schedule: GridManagement) -> dict[str, Decimal]:
    """The fees that Schedule 1, Part B counts toward a charge's collections."""
    return {key: cents(fee_rate(fee) * fee.volume) for key, fee in schedule.fees.items()}


def set_rates(
    schedule: GridManagement,
    requirement: Decimal,
    percentages: Percentages,
    determinants: Mapping[str, Decimal],
    step: Decimal | None,
) -> dict[str, Rate]:
    """Schedule 1, Part A. A WEIM customer pays the real-time share of the posted rate."""
    allocated = apportion(requirement, percentages.charges, ("gmc", "charges"), _NOISE)
    revenues, rates = fee_revenues(schedule), {}
    for key, charge in schedule.charges.items():
        volume = determinants[charge.basis] + charge.own_volume
        message = f"after exclusions, {key} has {{}} to be billed on."
        path, fix = ("gmc", "determinants", charge.basis), "Give the forecast before exclusions."
        flaw = Flaw(path, message.format(f"a volume of {volume:,.0f}"), fix)
        require(volume > 0, flaw, message.format("no volume"))
        fees = total(revenues[name] for name, fee in schedule.fees.items() if fee.charge == key)
        net = allocated[key] - fees
        rate = round_to(net / volume, step)
        weim = round_to(rate * percentages.weim[key], step) if key in percentages.weim else None
        rates[key] = Rate(percentages.charges[key], allocated[key], fees, net, volume, rate, weim)
    return rates
