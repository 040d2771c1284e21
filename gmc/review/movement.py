"""How each rate has moved since the prior study, and what is new or has ended."""

from collections.abc import Mapping
from decimal import Context, Decimal, localcontext
from typing import NamedTuple

from gmc.costing import Costing
from gmc.costing.rounding import ZERO, ratio, total
from gmc.study.outlook import Prior, PriorCategory
from gmc.study.schema import INDIRECT

LINES, POOL_SHARE, COSTS = "lines", "pool_share", "costs"
FEES, VOLUME, OTHER = "fees", "volume", "other"
_ARITHMETIC = Context(prec=28)
_NOTABLE = Decimal("0.05")
_CENT = Decimal("0.01")
_NO_PRIOR = Prior.model_construct(name="")


class LineEffect(NamedTuple):
    """What a line costs a charge, directly and through the pool at today's share of it."""

    key: str
    name: str
    before: Decimal
    after: Decimal
    effect: Decimal


class RateMovement(NamedTuple):
    """`causes` add up to the change. `lines` make up the first of them, the largest first.

    A prior study with a rate but no costs, fees and volume has no causes.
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
        """The causes that make up the change in the charge's total."""
        return total(self.causes.get(cause, ZERO) for cause in (LINES, POOL_SHARE, COSTS))

    @property
    def largest_lines(self) -> tuple[LineEffect | None, LineEffect | None]:
        """The largest increase and the largest decrease, unless one is nothing beside the other."""
        large = [x for x in self.lines if abs(x.effect) >= abs(self.lines[0].effect) * _NOTABLE]
        up, down = (next((x for x in large if x.effect * way > 0), None) for way in (1, -1))
        return up, down

    @property
    def main_causes(self) -> list[tuple[str, Decimal]]:
        """With the costs as one, the largest first."""
        others = [(cause, self.causes.get(cause, ZERO)) for cause in (FEES, VOLUME, OTHER)]
        return sorted([(COSTS, self.costs), *others], key=lambda pair: -abs(pair[1]))


class Entry(NamedTuple):
    """A charge with its cost, a line with its amount or a fee with its rate, in dollars."""

    key: str
    name: str
    value: Decimal | None


class Turnover(NamedTuple):
    new: list[Entry]
    ended: list[Entry]


def rate_movements(run: Costing) -> dict[str, RateMovement]:
    """For each charge that the prior study gives a rate for."""
    prior = run.inputs.prior or _NO_PRIOR
    with localcontext(_ARITHMETIC):
        return {
            key: _movement(run, prior, key, was.rate)
            for key in run.charges
            if (was := prior.categories.get(key)) and was.rate is not None
        }


def _movement(run: Costing, prior: Prior, key: str, before: Decimal) -> RateMovement:
    """Costs and fees move at the new volume, and the volume at the old cost."""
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
    """For every line of either study, the largest first."""
    prior = run.inputs.prior or _NO_PRIOR
    share, unit = run.spread.loadings[charge].share, run.inputs.dollars_per_unit

    def loaded(costs: Mapping[str, Decimal]) -> Decimal:
        return costs.get(charge, ZERO) + costs.get(INDIRECT, ZERO) * share

    effects = []
    for key in {**run.inputs.lines, **prior.lines}:
        before = loaded(prior.lines[key].costs) * unit if key in prior.lines else ZERO
        after = loaded(run.allocation.lines[key].dollars) if key in run.inputs.lines else ZERO
        name = (run.inputs.lines.get(key) or prior.lines[key]).name
        effect = (after - before) / run.charges[charge].volume
        effects.append(LineEffect(key, name, before, after, effect))
    return sorted(effects, key=lambda line: -abs(line.effect))


def _has_moved(line: LineEffect) -> bool:
    """A prior study's amounts are kept to the cent."""
    return abs(line.after - line.before) > _CENT


def direct_share(run: Costing) -> tuple[Decimal, Decimal] | None:
    """The part of the requirement that is assigned directly: in the prior study, and now."""
    prior = run.inputs.prior or _NO_PRIOR
    if prior.direct is None or prior.indirect is None:
        return None
    direct = total(charge.direct for charge in run.charges.values())
    return ratio(prior.direct, prior.direct + prior.indirect), direct / run.revenue_requirement


def regrouped(run: Costing) -> dict[str, bool]:
    """Categories that are now billed as their parts (True), or as one charge again (False)."""
    before = (run.inputs.prior or _NO_PRIOR).categories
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
    """Of "charges", "lines" and "fees". Nothing is new against a list that may be partial."""
    inputs, prior = run.inputs, run.inputs.prior or _NO_PRIOR
    unit, rates = inputs.dollars_per_unit, run.fee_rates()
    same = {k for key in regrouped(run) for k in (key, *inputs.categories[key].parts)}

    def old_charge(key: str, was: PriorCategory) -> Entry:
        return Entry(key, was.name or key, None if was.total is None else was.total * unit)

    charges = _turnover(
        [old_charge(key, was) for key, was in prior.categories.items() if key not in same],
        [Entry(k, inputs.name_of(k), c.total) for k, c in run.charges.items() if k not in same],
        bool(prior.categories),
    )
    lines = _turnover(
        [Entry(key, line.name, line.amount * unit) for key, line in prior.lines.items()],
        [Entry(k, inputs.lines[k].name, line.amount) for k, line in run.allocation.lines.items()],
        bool(prior.lines),
    )
    old_fees = {**prior.fee_names, **prior.ended_fees, **prior.fee_rates}
    fees = _turnover(
        [Entry(key, prior.name_of_fee(key), prior.fee_rates.get(key)) for key in old_fees],
        [
            Entry(k, fee.name, rates[k])
            for k, fee in {**inputs.fees, **inputs.supplemental_fees}.items()
        ],
        bool(prior.fee_names or prior.lines),
    )
    return {"charges": charges, "lines": lines, "fees": fees}


def _turnover(before: list[Entry], after: list[Entry], is_complete: bool) -> Turnover:
    old, current = ({entry.key for entry in entries} for entries in (before, after))
    new = [entry for entry in after if entry.key not in old and is_complete]
    return Turnover(new, [entry for entry in before if entry.key not in current])
