"""The second split, of a category into its parts. It gives the WEIM shares and rates."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.fees import FeeRevenue, fees_of
from gmc.costing.lines import Allocation
from gmc.costing.rates import Charge
from gmc.graph import ratio, require
from gmc.problems import Flaw
from gmc.study.schema import Inputs


class PartCost(NamedTuple):
    """`share` is of the net cost of `charge`, which is the part itself if it is billed alone."""

    charge: str
    direct: Decimal
    indirect: Decimal
    total: Decimal
    fees: Decimal
    net: Decimal
    share: Decimal
    rate: Decimal


def split_categories(
    inputs: Inputs,
    allocation: Allocation,
    fees: Mapping[str, FeeRevenue],
    charges: Mapping[str, Charge],
) -> dict[str, PartCost]:
    parts = {}
    for key, category in inputs.categories.items():
        for part in category.parts:
            billed_as = part if category.separate_charges else key
            charge, direct = charges[billed_as], allocation.total.dollars[part]
            if billed_as == part:
                indirect = charge.indirect
            else:
                message = "it takes indirect cost, but has no direct cost to split that by."
                fix = "Let another category take the remainder of the indirect shares."
                can_split = (charge.direct != 0) | (charge.indirect == 0)
                require(can_split, Flaw(("categories", key), message, fix))
                indirect = charge.indirect * ratio(direct, charge.direct)
            own_fees = fees_of(fees, part)
            net = direct + indirect - own_fees
            share, rate = ratio(net, charge.net), net / charge.volume
            parts[part] = PartCost(
                billed_as, direct, indirect, direct + indirect, own_fees, net, share, rate
            )
    return parts
