"""What a cost-of-service study offers a rate year: one scenario's results, or its proposal."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from gmc.costing import Costing
from gmc.costing.proposal import Adopted, adopt, in_force
from gmc.problems import Flaw, FlawError

PROPOSAL = ("percentages_from", "proposal")
_YEARLY = ("percentages", "weim_shares", "rc_share", "tor_rate", "caps")


class Offer(NamedTuple):
    """`costing` is the scenario that has the charges, and gives whatever a proposal does not fix.

    `part_shares` has the real-time shares that a proposal fixes, by the study's part.
    """

    name: str
    costing: Costing
    part_shares: Mapping[str, Decimal] = {}
    rc_share: Decimal | None = None
    tor_rate: Decimal | None = None
    cap: Decimal | None = None

    @property
    def fee_rates(self) -> dict[str, Decimal]:
        rates = {key: fee.rate for key, fee in self.costing.fees.items()}
        if (tor := self.costing.inputs.tor) and self.tor_rate is not None:
            rates[tor.fee] = self.tor_rate
        return rates


def proposed(study: str, costings: Mapping[str, Costing], year: int) -> Offer:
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


def timing_doubts(study: str, costings: Mapping[str, Costing], year: int) -> Iterator[Flaw]:
    """Where the proposal does not simply cover the whole of the year."""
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
