"""Step 5, first half: what the fees bring in, and which charge each of them lowers."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.rounding import ZERO
from gmc.costing.tor import TorRate
from gmc.graph import total
from gmc.study.schema import Inputs


class FeeRevenue(NamedTuple):
    """`dollars` has the revenue under its category, and again by the category's parts."""

    rate: Decimal
    revenue: Decimal
    dollars: Mapping[str, Decimal]


def estimate_fees(inputs: Inputs, tor: TorRate | None) -> dict[str, FeeRevenue]:
    fees = {}
    for key, fee in inputs.fees.items():
        derived = tor.rate if tor else ZERO
        rate = derived if fee.rate is None else fee.rate
        revenue = rate * fee.volume * fee.periods
        by_part = {part: revenue * share for part, share in fee.split.items()}
        fees[key] = FeeRevenue(rate, revenue, {fee.category: revenue, **by_part})
    return fees


def fees_of(fees: Mapping[str, FeeRevenue], category_or_part: str) -> Decimal:
    credited = (fee.dollars for fee in fees.values() if category_or_part in fee.dollars)
    return total(dollars[category_or_part] for dollars in credited)
