"""What the reviews found: of rounding, sensitivity, a what-if and the printed results.

`model` is the study that `gmc.load` gave.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from gmc.costing import Costing, compute
from gmc.costing.ties import Tie, to_the_cent
from gmc.graph import ZERO, total
from gmc.paper.analysis.result_findings import Amount
from gmc.paper.quantity import Quantity, Term, named
from gmc.paper.showing import labeled
from gmc.paper.table import Table, qualifier
from gmc.paper.tables.comparison_tables import in_force
from gmc.paper.tables.review_tables import explanation_text, printed_figures
from gmc.review.comparison import Comparison, compare, figure_names
from gmc.review.reconcile import ReconciledCell, Reconciliation
from gmc.review.reconcile import reconcile as reconcile_loaded
from gmc.review.rounding_effects import Margin, RoundingCost
from gmc.review.sensitivity import STEP, Swing

# Rounding is worth a line in the summary if it moves a rate by this part of itself.
_NOTABLE = Decimal("0.02")
_RATE_TOLERANCE = Decimal("5e-9")
# What `rank_inputs` gives, for each scenario.
Ranked = Mapping[str, Mapping[str, Sequence[Swing]]]


class BothWays(NamedTuple):
    """A result with the study's rounding, and without it."""

    name: str
    rounded: Quantity
    exact: Quantity


class Pushed(NamedTuple):
    """A share that takes the remainder of a rounding, and so is not at its nearest step.

    `of` says what it is a share of.
    """

    name: str
    of: str
    exact: Quantity
    nearest: Quantity
    used: Quantity


class RoundingEffects(NamedTuple):
    """What a study's rounding changes.

    `percentages` is empty if it changes none of them. `rate` is the one that it moves most in
    proportion, if it moves any by much. `loser` and `winner` are the payers whom it costs and saves
    most in a year, if it moves any money.
    """

    percentages: dict[str, BothWays]
    rate: BothWays | None
    loser: Amount | None
    winner: Amount | None
    pushed: dict[str, Pushed]


def rounding_effects(
    cost: RoundingCost, scenario: str = "", exact: bool = False
) -> RoundingEffects:
    """What stands out in the cost of rounding. `exact` says that the paper is unrounded."""

    def both(name: str, figure: str, unit: str, *values: Decimal) -> BothWays:
        figures = ("", figure) if exact else (figure, "")
        pairs = zip(values, figures, strict=True)
        return BothWays(name, *(named(x, of, unit, scenario) for x, of in pairs))

    sides, names = (cost.rounded, cost.exact), figure_names(cost.rounded)
    name_of, whole = cost.rounded.inputs.name_of, {}
    for key in cost.rounded.charges:
        values = (side.charges[key].percentage for side in sides)
        whole[key] = both(name_of(key), f"categories.{key}.percentage", "share", *values)
    rounded, unrounded = (side.figures() for side in sides)
    moves = {
        figure: abs(rounded[figure] / unrounded[figure] - 1)
        for figure in names
        if figure.endswith(".rate") and unrounded[figure]
    }
    most = max(moves, key=moves.__getitem__, default="")
    is_notable = moves.get(most, ZERO) >= _NOTABLE
    extra = {name: with_it - without for name, with_it, without in cost.bills()}
    loser, winner = (
        Amount(name, Quantity(abs(extra[name]), "whole dollars"))
        if any(map(round, extra.values()))
        else None
        for name in (max(extra, key=extra.__getitem__), min(extra, key=extra.__getitem__))
    )
    pushed: dict[str, Pushed] = {}
    for x in cost.pushed():
        nearest, used = Quantity(x.nearest, "share"), Quantity(x.used, "share")
        key = f"{x.column}_{len(pushed)}" if x.column in pushed else x.column
        pushed[key] = Pushed(name_of(x.column), x.of, Quantity(x.exact, "share", 2), nearest, used)
    return RoundingEffects(
        whole if any(one.rounded != one.exact for one in whole.values()) else {},
        both(names[most], most, "rate", rounded[most], unrounded[most]) if is_notable else None,
        loser,
        winner,
        pushed,
    )


def rounding_tie(cost: RoundingCost, scenario: str) -> Tie:
    """The tie-out that rounding moves money between payers, and adds none."""
    _, rounded, exact = zip(*cost.bills(), strict=True)
    what = f"In {scenario}, all that is paid with rounding against without"
    return to_the_cent(what, total(rounded), total(exact))


class Closest(NamedTuple):
    """A whole percentage, which a `change` in direct cost would take from `now` to `then`.

    `exact` is the share unrounded, and `nearest` the whole percentage next to it. It `is_held_back`
    if the rule for the remainder keeps it from that. Otherwise, `ordinary_change` is what would
    flip it under ordinary rounding, where that differs.
    """

    name: str
    kind: str
    change: Quantity
    now: Quantity
    then: Quantity
    exact: Quantity
    nearest: Quantity
    is_held_back: bool
    ordinary_change: Quantity | None


def closest(found: Sequence[Margin]) -> Closest | None:
    """The whole percentage that the fewest dollars would change."""
    reachable = [(one, one.nearest) for one in found if one.nearest]
    if not reachable:
        return None
    margin, flip = min(reachable, key=lambda pair: abs(pair[1].dollars))
    is_held_back = margin.plain != margin.whole
    ordinary = margin.halfway if margin.rests_on_rule and not is_held_back else None
    return Closest(
        margin.name,
        margin.kind,
        Quantity(flip.dollars, "dollars"),
        Quantity(margin.whole, "share"),
        Quantity(flip.becomes, "share"),
        # One that is only just past a half point needs the third decimal to show it.
        Quantity(margin.exact, "share", 3 if is_held_back else 2),
        Quantity(margin.plain, "share"),
        is_held_back,
        Quantity(ordinary.dollars, "dollars") if ordinary else None,
    )


class LeadingLine(NamedTuple):
    """A budget line, and the names of the charges whose rates it moves more than any other does."""

    name: str
    charges: list[str]


def leading_lines(model: Any, ranked: Ranked) -> dict[str, LeadingLine]:
    """The budget lines that move some rate most in the first scenario, by their ids."""
    name, run = next(iter(model.costings().items()))
    leaders: dict[str, LeadingLine] = {}
    for key in run.charges:
        swings = ranked[name][f"categories.{key}.rate"]
        if line := next((x.line for x in swings if x.line and x.size), ""):
            leader = leaders.setdefault(line, LeadingLine(run.inputs.lines[line].name, []))
            leader.charges.append(run.inputs.name_of(key))
    return leaders


def swing_ties(model: Any, ranked: Ranked) -> list[Tie]:
    """Tie-outs of the ranking, which reruns only part of the calculation.

    They raise the largest line of the first scenario the long way, as `--set` would.
    """
    name, run = next(iter(model.costings().items()))
    key = max(run.allocation.lines, key=lambda key: run.allocation.lines[key].amount)
    amount = run.allocation.lines[key].amount / run.inputs.dollars_per_unit
    unrounded = model.loaded.scenario(name).changed({"rounding.exact": True})
    raised = unrounded.changed({f"lines.{key}.amount": amount * (1 + STEP)})
    before, after = (compute(case.inputs).figures() for case in (unrounded, raised))
    names, line = figure_names(run), run.inputs.lines[key].name
    return [
        Tie(
            f"The swing in the {names[figure]} rate from {line}, as ranked against recalculated",
            total(swing.up for swing in swings if (swing.line, swing.kind) == (key, "amount")),
            after[figure] - before[figure],
            _RATE_TOLERANCE,
            unit="rate",
        )
        for figure, swings in ranked[name].items()
    ]


class WhatIf(NamedTuple):
    """A rerun. `base` names the study that it starts from, and `table` lists its changes.

    `changes_inputs` is false if nothing is changed, or if only the rounding is turned off.
    """

    base: str
    changes_inputs: bool
    table: Table | None


def rerun(model: Any) -> WhatIf:
    """What this run changes in the study that it starts from, if anything."""
    loaded = model.loaded
    changes_inputs = bool(loaded.overrides or loaded.chain[1:])
    table = in_force(loaded) if loaded.is_changed else None
    return WhatIf(loaded.chain[-2:][0].name, changes_inputs, table)


class ScenarioChange(NamedTuple):
    """A scenario against the base study's. `units` are those of both budgets, if they agree."""

    base: str
    comparison: Comparison
    requirement_before: Quantity
    steepest: Term | None
    caption: str
    units: str


def changes_from_base(model: Any) -> dict[str, ScenarioChange]:
    """Each scenario of a what-if against that of the same name in its base, or else its first."""
    base = type(model)(model.loaded.base())
    earlier, changes = base.costings(), {}
    for name, run in model.costings().items():
        other = name if name in earlier else base.scenarios[0]
        was = earlier[other]
        comparison = compare(was, run, base.figures(other).values(), model.figures(name).values())
        rates = {
            abs(one.b / one.a - 1): Term(
                one.name, Quantity(one.a, "rate"), Quantity(one.b, "rate", None, one.figure, name)
            )
            for one in comparison.of("rate")
            if one.a and one.b is not None
        }
        moved = [size for size, rate in rates.items() if rate.has_moved]
        changes[name] = ScenarioChange(
            f"{base.name}, scenario {other}" if base.label() else base.name,
            comparison,
            Quantity(was.revenue_requirement, "dollars"),
            rates[max(moved)] if moved else None,
            "Inputs that differ" + qualifier(model.label(name)),
            run.inputs.units if run.inputs.units == was.inputs.units else "",
        )
    return changes


def cause_ties(comparison: Comparison, scenario: str) -> list[Tie]:
    """Tie-outs that the causes of each rate's change add up to it."""
    return [
        Tie(
            f"In {scenario}, the causes against the change in the {one.name} rate",
            total(one.causes.values()),
            one.change,
            _RATE_TOLERANCE,
            unit="rate",
        )
        for one in comparison.of("rate")
        if one.causes and one.change is not None
    ]


def reconcile(model: Any) -> Reconciliation | None:
    """Each printed result against ours. None if the study has no printed/ folder."""
    return reconcile_loaded(model.loaded)


class Cause(NamedTuple):
    """Why some printed results differ from ours. `table` lists those results."""

    text: str
    is_in_publication: bool
    table: Table | None


def causes(found: Reconciliation) -> dict[str, Cause]:
    """The discrepancies that have an explanation, grouped by it: the publication's own first."""
    cells: dict[Any, list[ReconciledCell]] = {}
    for cell in (cell for cell in found.discrepancies if cell.explanation):
        cells.setdefault(cell.explanation, []).append(cell)
    return {
        str(number): Cause(
            explanation_text(cause.text),
            cause.in_publication,
            labeled(printed_figures(cells[cause], f"cause {number}"), "tbl-cause", str(number)),
        )
        for number, cause in enumerate(sorted(cells, key=lambda x: not x.in_publication), start=1)
    }


def main_results(found: Reconciliation, runs: Mapping[str, Costing]) -> list[ReconciledCell]:
    """One printed cell for each headline figure."""
    main = {(name, figure) for name, run in runs.items() for figure in run.figures()}
    once = {(cell.scenario, cell.figure): cell for cell in found.comparisons}
    return [cell for key, cell in once.items() if key in main]
