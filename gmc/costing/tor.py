"""The rate for transmission ownership rights (TORs), from the activities that serve them."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.allocation import Allocation
from gmc.costing.indirect import Spread
from gmc.costing.rounding import step_in_force
from gmc.graph import ZERO, least, require, round_to, total
from gmc.problems import Flaw
from gmc.study.schema import Inputs


class TorRate(NamedTuple):
    """The TOR rate and every step towards it. An `exact_` value is before rounding."""

    lines: Mapping[str, Decimal]
    direct: Decimal
    category_direct: Decimal
    exact_cost_share: Decimal
    cost_share: Decimal
    category_indirect: Decimal
    indirect: Decimal
    cost: Decimal
    gross_volume: Decimal
    all_volume: Decimal
    exact_volume_share: Decimal
    volume_share: Decimal
    to_collect: Decimal
    billed_volume: Decimal
    exact_rate: Decimal
    rate: Decimal


def derive_tor(inputs: Inputs, allocation: Allocation, spread: Spread) -> TorRate | None:
    """The rate that holders of transmission ownership rights (TORs) pay in place of a charge.

        cost share = the listed lines' dollars in the category ÷ the category's direct cost
        cost = those dollars + the category's indirect cost × cost share
        volume share = (supply + demand) ÷ (other flows + grandfathered + supply + demand)
        rate = cost × volume share ÷ the lesser of supply and demand

    Both shares and the rate are rounded as `rounding` says.

    Source: CAISO's 2023 study, Tables 53 to 56.
    """
    if not (tor := inputs.tor):
        return None
    steps = inputs.rounding
    lines = {key: allocation.lines[key].dollars.get(tor.category, ZERO) for key in tor.lines}
    direct, category_direct = total(lines.values()), allocation.total.dollars[tor.category]
    message = f"{tor.category} has no direct cost to take a share of."
    require(category_direct, Flaw(("tor", "category"), message, "Name another, or remove 'tor'."))
    charges = [charge for charge, key in inputs.charges.items() if key == tor.category]
    category_indirect = total(spread.loadings[charge].indirect for charge in charges)
    exact_cost_share = direct / category_direct
    cost_share = round_to(exact_cost_share, step_in_force(inputs, steps.tor_cost_share))
    indirect = category_indirect * cost_share

    gross_volume = tor.supply + tor.demand
    all_volume = total([tor.volume, tor.grandfathered, gross_volume])
    exact_volume_share = gross_volume / all_volume
    volume_share = round_to(exact_volume_share, step_in_force(inputs, steps.tor_volume_share))
    to_collect = (direct + indirect) * volume_share
    billed_volume = least(tor.supply, tor.demand)
    exact_rate = to_collect / billed_volume
    return TorRate(
        lines=lines,
        direct=direct,
        category_direct=category_direct,
        exact_cost_share=exact_cost_share,
        cost_share=cost_share,
        category_indirect=category_indirect,
        indirect=indirect,
        cost=direct + indirect,
        gross_volume=gross_volume,
        all_volume=all_volume,
        exact_volume_share=exact_volume_share,
        volume_share=volume_share,
        to_collect=to_collect,
        billed_volume=billed_volume,
        exact_rate=exact_rate,
        rate=round_to(exact_rate, step_in_force(inputs, steps.tor_rate)),
    )
