"""Step 5, second half: rate = (total - fees) / volume."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.fees import FeeRevenue, fees_of
from gmc.costing.indirect import Spread
from gmc.costing.rounding import PERCENT, largest_remainder, total
from gmc.problems import Flaw, FlawError
from gmc.study.schema import Inputs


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


def set_rates(inputs: Inputs, spread: Spread, fees: Mapping[str, FeeRevenue]) -> dict[str, Charge]:
    loadings = {key: spread.loadings[key] for key in inputs.charges}
    requirement = total(loading.total for loading in loadings.values())
    if not requirement:
        message = "the revenue requirement is zero, so the categories have no shares of it."
        raise FlawError(Flaw(("lines",), message, "Check the amounts and their signs."))
    shares = {key: loading.total / requirement for key, loading in loadings.items()}
    percentages = largest_remainder(shares, PERCENT)
    charges = {}
    for key, loading in loadings.items():
        base, adjustments = inputs.volume_of(key)
        volume = base + total(adjustment.volume for adjustment in adjustments)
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
