"""Dividing each transmission owner's costs into a regional and a local requirement.

Schedule 3, sections 6, 12 and 13.1. All load shares the regional part, at one rate.
"""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.figure_labels import counted, step_label
from gmc.costing.rounding import cents
from gmc.costing.ties import HALF_CENT, Tie
from gmc.graph import ONE, ZERO, assume, choose, least, matters, ratio, require, total
from gmc.problems import Flaw
from gmc.study.rate_year.access_schema import BALANCING_KINDS, Access, Owner, OwnerCost
from gmc.study.rate_year.year_schema import RateYear
from gmc.tariff.cents_and_days import days_between, or_default, prorated


class Split(NamedTuple):
    """A regional and a local part: of dollars, of a rate, or of the weights that divide them."""

    regional: Decimal
    local: Decimal

    @property
    def total(self) -> Decimal:
        return self.regional + self.local

    def divide(self, amount: Decimal) -> "Split":
        """An amount in these proportions, in whole cents that add up to it."""
        local = cents(ratio(amount * self.local, self.total))
        return Split(amount - local, local)


REGIONAL, LOCAL = Split(ONE, ZERO), Split(ZERO, ONE)
SHARED_TOWER = Split(Decimal(2), ONE)
_PLANT = ("cost", "substation", "tower")
_CONTRACT_SECTION = "12.1(d)"
_REVENUE = "contract_revenue"
_CONTRACTS = (_REVENUE, "contract_cost")
_FIXED = {
    "interconnection": ("5.2", REGIONAL),
    "regional_revenue": ("6.1(a)", REGIONAL),
    "regional_balance": ("6.1(b)", REGIONAL),
    "local_balance": ("13.1(b)", LOCAL),
    "local_charge": ("12.1(e)(iii)", LOCAL),
}
_BY_VOLTAGE = {
    "cost": "12.1(c)",
    "substation": "12.1(a)(i)",
    "tower": "12.1(b)",
    "crr_credit": "12.1(e)(iv)",
}


class SplitCost(NamedTuple):
    """One cost's regional and local dollars, with the section and the weights that divided it."""

    section: str
    dollars: Split
    weights: Split


class TrueUpResult(NamedTuple):
    """What an owner was due for a past year. `shortfall` is negative if it recovered too much."""

    days: Decimal
    due: Decimal
    shortfall: Decimal


class OwnerRequirement(NamedTuple):
    """One owner's costs and true-ups, each split into regional and local.

    `plant` is the sum of the costs that split directly, whose ratio is the gross plant ratio.
    """

    plant: Split
    costs: Mapping[str, SplitCost]
    true_ups: Mapping[str, Split]

    @property
    def dollars(self) -> Split:
        return summed([*(cost.dollars for cost in self.costs.values()), *self.true_ups.values()])


def summed(splits: Iterable[Split]) -> Split:
    """Add up splits, regional with regional and local with local."""
    listed = list(splits)
    return Split(total(s.regional for s in listed), total(s.local for s in listed))


def balancing_items(inputs: RateYear, requirement: OwnerRequirement) -> Split:
    """Sections 6.1(b) and 13.1(b): the part of a requirement that is its balancing account."""
    costs = requirement.costs.items()
    booked = [
        cost.dollars for key, cost in costs if inputs.owner_costs[key].kind in BALANCING_KINDS
    ]
    return summed([*booked, *requirement.true_ups.values()])


def true_up_owners(schedule: Access) -> dict[str, TrueUpResult]:
    """What an owner without load carries forward from a past year (sections 6.1(b) and 13.1(b)).

    true-up = that year's requirement × days of service ÷ days of the year − what it recovered
    """
    found = {}
    for key, past in schedule.true_ups.items():
        served = days_between(past.first_day, past.last_day)
        days = counted(served, f"Days of service in {past.first_day.year}", past.requirement)
        due = cents(prorated(past.requirement, days, past.first_day.year))
        found[key] = TrueUpResult(days, due, due - cents(past.recovered))
    return found


def split_requirements(
    inputs: RateYear, schedule: Access, true_ups: Mapping[str, TrueUpResult]
) -> dict[str, OwnerRequirement]:
    """Every owner's costs and credits, each divided as section 12.1 says. There are three passes.

    1. What has a voltage is regional at 200 kV or more. A tower with circuits of both kinds is
       two-thirds regional. A substation with no voltage follows the owner's substation investment.
    2. Any other cost follows the owner's gross plant ratio (12.1(c), defined in 12.1(a)(iii)):

           regional part = the cost × regional plant costs of pass 1 ÷ all plant costs of pass 1

    3. An existing contract that delivers below 200 kV is divided as the whole requirement of the
       owner that is paid, before that owner's contract revenues (12.1(d)).
    """
    costs, done = inputs.owner_costs, dict[str, SplitCost]()
    own: dict[str, list[str]] = {owner: [] for owner in inputs.owners}
    for key, cost in costs.items():
        own[cost.owner].append(key)
        if direct := _directly(key, cost, inputs.owners[cost.owner], schedule.regional_kv):
            done[key] = direct
    # Section 12.1(a)(iii) builds the ratio from 12.1(a) to (c) alone.
    plant = {
        owner: summed(done[k].dollars for k in keys if k in done and costs[k].kind in _PLANT)
        for owner, keys in own.items()
    }
    for key, cost in costs.items():
        if key not in done and cost.kind not in _CONTRACTS:
            section = "12.1(e)(v)" if cost.kind in BALANCING_KINDS else "12.1(c)"
            done[key] = _divided(key, cost, section, plant[cost.owner])
    trued: dict[str, dict[str, Split]] = {owner: {} for owner in inputs.owners}
    for key, past in schedule.true_ups.items():
        trued[past.owner][key] = _at_level(true_ups[key].shortfall, past.level)
    circular = _in_a_circle(costs, done, schedule.regional_kv)

    def split(key: str) -> SplitCost:
        """One cost's split. A contract waits for the other costs of the owner that is paid."""
        if key not in done:
            cost, paid = costs[key], costs[key].paid_to or costs[key].owner
            counts = [k for k in own[paid] if costs[k].kind != _REVENUE and k not in circular]
            before = summed([*(split(k).dollars for k in counts), *trued[paid].values()])
            for level, dollars in before._asdict().items():
                label = f"{inputs.owners[paid].name}: {level} requirement before contract revenues"
                step_label(dollars, label, f"Schedule 3, section {_CONTRACT_SECTION}")
            weights = _either(or_default(cost.kv) >= schedule.regional_kv, REGIONAL, before)
            done[key] = _divided(key, cost, _CONTRACT_SECTION, weights)
        return done[key]

    return {
        owner: OwnerRequirement(plant[owner], {key: split(key) for key in keys}, trued[owner])
        for owner, keys in own.items()
    }


def _in_a_circle(
    costs: Mapping[str, OwnerCost], done: dict[str, SplitCost], regional_kv: Decimal
) -> set[str]:
    """The contracts under which owners pay each other in a circle, such as A to B and B to A.

    Each would need the other's split first, so they are left out of the ratios that divide them.
    """
    paid = {key: (c.owner, c.paid_to) for key, c in costs.items() if c.paid_to and key not in done}

    def circling() -> list[str]:
        found = []
        for key, (payer, payee) in paid.items():
            reached = {payee}
            while more := {to for by, to in paid.values() if by in reached} - reached:
                reached |= more
            found += [key] if payer in reached else []
        return found

    message = "its voltage decides which contracts enter the ratios of section 12.1(d)."
    for key in circling():
        flaw = Flaw(("owner_costs", key, "kv"), message, "Change it in the files, and run again.")
        if assume(or_default(costs[key].kv) >= regional_kv, flaw):
            done[key] = _divided(key, costs[key], _CONTRACT_SECTION, REGIONAL)
            del paid[key]
    return set(circling())


def _at_level(amount: Decimal, level: str) -> Split:
    return Split(amount, ZERO) if level == "regional" else Split(ZERO, amount)


def _either(condition: bool, then: Split, otherwise: Split) -> Split:
    return Split(*(choose(condition, a, b) for a, b in zip(then, otherwise, strict=True)))


def _directly(key: str, cost: OwnerCost, owner: Owner, regional_kv: Decimal) -> SplitCost | None:
    """The split of a cost that needs no ratio of other costs."""
    amount = cents(cost.amount)
    if cost.kind in _FIXED:
        section, weights = _FIXED[cost.kind]
        level = "local" if weights.local else "regional"
        return SplitCost(section, _at_level(amount, level), weights)
    if cost.kv is None:
        investment = Split(owner.regional_substations, owner.local_substations)
        return _divided(key, cost, "12.1(a)(ii)", investment) if cost.kind == "substation" else None
    is_regional = cost.kv >= regional_kv
    weights = _either(is_regional, REGIONAL, LOCAL)
    if cost.other_kv is not None:
        is_shared = (cost.other_kv >= regional_kv) != is_regional
        return _divided(key, cost, "12.1(b)", _either(is_shared, SHARED_TOWER, weights))
    if cost.kind in _BY_VOLTAGE:
        dollars = _either(is_regional, Split(amount, ZERO), Split(ZERO, amount))
        return SplitCost(_BY_VOLTAGE[cost.kind], dollars, weights)
    if cost.kind == "wheeling_credit":
        rates = Split(or_default(cost.regional_rate), or_default(cost.local_rate))
        section = "12.1(e)(i)" if Decimal(is_regional) else "12.1(e)(ii)"
        return _divided(key, cost, section, _either(is_regional, REGIONAL, rates))
    if cost.kind == _REVENUE or cost.paid_to:
        return (
            None if matters(is_regional == 0) else _divided(key, cost, _CONTRACT_SECTION, REGIONAL)
        )
    message = "below the regional voltage, this cannot be split without 'paid_to'."
    require(is_regional, Flaw(("owner_costs", key, "kv"), message, "Name the owner that is paid."))
    return _divided(key, cost, _CONTRACT_SECTION, REGIONAL)


def _divided(key: str, cost: OwnerCost, section: str, weights: Split) -> SplitCost:
    """Split a cost by these weights, and refuse weights that give no ratio."""
    # A balancing account can take one side of a requirement below zero, but no plant is negative.
    is_ratio = (weights.total != 0) & (section == _CONTRACT_SECTION or least(*weights) >= 0)
    message = f"section {section} splits this by a ratio that is missing or negative."
    fix = {
        "12.1(a)(ii)": "Give the owner's regional_substations and local_substations.",
        "12.1(e)(i)": "Give the regional_rate and the local_rate that were paid.",
        "12.1(e)(ii)": "Give the regional_rate and the local_rate that were paid.",
    }.get(section, f"Give voltages for more of the costs of {cost.paid_to or cost.owner}.")
    amount = cents(cost.amount)
    require(is_ratio | (amount == 0), Flaw(("owner_costs", key), message, fix))
    return SplitCost(section, weights.divide(amount), weights)


def split_ties(
    inputs: RateYear, true_ups: Mapping[str, TrueUpResult], owners: Mapping[str, OwnerRequirement]
) -> Iterator[Tie]:
    """Tie out the split: against each owner's filed requirement, and against all costs entered."""
    for key, owner in inputs.owners.items():
        if owner.filed_requirement is not None:
            what = f"{owner.name}: regional and local, against its filing"
            path = ("owners", key, "filed_requirement")
            yield Tie(what, owners[key].dollars.total, cents(owner.filed_requirement), path=path)
    entered = [cost.amount for cost in inputs.owner_costs.values()]
    carried = total(true_up.shortfall for true_up in true_ups.values())
    whole = summed(owner.dollars for owner in owners.values()).total
    what = "Regional and local, against all owners’ costs and true-ups"
    yield Tie(what, whole, total(entered) + carried, HALF_CENT * len(entered))
