"""The percentages that divide a year's requirement: stated, or taken from a study.

Under Schedule 1, Part A and Schedule 7, a cost-of-service study sets them every three years.
study_link.py finds the study's `Offer`, and `take_percentages` takes what the year needs of it.
"""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing import Costing
from gmc.costing.rounding import PERCENT, largest_remainder
from gmc.graph import ZERO, choose, matters, ratio, require, round_to, total
from gmc.problems import Flaw, FlawError, quoted, suggestion
from gmc.study.rate_year.grid_schema import GridCharge
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.cents_and_days import or_default

# Whole percents may move a percentage by this part of itself before a year must ask for them.
MOST_MOVED = Decimal("0.05")


class Offer(NamedTuple):
    """What a study offers a rate year: one scenario's results, or its proposal.

    `costing` is the scenario that has the charges, and gives whatever a proposal does not fix.
    `part_shares` has the real-time shares that a proposal fixes, by the study's part.
    """

    name: str
    costing: Costing
    part_shares: Mapping[str, Decimal] = {}
    rc_share: Decimal | None = None
    tor_rate: Decimal | None = None
    cap: Decimal | None = None

    @property
    def files_whole_percents(self) -> bool:
        """Whether the study itself asks for whole percents, by proposing them."""
        items = self.costing.inputs.proposal_items.values()
        return any(item.adopts == "percentages" for item in items)

    @property
    def fee_rates(self) -> dict[str, Decimal]:
        rates = {key: fee.rate for key, fee in self.costing.fees.items()}
        if (tor := self.costing.inputs.tor) and self.tor_rate is not None:
            rates[tor.fee] = self.tor_rate
        return rates


class Percentages(NamedTuple):
    """What a rate year divides its requirement by: each charge's, the WEIM's and RC's share.

    `merged` has each charge that stands for several of the study's, with their ids.
    `fee_rates` and `cap` are what the study gives where the rate year states none.
    `study` names the study for a message, and `title` for the paper.
    """

    charges: Mapping[str, Decimal]
    weim: Mapping[str, Decimal]
    rc: Decimal | None
    study: str
    merged: Mapping[str, tuple[str, ...]]
    fee_rates: Mapping[str, Decimal]
    cap: Decimal | None
    title: str
    is_rounded: bool

    def by_name(self) -> dict[str, Decimal]:
        """Every percentage, under the words that a message has for it."""
        return (
            {f"the share of {key}": share for key, share in self.charges.items()}
            | {f"the WEIM share of {key}": share for key, share in self.weim.items()}
            | ({} if self.rc is None else {"the RC share": self.rc})
        )


def take_percentages(inputs: RateYear, offer: Offer | None = None) -> Percentages:
    """The percentages for the year: those that it states, and the others from its study.

    A study's are rounded to `rounding.percentages`, the charges' by largest remainder so that they
    add to 100%. The default is a whole percent, as Part A states them, unless `moved_too_far`.
    """
    step = or_default(inputs.rounding.percentages, PERCENT)
    is_unrounded = inputs.rounding.exact or (offer and moved_too_far(inputs, offer))
    return _rounded_to(None if is_unrounded else step, inputs, offer)


def moved_too_far(inputs: RateYear, offer: Offer) -> list[tuple[str, Decimal, Decimal]]:
    """The percentages that the default rounding to whole percents would move by over 5%.

    Each comes with its unrounded and its rounded value: 1.4% as 1% loses 29% of itself. There are
    none if the rate year states a step, or if the study itself proposes whole percents.
    """
    rounding = inputs.rounding
    if rounding.exact or rounding.percentages is not None or offer.files_whole_percents:
        return []
    unrounded, whole = (_rounded_to(step, inputs, offer).by_name() for step in (None, PERCENT))
    # Plain numbers: these are the study's, which no edit of the rate year's graph can change.
    pairs = ((name, Decimal(x), Decimal(whole.get(name, ZERO))) for name, x in unrounded.items())
    return [(name, x, rounded) for name, x, rounded in pairs if abs(rounded - x) > MOST_MOVED * x]


def _rounded_to(step: Decimal | None, inputs: RateYear, offer: Offer | None) -> Percentages:
    charges = inputs.gmc.charges if inputs.gmc else {}
    shares = {key: c.share for key, c in charges.items() if c.share is not None}
    weim: dict[str, Decimal] = {}
    merged = {}
    if offer:
        covered = _covered(charges, offer.costing)
        weim = {key: _weim_share(offer, own, step) for key, own in covered.items()}
        if charges and not shares:
            shares = _studied_shares(covered, offer, step)
            merged = {key: own for key, own in covered.items() if len(own) > 1}
    weim |= {key: c.weim_share for key, c in charges.items() if c.weim_share is not None}
    return Percentages(
        charges=shares,
        weim={key: weim[key] for key in charges if matters(weim.get(key))},
        rc=_rc_share(inputs, offer, step),
        study=offer.name if offer else "",
        merged=merged,
        fee_rates=_fee_rates(inputs, offer) if offer else {},
        cap=offer.cap if offer and inputs.gmc and inputs.gmc.cap is None else None,
        title=offer.costing.inputs.title if offer else "",
        is_rounded=step is not None and Decimal(step) > 0,
    )


def completed(inputs: RateYear, percentages: Percentages) -> RateYear:
    """The inputs, with the fee rates and the cap that they leave to the study."""
    if (schedule := inputs.gmc) is None:
        return inputs
    fees = dict(schedule.fees)
    for key, rate in percentages.fee_rates.items():
        fees[key] = fees[key].model_copy(update={"rate": rate})
    cap = schedule.cap if percentages.cap is None else percentages.cap
    return inputs.model_copy(update={"gmc": schedule.model_copy(update={"fees": fees, "cap": cap})})


def study_fee(key: str, name: str, names: Mapping[str, str]) -> str | None:
    """The study's id for a fee of the rate year: the same id, or else the same name."""
    alike = (theirs for theirs, text in names.items() if text.casefold() == name.casefold())
    return key if key in names else next(alike, None)


def _covered(charges: Mapping[str, GridCharge], study: Costing) -> dict[str, tuple[str, ...]]:
    """The study's charges behind each of ours: the one of its id, or all of that category's."""
    theirs = study.inputs.charges
    return {
        key: tuple(charge for charge, category in theirs.items() if key in (charge, category))
        for key in charges
    }


def _weim_share(offer: Offer, own: tuple[str, ...], step: Decimal | None) -> Decimal:
    """The part of a rate that customers of the imbalance market pay, unless a proposal fixes it.

    share = the real-time parts' cost, net of fees ÷ the whole charge's cost, net of fees
    """
    study = offer.costing
    parts = {key: part for key, part in study.weim.items() if part.charge in own}
    if not parts:
        return ZERO
    if all(key in offer.part_shares and (key,) != own for key in parts):
        return sum((offer.part_shares[key] for key in parts), ZERO)
    real_time = total(part.net for part in parts.values())
    return round_to(ratio(real_time, total(study.charges[charge].net for charge in own)), step)


def _studied_shares(
    covered: Mapping[str, tuple[str, ...]], offer: Offer, step: Decimal | None
) -> dict[str, Decimal]:
    """Each charge's share from the study, whose every share must go to exactly one charge."""
    theirs = offer.costing.charges
    for key in (key for key, own in covered.items() if not own):
        message = f"the study ({offer.name}) has no charge {quoted(key)}."
        fix = f"{suggestion(key, theirs)} Or state the share of every charge."
        if part := offer.costing.parts.get(key):
            fix = f"It bills that as a part of {part.charge}: list that one charge."
        raise FlawError(Flaw(("gmc", "charges", key), message, fix))
    for charge in theirs:
        takers = [key for key, own in covered.items() if charge in own]
        if len(takers) != 1:
            to = " and ".join(takers) or "no charge here"
            message = f"the study's share for {quoted(charge)} would go to {to}."
            fix = f"List each of the study's charges once: {', '.join(theirs)}."
            raise FlawError(Flaw(("gmc", "charges"), message, fix))
    shares = {key: charge.share for key, charge in theirs.items()}
    if step is PERCENT:  # The study has these already, and a trace should lead to its own.
        shares = {key: charge.percentage for key, charge in theirs.items()}
    elif step is not None:
        rounded = largest_remainder(shares, step)
        shares = {key: choose(step, rounded[key], share) for key, share in shares.items()}
    message = "the study gives a charge a share below zero."
    for share in shares.values():
        require(share >= 0, Flaw(("percentages_from",), message, "Correct the study."))
    return {key: sum((shares[charge] for charge in own), ZERO) for key, own in covered.items()}


def _rc_share(inputs: RateYear, offer: Offer | None, step: Decimal | None) -> Decimal | None:
    """The reliability coordinator's percentage: stated, or proposed, or as the study found it."""
    if inputs.rc is None:
        return None
    if inputs.rc.share is not None:
        return inputs.rc.share
    if offer and offer.rc_share is not None:
        return offer.rc_share
    if offer is None or offer.costing.rc is None:
        message = "this is missing, and the study has no reliability coordinator to give it."
        raise FlawError(Flaw(("rc", "share"), message, "State it, as 'share: 9%'."))
    return round_to(offer.costing.rc.share, step)


def _fee_rates(inputs: RateYear, offer: Offer) -> dict[str, Decimal]:
    """The study's rate for each fee that states none."""
    names, rates = {key: fee.name for key, fee in offer.costing.inputs.fees.items()}, {}
    for key, fee in inputs.gmc.fees.items() if inputs.gmc else ():
        if fee.rate is not None:
            continue
        if (theirs := study_fee(key, fee.name, names)) is None:
            message = f"it has no rate, and the study has no fee {quoted(key)} to give one."
            fix = f"State its rate, or give it the study's id. {suggestion(key, names)}"
            raise FlawError(Flaw(("gmc", "fees", key), message, fix))
        rates[key] = offer.fee_rates[theirs]
    return rates
