"""Our figures that a printed cell can name, each with how far a publication's rounding can move it.

A publication rounds each cell of a budget line to a step, and one cell takes the remainder. We do
not. So each of our values has a slack, within which a printed one may differ:

    a line's dollars in a column  its distance from the nearest step, or the sum of those of the
                                  line's other columns, whichever is more
    a line's dollars in a part    the part's share of that, plus half a step for each other part
    a line's cost in a function   half a step, since only its rounded value is published
    a fee's revenue               its distance from the nearest step
    an indirect cost              the same, plus its share of the pool's slack
    a part's portion of either    half a step more
    a sum or a difference         the sum of the terms' slacks
    a / b                         (slack of a + |a / b| x slack of b) / (|b| - slack of b)

Volumes, EDAM, the cap and what the method itself rounds have none, so only an equal value passes.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from gmc.costing import Costing, costs_by_function, project_edam
from gmc.costing.allocation import LineCost
from gmc.costing.proposal import proposed_period
from gmc.costing.study_figures import figures as named_figures
from gmc.graph import ZERO, round_to, total
from gmc.problems import BadValueError, quoted, suggestion
from gmc.study.budget_schema import ACTIVITY_KINDS, COMPONENT_KINDS, OPERATING_KINDS
from gmc.study.schema import INDIRECT, RC, Inputs, members


class Bounded(NamedTuple):
    """Our value, and the most that line rounding could add to it or take from it."""

    value: Decimal
    slack: Decimal = ZERO

    def __neg__(self) -> Bounded:
        return Bounded(-self.value, self.slack)

    def over(self, whole: Bounded) -> Bounded | None:
        """The quotient, or None if rounding alone could make the divisor zero."""
        smallest = abs(whole.value) - whole.slack
        if smallest <= 0:
            return None
        quotient = self.value / whole.value
        return Bounded(quotient, (self.slack + abs(quotient) * whole.slack) / smallest)


@dataclass(frozen=True)
class LineRounding:
    """How a publication rounds lines: to `step` dollars, moving no figure more than `limit`."""

    step: Decimal = ZERO
    limit: Decimal = ZERO

    def bounded(self, value: Decimal, slack: Decimal) -> Bounded:
        return Bounded(value, min(slack, self.limit))

    def added(self, terms: Iterable[Bounded]) -> Bounded:
        value = slack = ZERO
        for term in terms:
            value, slack = value + term.value, slack + term.slack
        return self.bounded(value, slack)

    def distance(self, value: Decimal) -> Decimal:
        """How far rounding moves a known value."""
        return abs(value - round_to(value, self.step))

    def cells(self, inputs: Inputs, cost: LineCost) -> dict[str, Bounded]:
        """A line's dollars by column. A cell is rounded, or takes what the others leave over."""
        dollars = cost.dollars
        moves = {key: self.distance(dollars[key]) for key in cost.shares if key in dollars}
        all_moves = total(moves.values())
        slack = {key: max(move, all_moves - move) for key, move in moves.items()}
        for key, category in inputs.categories.items():
            parts = [part for part in category.parts if dollars.get(part)]
            # The split starts from the rounded cell, so only the most it can round by is known.
            own = self.step / 2 * (len(parts) - 1)
            slack |= {part: slack[key] * cost.split[part] + own for part in parts}
        return {key: self.bounded(dollars[key], most) for key, most in slack.items()}


Figures = dict[str, Bounded]
_NamedValues = Iterator[tuple[str, Decimal]]

_NOTHING = Bounded(ZERO)
# The spaces set an operator apart from a hyphen in an id.
_OPERATOR = re.compile(r" ([-+]) ")
_KINDS_OF_TOTAL = {
    "activities": ACTIVITY_KINDS,
    "operating": OPERATING_KINDS,
    "financing": ("financing",),
    "credits": ("credit",),
    "all": COMPONENT_KINDS,
}


def scenario_figures(costing: Costing, rounding: LineRounding) -> Figures:
    """A scenario's figures by name. The values are the engine's: only the slack is added here."""
    inputs = costing.inputs
    figures = _budget(costing, rounding)
    figures |= _fees(costing, rounding)
    figures |= _charges(costing, figures, rounding)
    figures |= _parts(costing, figures, rounding)
    figures |= _tor(costing, figures, rounding)
    # No budget line feeds these, so line rounding excuses no difference in them.
    figures |= {name: Bounded(value) for name, value in (*_prior(inputs), *_edam(inputs))}
    return {one.name: Bounded(one.value) for one in named_figures(costing)} | figures


def period_figures(costings: Mapping[str, Costing]) -> Figures:
    """The figures of the proposal, which spans the scenarios."""
    period = proposed_period(costings)
    values = {f"period.parts.{key}.share": share for key, share in period.part_shares.items()}
    optional = {"period.tor.rate": period.tor_rate, "period.rc.share": period.rc_share}
    values |= {name: value for name, value in optional.items() if value is not None}
    return {name: Bounded(value) for name, value in values.items()}


def _budget(costing: Costing, rounding: LineRounding) -> Figures:
    """Each line's cells, and their subtotals."""
    inputs = costing.inputs
    figures: Figures = {}
    by_function = costs_by_function(inputs, costing.allocation)
    columns = ["amount", *inputs.columns, *inputs.parts]
    columns += [f"functions.{key}" for key in (*inputs.functions, "total")]
    rows: dict[str, Figures] = {}
    for key, cost in costing.allocation.lines.items():
        # A line's cost by function is known only as printed, so to within half a step.
        functions = {
            f"functions.{function}": Bounded(dollars, rounding.step / 2)
            for function, dollars in by_function.get(key, {}).items()
            if dollars
        }
        rows[key] = rounding.cells(inputs, cost) | functions
        rows[key]["functions.total"] = rounding.added(functions.values())
        rows[key]["amount"] = Bounded(cost.amount, rounding.distance(cost.amount))
        figures |= {f"lines.{key}.{column}": rows[key].get(column, _NOTHING) for column in columns}
        shares = {**cost.shares, **cost.split}
        for column in (*inputs.columns, *inputs.parts):
            share = shares.get(column)
            figures[f"lines.{key}.shares.{column}"] = Bounded(share) if share else _NOTHING
    for name, keys in _subtotals(inputs).items():
        figures[f"{name}.count"] = Bounded(Decimal(len(keys)))
        for column in columns:
            cells = (rows[key][column] for key in keys if column in rows[key])
            figures[f"{name}.{column}"] = rounding.added(cells)
    return figures


def _subtotals(inputs: Inputs) -> dict[str, list[str]]:
    """The lines of each subtotal."""
    lines = {f"groups.{key}": members(inputs, key) for key in (*inputs.groups, *inputs.components)}
    kind_of = {key: inputs.kind_of(line) for key, line in inputs.lines.items()}
    for name, kinds in _KINDS_OF_TOTAL.items():
        lines[f"totals.{name}"] = [key for key, kind in kind_of.items() if kind in kinds]
    return lines


def _fees(costing: Costing, rounding: LineRounding) -> Figures:
    figures: Figures = {}
    for key, fee in costing.fees.items():
        figures[f"fees.{key}.rate"] = Bounded(fee.rate)
        figures[f"fees.{key}.revenue"] = Bounded(fee.revenue, rounding.distance(fee.revenue))
    return figures


def _fee_slack(costing: Costing, payee: str, rounding: LineRounding) -> Decimal:
    fees = [fee for fee in costing.fees.values() if fee.dollars.get(payee)]
    return total(
        rounding.distance(fee.revenue) + (fee.dollars[payee] != fee.revenue) * rounding.step / 2
        for fee in fees
    )


def _charges(costing: Costing, known: Figures, rounding: LineRounding) -> Figures:
    figures, loaded = {}, {}
    pool = known[f"totals.all.{INDIRECT}"]
    for key, loading in costing.spread.loadings.items():
        name = RC if key == RC else f"categories.{key}"
        direct = known[f"totals.all.{key}"]
        indirect_slack = abs(loading.share) * pool.slack + rounding.distance(loading.indirect)
        loaded[key] = rounding.bounded(loading.total, direct.slack + indirect_slack)
        figures[f"{name}.direct"] = direct
        figures[f"{name}.indirect"] = rounding.bounded(loading.indirect, indirect_slack)
        figures[f"{name}.indirect_share"] = Bounded(loading.share)
    # Rounding moves dollars between the categories, and out of their sum only through RC.
    budget = known["totals.all.amount"]
    leaving = loaded[RC].slack if costing.rc else ZERO
    requirement = rounding.bounded(costing.revenue_requirement, budget.slack + leaving)
    figures["revenue_requirement"] = requirement
    if costing.rc:
        figures["rc.funding_requirement"] = loaded[RC]
        figures["rc.share"] = _quotient(costing.rc.share, loaded[RC], budget)
    for key, charge in costing.charges.items():
        fees = rounding.bounded(charge.fees, _fee_slack(costing, key, rounding))
        net = rounding.bounded(charge.net, loaded[key].slack + fees.slack)
        own = {
            "total": loaded[key],
            "share": _quotient(charge.share, loaded[key], requirement),
            "fees": fees,
            "net": net,
            "volume": Bounded(charge.volume),
            "rate": _quotient(charge.rate, net, Bounded(charge.volume)),
        }
        figures |= {f"categories.{key}.{name}": figure for name, figure in own.items()}
    for name in ("direct", "indirect", "fees", "net"):
        terms = [figures[f"categories.{key}.{name}"] for key in costing.charges]
        figures[f"charges.{name}"] = rounding.added(terms)
    return figures


def _parts(costing: Costing, known: Figures, rounding: LineRounding) -> Figures:
    figures: Figures = {}
    for key, part in costing.parts.items():
        charge = f"categories.{part.charge}"
        direct, pool = known[f"totals.all.{key}"], known[f"{charge}.indirect"]
        indirect_slack = pool.slack
        if part.charge != key and (weight := direct.over(known[f"{charge}.direct"])):
            moved = abs(pool.value) * weight.slack + abs(weight.value) * pool.slack
            indirect_slack = moved + rounding.step / 2
        fees = rounding.bounded(part.fees, _fee_slack(costing, key, rounding))
        net = rounding.bounded(part.net, direct.slack + indirect_slack + fees.slack)
        own = {
            "direct": direct,
            "indirect": rounding.bounded(part.indirect, indirect_slack),
            "total": rounding.bounded(part.total, direct.slack + indirect_slack),
            "fees": fees,
            "net": net,
            "share": _quotient(part.share, net, known[f"{charge}.net"]),
            "rate": _quotient(part.rate, net, known[f"{charge}.volume"]),
        }
        figures |= {f"parts.{key}.{name}": figure for name, figure in own.items()}
        if key in costing.weim:
            figures |= {f"weim.{key}.{name}": own[name] for name in ("share", "rate")}
    return figures


def _tor(costing: Costing, known: Figures, rounding: LineRounding) -> Figures:
    tor, given = costing.tor, costing.inputs.tor
    if not tor or not given:
        return {}
    direct = total(known[f"lines.{key}.{given.category}"].slack for key in tor.lines)
    charges = [key for key, of in costing.inputs.charges.items() if of == given.category]
    pool = total(known[f"categories.{key}.indirect"].slack for key in charges)
    indirect = pool * abs(tor.cost_share)
    slack = {
        "direct": direct,
        "category_direct": known[f"totals.all.{given.category}"].slack,
        "category_indirect": pool,
        "indirect": indirect,
        "cost": direct + indirect,
        "to_collect": (direct + indirect) * tor.volume_share,
    }
    return {
        f"tor.{name}": rounding.bounded(value, slack.get(name, ZERO))
        for name, value in tor._asdict().items()
        if isinstance(value, Decimal)
    }


def _quotient(value: Decimal, part: Bounded, whole: Bounded) -> Bounded:
    return Bounded(value, (part.over(whole) or _NOTHING).slack)


def _prior(inputs: Inputs) -> _NamedValues:
    if not (prior := inputs.prior):
        return
    amounts = {f"categories.{key}.total": each.total for key, each in prior.categories.items()}
    for name, amount in (amounts | {"direct": prior.direct, "indirect": prior.indirect}).items():
        if amount is not None:
            yield f"prior.{name}", amount * inputs.dollars_per_unit
    for key, category in prior.categories.items():
        if category.share is not None:
            yield f"prior.categories.{key}.share", category.share
    yield from ((f"prior.parts.{key}.share", share) for key, share in prior.part_shares.items())
    yield from ((f"prior.fees.{key}.rate", rate) for key, rate in prior.fee_rates.items())
    if prior.rc_share is not None:
        yield "prior.rc.share", prior.rc_share
    if prior.tor:
        cost = prior.tor.cost * inputs.dollars_per_unit
        to_collect = cost * prior.tor.volume_share
        yield "prior.tor.cost", cost
        yield "prior.tor.volume_share", prior.tor.volume_share
        yield "prior.tor.to_collect", to_collect
        yield "prior.tor.billed_volume", prior.tor.volume
        yield "prior.tor.rate", round_to(to_collect / prior.tor.volume, inputs.rounding.tor_rate)


def _edam(inputs: Inputs) -> _NamedValues:
    for key, years in project_edam(inputs).items():
        for year in years:
            name = f"edam.{key}.{year.year}"
            cases = {"no_edam": year.no_edam, "no_ramp": year.no_ramp, "ramped": year.ramped}
            for case, payments in cases.items():
                payers = {**payments.entities, "host": payments.host, "total": payments.total}
                yield from ((f"{name}.{case}.{payer}", paid) for payer, paid in payers.items())


def evaluate(formula: str, figures: Mapping[str, Bounded], rounding: LineRounding) -> Bounded:
    """The figure that a printed cell names: one name, a sum of names, or a quotient of two sums."""
    if formula in figures:
        return figures[formula]
    top, is_quotient, bottom = formula.partition(" / ")
    if not is_quotient:
        return _sum(formula, figures, rounding)
    part, whole = (_sum(_unbracketed(side), figures, rounding) for side in (top, bottom))
    if quotient := part.over(whole):
        return quotient
    raise BadValueError(f"{quoted(bottom)} is zero.", "Divide by another figure.")


def _unbracketed(side: str) -> str:
    if side.startswith("(") and side.endswith(")"):
        return side[1:-1]
    if _OPERATOR.search(side):
        raise BadValueError(f"{quoted(side)} needs brackets.", "Write it as (a + b) / (c + d).")
    return side


def _sum(text: str, figures: Mapping[str, Bounded], rounding: LineRounding) -> Bounded:
    pieces = ["-" if text.startswith("-") else "+", *_OPERATOR.split(text.removeprefix("-"))]
    terms = []
    for sign, name in zip(pieces[::2], pieces[1::2], strict=True):
        if name not in figures:
            raise UnknownPrintedFigureError(name)
        terms.append(figures[name] if sign == "+" else -figures[name])
    return rounding.added(terms)


class UnknownPrintedFigureError(BadValueError):
    """A printed cell names a figure that we do not have."""

    def __init__(self, name: str) -> None:
        super().__init__(f"there is no figure {quoted(name)}.", "")
        self.name = name

    def fix_among(self, figures: Mapping[str, Bounded]) -> str:
        """Suggest a name. Searching thousands is slow, so it waits until the error is reported."""
        return suggestion(self.name, figures)
