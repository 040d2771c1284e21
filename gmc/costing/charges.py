"""Step 5: from each category's cost to its rate, and to the rates of its parts."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.allocation import Allocation
from gmc.costing.indirect import Spread
from gmc.costing.rounding import PERCENT, largest_remainder, step_in_force
from gmc.costing.ties import HALF_CENT, Tie, to_the_cent
from gmc.costing.tor import TorRate
from gmc.graph import ZERO, choose, ratio, require, round_to, total
from gmc.problems import Flaw
from gmc.study.charge_schema import Category, CategoryPart
from gmc.study.schema import Inputs


class FeeRevenue(NamedTuple):
    """What one fee brings in. `dollars` has it under its category, and again by part."""

    rate: Decimal
    revenue: Decimal
    dollars: Mapping[str, Decimal]


def estimate_fees(inputs: Inputs, tor: TorRate | None) -> dict[str, FeeRevenue]:
    """What each fee brings in, which lowers its category's charge.

        revenue = rate × volume × billing periods

    The TOR fee is billed at its derived rate.

    Source: CAISO's 2023 study, Table 26.
    """
    fees = {}
    for key, fee in inputs.fees.items():
        derived = tor.rate if tor else ZERO
        rate = derived if fee.rate is None else fee.rate
        revenue = rate * fee.volume * fee.periods
        by_part = {part: revenue * share for part, share in fee.split.items()}
        fees[key] = FeeRevenue(rate, revenue, {fee.category: revenue, **by_part})
    return fees


def fees_of(fees: Mapping[str, FeeRevenue], category_or_part: str) -> Decimal:
    """The fee revenue that is credited to a category or a part."""
    credited = (fee.dollars for fee in fees.values() if category_or_part in fee.dollars)
    return total(dollars[category_or_part] for dollars in credited)


class Charge(NamedTuple):
    """One charge's costs and its rate.

    `share` is its fraction of the requirement, and `percentage` that in whole percents, as a tariff
    states it. `volume` is all that is billed in a year. `rate` is as posted, and `exact_rate`
    is unrounded.
    """

    direct: Decimal
    indirect: Decimal
    total: Decimal
    share: Decimal
    percentage: Decimal
    fees: Decimal
    net: Decimal
    volume: Decimal
    rate: Decimal
    exact_rate: Decimal


def adjusted_volume(inputs: Inputs, charge: str) -> Decimal:
    """A charge's volume for one billing period, with its adjustments.

    A part has its category's adjusted volume, unless it states one. Its own adjustments then add.
    """
    category = inputs.categories[inputs.charges[charge]]
    volume = _adjusted(category.volume, category)
    if part := category.parts.get(charge):
        own = ZERO if part.volume is None else part.volume
        volume = _adjusted(choose(own, own, volume), part)
    return volume


def billed_volume(inputs: Inputs, charge: str) -> Decimal:
    """All that is billed in a year: 1,000 accounts billed monthly are 12,000 account-months."""
    return adjusted_volume(inputs, charge) * inputs.periods_of(charge)


def _posted(inputs: Inputs, rate: Decimal) -> Decimal:
    step = inputs.rounding.rates
    return rate if step is None else round_to(rate, step_in_force(inputs, step))


def _adjusted(volume: Decimal, holder: Category | CategoryPart) -> Decimal:
    changes = [adjustment.volume for adjustment in holder.adjustments.values()]
    return total([volume, *changes]) if changes else volume


def set_rates(inputs: Inputs, spread: Spread, fees: Mapping[str, FeeRevenue]) -> dict[str, Charge]:
    """Each charge's share of the revenue requirement, and its rate.

        share = the charge's total ÷ the totals of all charges
        rate = (total − fee revenue) ÷ (volume × billing periods)

    The whole percentages are the shares rounded by largest remainder, which is our rule, so that
    they add to 100%. A rate is rounded only if `rounding.rates` gives a step.

    Source: CAISO's 2023 study, step 5 (Tables 26 and 27).
    """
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
            rate=_posted(inputs, net / volume),
            exact_rate=net / volume,
        )
    return charges


def rates_rounding_room(inputs: Inputs, charges: Mapping[str, Charge]) -> Decimal:
    """The most that rounding the posted rates can move what they collect."""
    if inputs.rounding.rates is None:
        return HALF_CENT
    half_step = step_in_force(inputs, inputs.rounding.rates) / 2
    return half_step * total(charge.volume for charge in charges.values()) + HALF_CENT


def rate_ties(
    inputs: Inputs, spread: Spread, fees: Mapping[str, FeeRevenue], charges: Mapping[str, Charge]
) -> Iterator[Tie]:
    """Tie out the rates: at the study's volumes, they and the fees must collect its costs."""
    billed = total(charge.rate * charge.volume for charge in charges.values())
    collected = billed + total(fee.revenue for fee in fees.values())
    needed = total(spread.loadings[key].total for key in charges)
    what = "Rates times volumes, plus fees, against the revenue requirement"
    yield Tie(what, collected, needed, rates_rounding_room(inputs, charges))


def fee_ties(fees: Mapping[str, FeeRevenue], charges: Mapping[str, Charge]) -> Iterator[Tie]:
    """Tie out the fees: all of their revenue must be credited to the charges."""
    if fees:
        credited = total(charge.fees for charge in charges.values())
        what = "The fees credited to the charges, against the fees’ revenue"
        yield to_the_cent(what, credited, total(fee.revenue for fee in fees.values()))


class PartCost(NamedTuple):
    """One part's costs and its rate.

    `charge` is what it is billed under: its category, or itself if it is billed alone. `share` is
    its fraction of that charge's net cost.
    """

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
    """Split each category again, into its parts. WEIM participants pay for some parts only.

        a part's indirect cost = the category's × the part's direct cost ÷ the category's
        its share = (direct + indirect − fees) ÷ the same of the category
        its rate = (direct + indirect − fees) ÷ the category's volume

    A part that is a charge of its own has that charge's costs and rate.

    Source: CAISO's 2023 study, which maps the lines in Tables 32 to 41, and works out the parts in
    Tables 42 to 50.
    """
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
            share, rate = ratio(net, charge.net), _posted(inputs, net / charge.volume)
            parts[part] = PartCost(
                billed_as, direct, indirect, direct + indirect, own_fees, net, share, rate
            )
    return parts


def separate_charge_ties(inputs: Inputs, allocation: Allocation) -> Iterator[Tie]:
    """Tie out each category whose parts are billed apart: their direct costs add to its own."""
    dollars = allocation.total.dollars
    for key, category in inputs.categories.items():
        if category.separate_charges:
            what = f"{category.name}: the direct cost of its parts, against its own"
            yield to_the_cent(what, total(dollars[part] for part in category.parts), dollars[key])


def part_ties(
    inputs: Inputs, charges: Mapping[str, Charge], parts: Mapping[str, PartCost]
) -> Iterator[Tie]:
    """Tie out each category that is billed as one: its parts' net costs must add to its own."""
    for key, category in inputs.categories.items():
        if category.parts and not category.separate_charges:
            what = f"{category.name}: the net cost of its parts, against its own"
            net = total(parts[part].net for part in category.parts)
            yield to_the_cent(what, net, charges[key].net)
