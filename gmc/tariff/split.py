"""Schedule 3, sections 6, 12 and 13.1: each owner's regional and local requirement."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.rounding import ONE, ZERO, total
from gmc.problems import Flaw, FlawError
from gmc.study.rate_year.access import BALANCING_KINDS, Access, Owner, OwnerCost
from gmc.study.rate_year.schema import RateYear
from gmc.tariff.days import days_between, prorated
from gmc.tariff.money import apportion, cents


class Split(NamedTuple):
    """Dollars, or the weights that divide them."""

    regional: Decimal
    local: Decimal

    @property
    def total(self) -> Decimal:
        return self.regional + self.local


REGIONAL, LOCAL = Split(ONE, ZERO), Split(ZERO, ONE)
SHARED_TOWER = Split(Decimal(2), ONE)
_PLANT = ("cost", "substation", "tower")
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
    section: str
    dollars: Split


class TrueUp(NamedTuple):
    """`shortfall` is negative where the owner recovered too much."""

    days: int
    due: Decimal
    shortfall: Decimal


class OwnerRequirement(NamedTuple):
    """`plant` is what could be split directly, whose ratio is the gross plant ratio."""

    plant: Split
    costs: Mapping[str, SplitCost]
    true_ups: Mapping[str, Split]

    @property
    def dollars(self) -> Split:
        return summed([*(cost.dollars for cost in self.costs.values()), *self.true_ups.values()])


def summed(splits: Iterable[Split]) -> Split:
    listed = list(splits)
    return Split(total(s.regional for s in listed), total(s.local for s in listed))


def balancing_items(inputs: RateYear, requirement: OwnerRequirement) -> Split:
    """Sections 6.1(b) and 13.1(b): the part of a requirement that is its balancing account."""
    costs = requirement.costs.items()
    booked = [
        cost.dollars for key, cost in costs if inputs.owner_costs[key].kind in BALANCING_KINDS
    ]
    return summed([*booked, *requirement.true_ups.values()])


def true_up_owners(schedule: Access) -> dict[str, TrueUp]:
    """Sections 6.1(b) and 13.1(b): a part year earns its days' share of the requirement."""
    found = {}
    for key, past in schedule.true_ups.items():
        days = days_between(past.first_day, past.last_day)
        due = cents(prorated(past.requirement, days, past.first_day.year))
        found[key] = TrueUp(days, due, due - cents(past.recovered))
    return found


def split_requirements(
    inputs: RateYear, schedule: Access, true_ups: Mapping[str, TrueUp]
) -> dict[str, OwnerRequirement]:
    """Section 12.1, in the order that its ratios need: each uses only what came before."""
    costs, done = inputs.owner_costs, dict[str, SplitCost]()
    own: dict[str, list[str]] = {owner: [] for owner in inputs.owners}
    for key, cost in costs.items():
        own[cost.owner].append(key)
        if rule := _direct_rule(cost, inputs.owners[cost.owner], schedule.regional_kv):
            done[key] = _divided(key, cost, *rule)
    # Section 12.1(a)(iii) builds the ratio from 12.1(a) to (c) alone.
    plant = {
        owner: summed(done[k].dollars for k in keys if k in done and costs[k].kind in _PLANT)
        for owner, keys in own.items()
    }
    for key, cost in costs.items():
        if key not in done and cost.kind not in _CONTRACTS:
            section = "12.1(e)(v)" if cost.kind in BALANCING_KINDS else "12.1(a)(iii)"
            done[key] = _divided(key, cost, section, plant[cost.owner])
    trued = {
        owner: {
            key: _at_level(true_ups[key].shortfall, past.level)
            for key, past in schedule.true_ups.items()
            if past.owner == owner
        }
        for owner in inputs.owners
    }
    local_contracts = {key: cost for key, cost in costs.items() if key not in done}
    circular = _in_a_circle(local_contracts)

    def split(key: str) -> SplitCost:
        """Section 12.1(d): as the paid owner's whole requirement, before its contract revenues."""
        if key not in done:
            paid = costs[key].paid_to or costs[key].owner
            counted = [k for k in own[paid] if costs[k].kind != _REVENUE and k not in circular]
            before = summed([*(split(k).dollars for k in counted), *trued[paid].values()])
            done[key] = _divided(key, costs[key], "12.1(d)", before)
        return done[key]

    return {
        owner: OwnerRequirement(plant[owner], {key: split(key) for key in keys}, trued[owner])
        for owner, keys in own.items()
    }


def _in_a_circle(contracts: Mapping[str, OwnerCost]) -> set[str]:
    """Payments that lead back to their payer. They cannot enter the ratios that divide them."""

    def paid_from(owner: str) -> set[str]:
        reached = {owner}
        while (
            more := {c.paid_to for c in contracts.values() if c.paid_to and c.owner in reached}
            - reached
        ):
            reached |= more
        return reached

    return {key for key, c in contracts.items() if c.paid_to and c.owner in paid_from(c.paid_to)}


def _at_level(amount: Decimal, level: str) -> Split:
    return Split(amount, ZERO) if level == "regional" else Split(ZERO, amount)


def _direct_rule(cost: OwnerCost, owner: Owner, regional_kv: Decimal) -> tuple[str, Split] | None:
    """The section and the weights of a cost that needs no ratio of other costs."""
    if cost.kind in _FIXED:
        return _FIXED[cost.kind]
    if cost.kv is None:
        investment = Split(owner.regional_substations, owner.local_substations)
        return ("12.1(a)(ii)", investment) if cost.kind == "substation" else None
    is_regional = cost.kv >= regional_kv
    if cost.other_kv and (cost.other_kv >= regional_kv) != is_regional:
        return "12.1(b)", SHARED_TOWER
    if cost.kind in _BY_VOLTAGE:
        return _BY_VOLTAGE[cost.kind], REGIONAL if is_regional else LOCAL
    if cost.kind == "wheeling_credit":
        rates = Split(cost.regional_rate or ZERO, cost.local_rate or ZERO)
        return ("12.1(e)(i)", REGIONAL) if is_regional else ("12.1(e)(ii)", rates)
    return ("12.1(d)", REGIONAL) if is_regional else None


def _divided(key: str, cost: OwnerCost, section: str, weights: Split) -> SplitCost:
    # A balancing account can take one side of a requirement below zero, but no plant is negative.
    is_ratio = weights.total and (section == "12.1(d)" or min(weights) >= 0)
    if cents(cost.amount) and not is_ratio:
        message = f"section {section} splits this by a ratio that is missing or negative."
        fix = {
            "12.1(a)(ii)": "Give the owner's regional_substations and local_substations.",
            "12.1(e)(ii)": "Give the regional_rate and the local_rate that were paid.",
        }.get(section, f"Give voltages for more of the costs of {cost.paid_to or cost.owner}.")
        raise FlawError(Flaw(("owner_costs", key), message, fix))
    return SplitCost(section, Split(**apportion(cost.amount, weights._asdict())))
