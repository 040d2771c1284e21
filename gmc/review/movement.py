"""How each rate has moved since the prior study, and what is new or has ended."""

import re
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal, localcontext
from typing import Any, NamedTuple

from gmc.costing import Costing
from gmc.costing.rounding import CENT
from gmc.costing.study_engine import ARITHMETIC
from gmc.graph import ZERO, ratio, total
from gmc.study.outlook_schema import Prior, PriorCategory
from gmc.study.schema import INDIRECT

# The causes of a rate's change, and then those that only a bill has.
LINES, POOL_SHARE, COSTS = "lines", "pool_share", "costs"
FEES, VOLUME, OTHER = "fees", "volume", "other"
FEE_RATES, FIXED = "fee_rates", "fixed"
_NOTABLE = Decimal("0.05")
# Stands in for a study that has no prior one: all of its tables are empty.
NO_PRIOR = Prior.model_construct(name="")


class LineEffect(NamedTuple):
    """What a line cost a charge before and costs it now, and the `effect` of that on its rate.

    Both are its direct dollars, and its dollars in the pool at today's share of that.
    """

    key: str
    name: str
    before: Decimal
    after: Decimal
    effect: Decimal


class RateMovement(NamedTuple):
    """A rate's change since the prior study, with `causes` that add up to it.

    `lines` make up the first cause, the largest first. `pool_shares` are the charge's shares of the
    indirect pool, then and now. A prior rate without its costs, fees and volume has no causes.
    """

    charge: str
    name: str
    before: Decimal
    after: Decimal
    causes: Mapping[str, Decimal]
    lines: list[LineEffect]
    pool_shares: tuple[Decimal, Decimal] = (ZERO, ZERO)

    @property
    def change(self) -> Decimal:
        return self.after - self.before

    @property
    def costs(self) -> Decimal:
        """The part of the change that is due to the charge's total cost."""
        return total(self.causes.get(cause, ZERO) for cause in (LINES, POOL_SHARE, COSTS))

    @property
    def largest_lines(self) -> tuple[LineEffect | None, LineEffect | None]:
        """The largest increase and the largest decrease, unless one is nothing beside the other."""
        large = [x for x in self.lines if abs(x.effect) >= abs(self.lines[0].effect) * _NOTABLE]
        up, down = (next((x for x in large if x.effect * way > 0), None) for way in (1, -1))
        return up, down

    @property
    def main_causes(self) -> list[tuple[str, Decimal]]:
        """The causes, the largest first, with those of the costs joined into one."""
        others = [(cause, self.causes.get(cause, ZERO)) for cause in (FEES, VOLUME, OTHER)]
        return sorted([(COSTS, self.costs), *others], key=lambda pair: -abs(pair[1]))


class Listed(NamedTuple):
    """A charge with its cost, a line with its amount or a fee with its rate, in dollars."""

    key: str
    name: str
    value: Decimal | None


class Turnover(NamedTuple):
    """What this study has and the prior one had not, and the other way round."""

    new: list[Listed]
    ended: list[Listed]


def rate_movements(run: Costing) -> dict[str, RateMovement]:
    """The movement of each charge that the prior study gives a rate for."""
    prior = run.inputs.prior or NO_PRIOR
    with localcontext(ARITHMETIC):
        return {
            key: _movement(run, prior, key, was.rate)
            for key in run.charges
            if (was := prior.categories.get(key)) and was.rate is not None
        }


def _movement(run: Costing, prior: Prior, key: str, before: Decimal) -> RateMovement:
    """Split a rate's change: costs and fees at the new volume, and the volume at the old cost."""
    was, now, unit = prior.categories[key], run.charges[key], run.inputs.dollars_per_unit
    movement = RateMovement(key, run.inputs.name_of(key), before, now.rate, {}, [])
    if was.total is None or was.fees is None or was.volume is None:
        return movement
    causes, lines = {COSTS: (now.total - was.total * unit) / now.volume}, []
    if prior.lines and was.indirect is not None:
        share = run.spread.loadings[key].share
        pool = total(line.costs.get(INDIRECT, ZERO) for line in prior.lines.values())
        lines = line_effects(run, key)
        movement = movement._replace(pool_shares=(ratio(was.indirect, pool), share))
        causes = {
            LINES: total(line.effect for line in lines),
            POOL_SHARE: (pool * share - was.indirect) * unit / now.volume,
        }
    net = (was.total - was.fees) * unit
    causes[FEES] = (was.fees * unit - now.fees) / now.volume
    causes[VOLUME] = net / now.volume - net / was.volume
    # Only rounding is left, unless the prior figures were typed in and do not agree.
    causes[OTHER] = movement.change - total(causes.values())
    return movement._replace(causes=causes, lines=[x for x in lines if _has_moved(x)])


def line_effects(run: Costing, charge: str) -> list[LineEffect]:
    """The effect on a charge of every line of either study, the largest first."""
    prior = run.inputs.prior or NO_PRIOR
    share, unit = run.spread.loadings[charge].share, run.inputs.dollars_per_unit

    def loaded(costs: Mapping[str, Decimal]) -> Decimal:
        return costs.get(charge, ZERO) + costs.get(INDIRECT, ZERO) * share

    lines, volume = run.inputs.lines, run.charges[charge].volume
    old_id = same_lines(prior.lines, lines)
    costs = {key: loaded(line.costs) * unit for key, line in prior.lines.items()}
    sides = []
    for key, line in lines.items():
        before = costs.pop(old_id[key]) if key in old_id else ZERO
        sides.append((key, line.name, before, loaded(run.allocation.lines[key].dollars)))
    sides += [(key, prior.lines[key].name, before, ZERO) for key, before in costs.items()]
    effects = [LineEffect(key, name, a, b, (b - a) / volume) for key, name, a, b in sides]
    return sorted(effects, key=lambda line: -abs(line.effect))


def same_lines(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, str]:
    """The earlier id of each line that goes on, whether it was renumbered or renamed.

    A line that keeps both its id and its name is the same line. Of the rest, two are the same if
    they alone have a name, whatever its case and punctuation; and failing that, if they have an id.
    """
    old, new = (
        {key: " ".join(re.findall(r"\w+", line.name.casefold())) for key, line in side.items()}
        for side in (before, after)
    )
    pairs = {key: key for key, name in new.items() if old.get(key) == name}
    old, new = ({k: name for k, name in side.items() if k not in pairs} for side in (old, new))
    old_uses, new_uses = Counter(old.values()), Counter(new.values())
    id_of = {name: k for k, name in old.items() if name and old_uses[name] == new_uses[name] == 1}
    pairs |= {key: id_of[name] for key, name in new.items() if name in id_of}
    taken = set(pairs.values())
    return pairs | {key: key for key in new if key not in pairs and key in old and key not in taken}


def renumbered(run: Costing) -> dict[str, str]:
    """The prior study's id of each line that now has another."""
    pairs = same_lines((run.inputs.prior or NO_PRIOR).lines, run.inputs.lines)
    return {key: old for key, old in pairs.items() if key != old}


def bill_causes(run: Costing) -> dict[str, dict[str, Decimal]]:
    """For each customer, the dollars of its bill's change by cause. They add up to the change.

        a cause's dollars = the customer's volume x what that cause adds to the rate

    "costs", "fees" and "volume" are the causes of `rate_movements`. "fee_rates" is the change in
    the fees that the customer pays itself, and "fixed" its lump sum, which ends. "other" is the
    rest: rounding, charges that are new or have ended, and rates whose prior costs are not given.
    """
    found = {}
    with localcontext(ARITHMETIC):
        moved = {key: dict(one.main_causes) for key, one in rate_movements(run).items()}
        for key, bill in run.bills.items() if run.inputs.has_prior_rates else ():
            billed = [(x.volume, moved[k]) for k, x in bill.charges.items() if k in moved]
            causes = {
                cause: total(volume * per_unit[cause] for volume, per_unit in billed)
                for cause in (COSTS, FEES, VOLUME)
            }
            causes[FEE_RATES] = total(line.change for line in bill.fees.values())
            causes[FIXED] = ZERO if bill.fixed is None else -bill.fixed
            found[key] = causes | {OTHER: bill.change - total(causes.values())}
    return found


def _has_moved(line: LineEffect) -> bool:
    """Whether a line has moved by more than the cent to which prior amounts are kept."""
    return abs(line.after - line.before) > CENT


def direct_share(run: Costing) -> tuple[Decimal, Decimal] | None:
    """The part of the requirement that is assigned directly: in the prior study, and now."""
    prior = run.inputs.prior or NO_PRIOR
    if prior.direct is None or prior.indirect is None:
        return None
    direct = total(charge.direct for charge in run.charges.values())
    return ratio(prior.direct, prior.direct + prior.indirect), direct / run.revenue_requirement


def regrouped(run: Costing) -> dict[str, bool]:
    """Categories that are now billed as their parts (True), or as one charge again (False)."""
    before = (run.inputs.prior or NO_PRIOR).categories
    return {
        key: category.separate_charges
        for key, category in run.inputs.categories.items()
        if (key in before) == category.separate_charges
        and any(part in before for part in category.parts) != category.separate_charges
    }


def percentage_of(run: Costing, category: str) -> Decimal:
    """A category's percentage, whether it is billed as one charge or as several."""
    billed = [charge for charge, key in run.inputs.charges.items() if key == category]
    return total(run.charges[charge].percentage for charge in billed)


def turnover(run: Costing) -> dict[str, Turnover]:
    """The "charges", "lines" and "fees" that are new or have ended since the prior study.

    Nothing is new against a list that may be partial.
    """
    inputs, prior = run.inputs, run.inputs.prior or NO_PRIOR
    unit, rates = inputs.dollars_per_unit, run.fee_rates()
    same = {k for key in regrouped(run) for k in (key, *inputs.categories[key].parts)}

    def old_charge(key: str, was: PriorCategory) -> Listed:
        return Listed(key, was.name or key, None if was.total is None else was.total * unit)

    charges = _turnover(
        [old_charge(key, was) for key, was in prior.categories.items() if key not in same],
        [Listed(k, inputs.name_of(k), c.total) for k, c in run.charges.items() if k not in same],
        bool(prior.categories),
    )
    lines = _turnover(
        [Listed(key, line.name, line.amount * unit) for key, line in prior.lines.items()],
        [Listed(k, inputs.lines[k].name, line.amount) for k, line in run.allocation.lines.items()],
        bool(prior.lines),
        same_lines(prior.lines, inputs.lines),
    )
    old_fees = {**prior.fee_names, **prior.ended_fees, **prior.fee_rates}
    fees = _turnover(
        [Listed(key, prior.name_of_fee(key), prior.fee_rates.get(key)) for key in old_fees],
        [Listed(key, fee.name, rates[key]) for key, fee in inputs.all_fees.items()],
        bool(prior.fee_names or prior.lines),
    )
    return {"charges": charges, "lines": lines, "fees": fees}


def _turnover(
    before: list[Listed],
    after: list[Listed],
    is_complete: bool,
    old_id: Mapping[str, str] | None = None,
) -> Turnover:
    """Set two lists side by side. `old_id` has the earlier id of all that goes on, if given."""
    if old_id is None:
        old_id = {key: key for key in {x.key for x in before} & {x.key for x in after}}
    going_on = set(old_id.values())
    new = [entry for entry in after if entry.key not in old_id and is_complete]
    return Turnover(new, [entry for entry in before if entry.key not in going_on])
