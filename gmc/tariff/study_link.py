"""Which results of its study a rate year takes, and warnings where the two disagree."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from gmc.costing import Costing
from gmc.costing.proposal import Adopted, adopt, in_force
from gmc.formats import dollars, price, stated_percent
from gmc.graph import ZERO
from gmc.problems import Flaw, FlawError
from gmc.study.rate_year.grid_schema import GridManagement
from gmc.study.rate_year.year_schema import RateYear, StudyLink
from gmc.tariff.percentages import MOST_MOVED, Offer, moved_too_far, study_fee, take_percentages

PROPOSAL = ("percentages_from", "proposal")
_SCENARIO = ("percentages_from", "scenario")
_FEES = ("gmc", "fees")
_YEARLY = ("percentages", "weim_shares", "rc_share", "tor_rate", "caps")


def offer_of(link: StudyLink, study: str, costings: Mapping[str, Costing], year: int) -> Offer:
    """The study's results that the link asks for.

    A named scenario comes before the proposal, so that a what-if need only name one.
    """
    if link.takes_proposal:
        return _proposed(study, costings, year)
    names = list(costings)
    if link.scenario not in names and (link.scenario or names[1:]):
        has_proposal = costings[names[0]].inputs.proposal is not None
        fix = f"Use one of: {', '.join(names)}." + " Or write 'proposal: true'." * has_proposal
        raise FlawError(Flaw(_SCENARIO, f"name one of the scenarios of {study}.", fix))
    name = f"{study}, scenario {link.scenario}" if names[1:] else study
    return Offer(name, costings[link.scenario or names[0]])


def _proposed(study: str, costings: Mapping[str, Costing], year: int) -> Offer:
    """What the proposal has in force on January 1, when Part A sets the year's rates."""
    adopted, new_year = adopt(costings), date(year, 1, 1)
    days = [day for one in _yearly(adopted) if (day := one.item.effective)]
    if not days:
        message = f"{study} has no proposal that sets percentages or rates from a date."
        fix = "Add a 'proposal' to the study, or name one of its scenarios here in its place."
        raise FlawError(Flaw(PROPOSAL, message, fix))
    if min(days) > new_year:
        message = f"the proposal of {study} starts on {min(days)}, and sets nothing for {year}."
        fix = "Correct the year, link to the study that was in force, or state the percentages."
        raise FlawError(Flaw(PROPOSAL, message, fix))

    def values(result: str) -> Mapping[str, Decimal]:
        return one.values if (one := in_force(adopted, result, new_year)) else {}

    percentages = in_force(adopted, "percentages", new_year)
    return Offer(
        f"{study}, as proposed for {year}",
        costings[percentages.scenario if percentages else next(iter(costings))],
        values("weim_shares"),
        values("rc_share").get("share"),
        values("tor_rate").get("rate"),
        values("caps").get(str(year)),
    )


def link_doubts(
    inputs: RateYear, link: StudyLink, study: str, costings: Mapping[str, Costing]
) -> Iterator[Flaw]:
    """Warn where the rate year departs from what its study found or proposes."""
    taken = offer_of(link, study, costings, inputs.year)
    proposal = taken if link.takes_proposal else _covering(study, costings, inputs.year)
    if link.takes_proposal:
        yield from _timing_doubts(study, costings, inputs.year)
    elif proposal and (differences := _differences(inputs, taken, proposal)):
        message = (
            f"this is not what {study} proposes for {inputs.year}. "
            f"It gives {'; '.join(differences)}."
        )
        fix = "To take the proposal, write 'proposal: true' and name no scenario."
        yield Flaw(_SCENARIO if link.scenario else PROPOSAL[:1], message, fix)
    if moved := moved_too_far(inputs, taken):
        listed = (f"{name} from {stated_percent(a)} to {stated_percent(b)}" for name, a, b in moved)
        message = (
            f"rounding to whole percents would move {' and '.join(listed)}. That is more than "
            f"{stated_percent(MOST_MOVED)} of itself, so the study's percentages are not rounded."
        )
        fix = "Under 'rounding', write 'percentages: 0%' to confirm that, or a step such as 1%."
        yield Flaw(PROPOSAL[:1], message, fix)
    if inputs.gmc:
        yield from _fee_doubts(inputs.gmc, taken, proposal or taken, inputs.rounding.exact)
        if taken.cap is not None and inputs.gmc.cap not in (None, taken.cap):
            message = f"the study proposes a cap of {dollars(taken.cap)} for {inputs.year}."
            yield Flaw(("gmc", "cap"), message, "Correct it, or remove it to take the study's.")


def _timing_doubts(study: str, costings: Mapping[str, Costing], year: int) -> Iterator[Flaw]:
    """Warn where the proposal does not simply cover the whole of the year."""
    adopted, new_year = adopt(costings), date(year, 1, 1)
    proposal = next(iter(costings.values())).inputs.proposal
    if proposal and proposal.through and proposal.through < year:
        message = (
            f"the proposal of {study} runs through {proposal.through}, "
            f"so {year} goes on with its last percentages."
        )
        yield Flaw(PROPOSAL, message, "Link to the next study, or state the percentages.")
    for item in (one.item for one in _yearly(adopted)):
        if not item.effective or item.effective <= new_year:
            continue
        starts = f"the proposal's item '{item.name}' starts only on {item.effective}"
        if item.adopts != "caps" and not in_force(adopted, item.adopts or "", new_year):
            message = f"{starts}, so {year} takes what the study found in its place."
            yield Flaw(PROPOSAL, message, "State the values that are in force until then.")
        elif item.effective.year == year:
            message = f"{starts}, and these rates are those of January 1."
            yield Flaw(PROPOSAL, message, "Add a scenario that states the later values.")


def _yearly(adopted: Mapping[str, Adopted]) -> list[Adopted]:
    return [one for one in adopted.values() if one.item.adopts in _YEARLY]


def _covering(study: str, costings: Mapping[str, Costing], year: int) -> Offer | None:
    """What the study proposes for the year, or None if no proposal covers it."""
    proposal = next(iter(costings.values())).inputs.proposal
    if proposal is None or (proposal.through or year) < year:
        return None
    try:
        return _proposed(study, costings, year)
    except FlawError:
        return None


def _differences(inputs: RateYear, taken: Offer, proposal: Offer) -> list[str]:
    """How the percentages and fees that the year takes differ from those proposed, in words."""
    ours = take_percentages(inputs, taken)
    try:
        theirs = take_percentages(inputs, proposal)
    except FlawError:
        listed = (", ".join(offer.costing.charges) for offer in (taken, proposal))
        return ["the charges {}, not {}".format(*listed)]
    shares = [(f"{key} a share", x, theirs.charges[key]) for key, x in ours.charges.items()]
    shares += [
        (f"{key} a WEIM share", ours.weim.get(key, ZERO), theirs.weim.get(key, ZERO))
        for key in ours.charges
    ]
    shares.append(("an RC share", ours.rc or ZERO, theirs.rc or ZERO))
    return [
        *(
            f"{what} of {stated_percent(a)}, not {stated_percent(b)}"
            for what, a, b in shares
            if stated_percent(a, 6) != stated_percent(b, 6)
        ),
        *(
            f"{key} a rate of {price(rate)}, not {price(theirs.fee_rates[key])}"
            for key, rate in ours.fee_rates.items()
            if rate != theirs.fee_rates[key]
        ),
    ]


def _fee_doubts(
    schedule: GridManagement, taken: Offer, proposal: Offer, exact: bool
) -> Iterator[Flaw]:
    """Warn of fees that differ from those proposed for the year, whichever scenario is taken."""
    study = taken.costing.inputs
    names = {key: fee.name for key, fee in study.fees.items()}
    supplemental = {key: fee.name for key, fee in study.supplemental_fees.items()}
    ended = study.prior.ended_fees if study.prior else {}
    rates: dict[str, Decimal] = taken.fee_rates | proposal.fee_rates
    matched = {key: study_fee(key, fee.name, names) for key, fee in schedule.fees.items()}
    for key, theirs in matched.items():
        fee = schedule.fees[key]
        if theirs is None and study_fee(key, fee.name, supplemental):
            message = "the study counts this fee as other revenue, which is in the trial balance."
            yield Flaw((*_FEES, key), message, "Keep its revenue in one of the two places.")
        elif theirs is None and fee.rate:
            has = "has ended" if study_fee(key, fee.name, ended) else "does not have"
            message = f"the study {has} this fee, but its revenue lowers a rate here."
            yield Flaw((*_FEES, key), message, "Remove it, or give it the study's id.")
        elif theirs and fee.rate not in (None, rates[theirs]):
            # No stated rate is expected to equal a derived one that is left unrounded.
            if exact and study.fees[theirs].rate is None:
                continue
            message = (
                f"this is {price(fee.rate or ZERO)}, but {price(rates[theirs])} "
                f"in the study ({proposal.name})."
            )
            fix = "Correct it, or remove it to take the study's."
            yield Flaw((*_FEES, key, "rate"), message, fix)
    if missing := [key for key in names if key not in matched.values() and rates[key]]:
        listed = ", ".join(f"{key} at {price(rates[key])}" for key in missing)
        message = f"the study has fees that are missing here, and so lower no rate: {listed}."
        yield Flaw(_FEES, message, "Add each with its name, charge and volume.")
