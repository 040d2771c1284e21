"""Schedule 1, Part A and Schedule 7: the percentages, as stated or as a study found them."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing import Costing
from gmc.costing.rounding import PERCENT, ZERO, ratio, round_to, total
from gmc.problems import Flaw, FlawError, quoted, suggestion
from gmc.study.rate_year.grid import Charge
from gmc.study.rate_year.schema import RateYear


class Percentages(NamedTuple):
    """`merged` has each charge that stands for several of the study's, with their ids."""

    charges: Mapping[str, Decimal]
    weim: Mapping[str, Decimal]
    rc: Decimal | None
    study: str
    merged: Mapping[str, tuple[str, ...]]


def take_percentages(inputs: RateYear, study: Costing | None = None, name: str = "") -> Percentages:
    """A stated percentage comes first. A study's are whole percents, as a tariff files them."""
    charges = inputs.gmc.charges if inputs.gmc else {}
    exact = inputs.rounding.exact
    step = None if exact else PERCENT
    shares = {key: c.share for key, c in charges.items() if c.share is not None}
    weim: dict[str, Decimal] = {}
    merged = {}
    if study:
        covered = _covered(charges, study)
        for key, own in covered.items():
            real_time = total(part.net for part in study.weim.values() if part.charge in own)
            whole = total(study.charges[charge].net for charge in own)
            weim[key] = round_to(ratio(real_time, whole), step)
        if charges and not shares:
            shares = _studied_shares(covered, study, exact)
            merged = {key: own for key, own in covered.items() if len(own) > 1}
    weim |= {key: c.weim_share for key, c in charges.items() if c.weim_share is not None}
    weim = {key: weim[key] for key in charges if weim.get(key, ZERO)}
    return Percentages(shares, weim, _rc_share(inputs, study, step), name, merged)


def _covered(charges: Mapping[str, Charge], study: Costing) -> dict[str, tuple[str, ...]]:
    """The study's charges behind each of ours: the one of its id, or all of that category's."""
    theirs = study.inputs.charges
    return {
        key: tuple(charge for charge, category in theirs.items() if key in (charge, category))
        for key in charges
    }


def _studied_shares(
    covered: Mapping[str, tuple[str, ...]], study: Costing, exact: bool
) -> dict[str, Decimal]:
    """Each of the study's shares must go to exactly one charge, or they would not add to 100%."""
    theirs = study.charges
    for key in (key for key, own in covered.items() if not own):
        message = f"the study has no charge {quoted(key)}."
        fix = f"{suggestion(key, theirs)} Or state the share of every charge."
        raise FlawError(Flaw(("gmc", "charges", key), message, fix))
    for charge in theirs:
        takers = [key for key, own in covered.items() if charge in own]
        if len(takers) != 1:
            to = " and ".join(takers) or "no charge here"
            message = f"the study's share for {quoted(charge)} would go to {to}."
            fix = f"List each of the study's charges once: {', '.join(theirs)}."
            raise FlawError(Flaw(("gmc", "charges"), message, fix))
    shares = {key: charge.share if exact else charge.percentage for key, charge in theirs.items()}
    if min(shares.values()) < 0:
        message = "the study gives a charge a share below zero."
        raise FlawError(Flaw(("percentages_from",), message, "Correct the study."))
    return {key: total(shares[charge] for charge in own) for key, own in covered.items()}


def _rc_share(inputs: RateYear, study: Costing | None, step: Decimal | None) -> Decimal | None:
    if inputs.rc is None:
        return None
    if inputs.rc.share is not None:
        return inputs.rc.share
    if study is None or study.rc is None:
        message = "this is missing, and the study has no reliability coordinator to give it."
        raise FlawError(Flaw(("rc", "share"), message, "State it, as 'share: 9%'."))
    return round_to(study.rc.share, step)
