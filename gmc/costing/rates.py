"""Step 5, second half: rate = (total - fees) / volume."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.fees import FeeRevenue, fees_of
from gmc.costing.indirect import Spread
from gmc.costing.rounding import PERCENT, ZERO, largest_remainder
from gmc.graph import choose, require, total
from gmc.problems import Flaw
from gmc.study.schema import Category, Inputs, Part


class Charge(NamedTuple):
    """`share` is of the requirement; `percentage` is that share as a tariff states it."""

    direct: Decimal
    indirect: Decimal
    total: Decimal
    share: Decimal
    percentage: Decimal
    fees: Decimal
    net: Decimal
    volume: Decimal
    rate: Decimal


def billed_volume(inputs: Inputs, charge: str) -> Decimal:
    """A part has its category's adjusted volume, unless it states one. Its own adjustments add."""
    category = inputs.categories[inputs.charges[charge]]
    volume = _adjusted(category.volume, category)
    if part := category.parts.get(charge):
        own = ZERO if part.volume is None else part.volume
        volume = _adjusted(choose(own, own, volume), part)
    return volume


def _adjusted(volume: Decimal, holder: Category | Part) -> Decimal:
    changes = [adjustment.volume for adjustment in holder.adjustments.values()]
    return total([volume, *changes]) if changes else volume


def set_rates(inputs: Inputs, spread: Spread, fees: Mapping[str, FeeRevenue]) -> dict[str, Charge]:
    loadings = {key: spread.loadings[key] for key in inputs.charges}
    requirement = total(loading.total for loading in loadings.values())
    message = "the revenue requirement is zero, so the categories have no shares of it."
    require(requirement, Flaw(("lines",), message, "Check the amounts and their signs."))
    shares = {key: loading.total / requirement for key, loading in loadings.items()}
    percentages = largest_remainder(shares, PERCENT)
    charges = {}
    for key, loading in loadings.items():
        volume = billed_volume(inputs, key)
        message = f"with its adjustments, the volume of {key} is not above zero."
        path = ("categories", inputs.charges[key])
        require(volume > 0, Flaw(path, message, "Keep the adjusted volume above zero."))
        own_fees = fees_of(fees, key)
        net = loading.total - own_fees
        charges[key] = Charge(
            direct=loading.direct,
            indirect=loading.indirect,
            total=loading.total,
            share=shares[key],
            percentage=percentages[key],
            fees=own_fees,
            net=net,
            volume=volume,
            rate=net / volume,
        )
    return charges
