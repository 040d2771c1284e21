"""What the method's rounding moves, and how near each whole percentage is to its next step."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import ROUND_UP, Decimal
from typing import NamedTuple

from gmc.costing import Costing, compute
from gmc.costing.rounding import PERCENT
from gmc.costing.study_graph import record_bare
from gmc.graph import Graph, Node, round_to, total
from gmc.graph.graph import Rerun
from gmc.problems import FlawError
from gmc.study.schema import RC, Inputs

# As parts of all direct cost: where the search for a flip starts, and how closely it finds one.
_FIRST_TRIAL, _PRECISION = Decimal("1e-3"), Decimal("1e-6")
_GROWTH = Decimal("1.3")
LARGEST_REMAINDER, NAMED_REMAINDER, NEAREST = "largest remainder", "named remainder", "nearest"


class PushedShare(NamedTuple):
    """A share that is `used` off its `nearest` step, so that its set adds to 100%."""

    of: str
    column: str
    exact: Decimal
    nearest: Decimal
    used: Decimal


@dataclass(frozen=True)
class RoundingCost:
    """One scenario's results, with the method's rounding and without it."""

    rounded: Costing
    exact: Costing

    def bills(self) -> list[tuple[str, Decimal, Decimal]]:
        """The cost that falls on each payer in a year, rounded and exact: in all, the budget."""
        inputs, sides = self.rounded.inputs, (self.rounded, self.exact)
        paid = [
            (inputs.name_of(key), [side.charges[key].net for side in sides])
            for key in inputs.charges
        ]
        if inputs.rc:
            paid.append((inputs.rc.name, [s.rc.funding_requirement for s in sides if s.rc]))
        derived = [inputs.tor.fee] if inputs.tor else []
        paid += [(inputs.fees[k].name, [s.fees[k].revenue for s in sides]) for k in derived]
        if stated := [fee for key, fee in self.rounded.fees.items() if key not in derived]:
            revenue = sum((fee.revenue for fee in stated), Decimal(0))
            paid.append(("Fees at stated rates", [revenue, revenue]))
        return [(name, rounded, exact) for name, (rounded, exact) in paid]

    @property
    def over_collected(self) -> Decimal:
        """What rounding the posted rates brings in beyond the charges' costs; negative if short."""
        charges = self.rounded.charges.values()
        return total((charge.rate - charge.exact_rate) * charge.volume for charge in charges)

    def pushed(self) -> list[PushedShare]:
        """The shares that are not at their nearest step."""
        inputs, loadings = self.rounded.inputs, self.rounded.spread.loadings.items()
        pool, group = inputs.rounding.indirect_shares.to, inputs.rounding.group_shares.to
        shares = [("the indirect pool", k, x.exact_share, pool, x.share) for k, x in loadings]
        for source, followed in self.rounded.allocation.followed.items():
            of = f"the costs that follow {inputs.name_of_source(source)}"
            shares += [(of, k, x, group, followed.shares[k]) for k, x in followed.exact.items()]
        for key, charge in self.rounded.charges.items():
            shares.append(("the requirement", key, charge.share, PERCENT, charge.percentage))
        return [
            PushedShare(of, column, exact, nearest, used)
            for of, column, exact, step, used in shares
            if step and (nearest := round_to(exact, step)) != used
        ]


def rounding_cost(inputs: Inputs) -> RoundingCost:
    """Compute the same inputs with the method's rounding and without it."""
    rounded, exact = (
        compute(inputs.model_copy(update={"rounding": inputs.rounding.model_copy(update=setting)}))
        for setting in ({"exact": False}, {"exact": True})
    )
    return RoundingCost(rounded, exact)


def rounds_anything(inputs: Inputs) -> bool:
    """Whether a study sets any step to round to."""
    rules = inputs.rounding
    tor = inputs.tor and (rules.tor_cost_share or rules.tor_volume_share or rules.tor_rate)
    return bool(rules.indirect_shares.to or rules.group_shares.to or rules.rates or tor)


class Flip(NamedTuple):
    """A change in a direct cost, and what a whole percentage `becomes` with it."""

    dollars: Decimal
    becomes: Decimal


class Margin(NamedTuple):
    """The least cut, and the least rise, in one direct cost that changes a whole percentage.

    Those depend on the `rule` by which it is rounded, which keeps a set of shares at 100% and so
    may hold one back from its `plain` percentage, the nearest. `halfway` is the least change that
    takes the unrounded share past a half step, where ordinary rounding would flip it.
    """

    kind: str
    name: str
    exact: Decimal
    whole: Decimal
    cut: Flip | None
    rise: Flip | None
    rule: str
    plain: Decimal
    halfway: Flip | None

    @property
    def nearest(self) -> Flip | None:
        return _least(self.cut, self.rise)

    @property
    def rests_on_rule(self) -> bool:
        """Whether ordinary rounding would give another percentage now, or flip it elsewhere."""
        return self.plain != self.whole or self.halfway != self.nearest


def _least(*flips: Flip | None) -> Flip | None:
    return min(filter(None, flips), key=lambda flip: abs(flip.dollars), default=None)


class Gap(NamedTuple):
    """A rounded ratio, and its distance from the nearest half step."""

    name: str
    exact: Decimal
    used: Decimal
    distance: Decimal


def margins(costing: Costing) -> list[Margin]:
    """How far each whole percentage is from the next, in dollars of its own direct cost."""
    graph, limit = record_bare(costing.inputs), costing.spread.direct
    watched = [(one, round_to(one.exact, one.step)) for one in _watched(graph.result)]
    found = []
    for (kind, column, exact, whole, _, rule), plain in watched:
        cut, rise = flips = _flips(graph, column, whole, limit)
        halfway = _least(*(flips if rule == NEAREST else _flips(graph, column, plain, limit)))
        now, used, nearest = (graph.node(share).value for share in (exact, whole, plain))
        name = costing.inputs.name_of(column)
        found.append(Margin(kind, name, now, used, cut, rise, rule, nearest, halfway))
    return found


class _Watched(NamedTuple):
    """A percentage to find the margin of, before and after it is rounded to `step` by `rule`."""

    kind: str
    column: str
    exact: Decimal
    whole: Decimal
    step: Decimal
    rule: str


def _watched(costing: Costing) -> Iterator[_Watched]:
    inputs, pool = costing.inputs, costing.inputs.rounding.indirect_shares
    for key, x in costing.charges.items():
        kind = "share of the requirement"
        yield _Watched(kind, key, x.share, x.percentage, PERCENT, LARGEST_REMAINDER)
    if pool.to and not inputs.rounding.exact:
        for key, loading in costing.spread.loadings.items():
            rule = NAMED_REMAINDER if pool.remainder == key else NEAREST
            rule = rule if pool.remainder else LARGEST_REMAINDER
            kind = "share of the indirect pool"
            yield _Watched(kind, key, loading.exact_share, loading.share, pool.to, rule)
    shares = {RC: ("funding share", costing.rc.share)} if costing.rc else {}
    for key, part in costing.weim.items():
        if inputs.weim and part.charge != key:
            shares[key] = (f"{inputs.weim.label} share", part.share)
    for key, (kind, share) in shares.items():
        yield _Watched(kind, key, share, round_to(share, PERCENT), PERCENT, NEAREST)


def _direct_costs(graph: Graph, column: str) -> list[Node]:
    """The nodes that rise with a column's direct cost. A category's goes to its first part."""
    inputs, dollars = graph.result.inputs, graph.result.allocation.total.dollars
    category = inputs.categories.get(column)
    part = next(iter(category.parts), column) if category else column
    return [graph.node(dollars[key]) for key in {part, inputs.category_of.get(part, part)}]


def _flips(graph: Graph, column: str, watched: Decimal, limit: Decimal) -> list[Flip | None]:
    """The least cut, and the least rise, in a column's direct cost that changes `watched`.

    It searches through the whole calculation, because one share's step moves all the others.
    """
    costs = _direct_costs(graph, column)
    rerun = Rerun(graph, costs, [graph.node(watched)])

    def after(dollars: Decimal) -> Decimal:
        return rerun([cost.value + dollars for cost in costs])[0]

    return [_first_flip(after, -limit), _first_flip(after, limit)]


def _first_flip(after: Callable[[Decimal], Decimal], limit: Decimal) -> Flip | None:
    """The least dollars, from none to `limit`, with which the result of `after` changes."""
    try:
        start, safe, trial = after(Decimal(0)), Decimal(0), limit * _FIRST_TRIAL
        while after(trial) == start:
            safe, trial = trial, trial * _GROWTH
            if abs(trial) > abs(limit):
                return None
        while abs(trial - safe) > abs(limit) * _PRECISION:
            middle = (safe + trial) / 2
            safe, trial = (middle, trial) if after(middle) == start else (safe, middle)
        # No more digits than the search has earned, and on the side that does flip.
        last_digit = Decimal(1).scaleb((abs(limit) * _PRECISION).adjusted() + 1)
        return Flip(trial.quantize(last_digit, ROUND_UP), after(trial))
    except FlawError:
        return None


def gaps(costing: Costing) -> list[Gap]:
    """The other ratios that the method rounds: those of followed groups, and of TOR."""
    inputs, rounding = costing.inputs, costing.inputs.rounding
    ratios: list[tuple[str, Decimal, Decimal, Decimal | None]] = []
    for key, group in costing.allocation.followed.items():
        used = {**group.shares, **group.split}
        for column, exact in {**group.exact, **group.exact_split}.items():
            name = f"{inputs.name_of_source(key)}: {inputs.name_of(column)}"
            ratios.append((name, exact, used[column], rounding.group_shares.to))
    if inputs.tor and (tor := costing.tor):
        cost, volume = (f"{inputs.tor.label} share of {of}" for of in ("direct cost", "flows"))
        ratios.append((cost, tor.exact_cost_share, tor.cost_share, rounding.tor_cost_share))
        ratios.append((volume, tor.exact_volume_share, tor.volume_share, rounding.tor_volume_share))
    return [
        Gap(name, exact, used, step / 2 - abs(exact - round_to(exact, step)))
        for name, exact, used, step in ratios
        if step and exact and not rounding.exact
    ]
