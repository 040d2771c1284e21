"""What stands out in a study's results, and what has changed in them since the prior study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from gmc import formats
from gmc.costing import Costing, costs_by_function
from gmc.costing.allocation import STEP_KINDS, Allocation
from gmc.costing.bills import Bill
from gmc.costing.charges import PartCost
from gmc.costing.edam import EdamYear
from gmc.costing.functions import scaled, unassigned
from gmc.costing.rounding import PERCENT
from gmc.costing.ties import Tie, to_the_cent
from gmc.graph import ZERO, round_to, total
from gmc.graph.figure_address import formula, sum_of
from gmc.paper.quantity import Quantity, Term, named, share_of
from gmc.paper.tables.movement_tables import places_for
from gmc.paper.tables.proposal_tables import percentages, uses_percentages
from gmc.paper.tables.table_layout import lines_of
from gmc.review import movement
from gmc.review.movement import rate_movements
from gmc.study.charge_schema import fee_name
from gmc.study.schema import Inputs

_CAUSES = {movement.COSTS: "cost", movement.FEES: "fee revenue", movement.VOLUME: "volume"}


class Amount(NamedTuple):
    """A number, under the name of the line or the payer that has it."""

    name: str
    amount: Quantity


def lines_of_step(inputs: Inputs, step: int) -> list[str]:
    """The ids of the budget lines that step 1, 2 or 3 shares out."""
    return lines_of(inputs, STEP_KINDS[step])


class LargestLine(NamedTuple):
    """A budget line. `parts` has its share and its dollars, by the name of each category."""

    name: str
    amount: Quantity
    parts: Mapping[str, tuple[Quantity, Quantity]]


def largest_line(
    inputs: Inputs, allocation: Allocation, keys: Sequence[str], scenario: str = ""
) -> LargestLine | None:
    """The largest of the lines with these ids, whether it is a cost or a credit."""
    if not keys:
        return None
    key = max(keys, key=lambda key: abs(allocation.lines[key].amount))
    cost = allocation.lines[key]
    parts = {
        inputs.name_of(of): (Quantity(share, "share"), Quantity(cost.dollars[of], "dollars"))
        for of in inputs.columns
        if (share := cost.shares.get(of))
    }
    amount = named(cost.amount, f"lines.{key}.total", "dollars", scenario)
    return LargestLine(inputs.lines[key].name, amount, parts)


class FunctionTotals(NamedTuple):
    """All costs by function, the largest function and its share, and what no function has.

    `widest_gap` is the largest difference between a line's amount and its costs by function.
    """

    whole: Quantity
    largest: Amount | None
    largest_share: Quantity
    unassigned: Quantity
    widest_gap: Amount | None


def function_totals(run: Costing, scenario: str = "") -> FunctionTotals:
    """What stands out in the costs by function."""

    def dollars(value: Decimal, *figures: str) -> Quantity:
        return named(value, sum_of(filter(None, figures)), "dollars", scenario)

    inputs, costs = run.inputs, costs_by_function(run.inputs, run.allocation)
    totals = {f: total(line.get(f, ZERO) for line in costs.values()) for f in inputs.functions}
    figures = {key: f"functions.{key}.total" for key in totals}
    without, gaps = unassigned(inputs, run.allocation, costs), scaled(inputs, run.allocation)
    left = dollars(total(without.values()), *(f"lines.{key}.total" for key in without))
    whole = dollars(total(totals.values()) + left.value, *figures.values(), left.figure)
    top = max(totals, key=totals.__getitem__, default="")
    most = dollars(totals.get(top, ZERO), figures.get(top, ""))
    largest = Amount(inputs.functions[top], most) if top else None
    share = replace(share_of(most, whole), unit="share", places=0, scenario=scenario)
    line = max(gaps, key=lambda key: abs(gaps[key]), default="")
    gap = Amount(inputs.lines[line].name, Quantity(abs(gaps[line]), "dollars")) if line else None
    return FunctionTotals(whole, largest, share, left, gap)


def held_back(run: Costing) -> list[str]:
    """The charges whose whole percentage is not the nearest, so that the percentages add up."""
    charges = run.charges if uses_percentages(run) and not run.inputs.rounding.exact else {}
    return [key for key, x in charges.items() if round_to(x.share, PERCENT) != x.percentage]


class Separated(NamedTuple):
    """A category that one scenario bills as a charge for each of its parts."""

    name: str
    scenario: str
    run: Costing
    parts: Mapping[str, PartCost]
    percentages: Mapping[str, Term]
    rates: Mapping[str, Term]


def separated(runs: Mapping[str, Costing]) -> dict[str, Separated]:
    """The categories that some scenario bills as a charge for each part."""
    found: dict[str, Separated] = {}
    for name, run in runs.items():
        inputs, shares = run.inputs, percentages(run, name)
        for key, category in inputs.categories.items():
            if category.separate_charges:
                own = category.parts
                rates = {part: _rate(run, part, name) for part in own}
                parts = {part: run.parts[part] for part in own}
                one = Separated(category.name, name, run, parts, {p: shares[p] for p in own}, rates)
                found[f"{name} {key}" if found else key] = one
    return found


def _rate(run: Costing, key: str, scenario: str) -> Term:
    rate = named(run.charges[key].rate, f"categories.{key}.rate", "rate", scenario)
    return Term(run.inputs.name_of(key), None, rate, run.inputs.rate_unit_of(key))


class FirstMembers(NamedTuple):
    """What the entities pay in a projection's first year that has a member.

    `before` is what they would pay if nobody joined, and `in_full` if there were no ramp-in.
    """

    year: int
    before: Quantity
    ramped: Quantity
    in_full: Quantity
    discount: Quantity


def first_members(key: str, years: Sequence[EdamYear], scenario: str = "") -> FirstMembers | None:
    """The first year with a member, in the projection with this id. None if nobody joins."""
    if not (year := next((year for year in years if year.members), None)):
        return None
    of = f"edam.{key}.{year.year}"
    before, ramped, in_full = (
        named(getattr(year, case).by_entities, f"{of}.{case}.by_entities", "dollars", scenario)
        for case in ("no_edam", "ramped", "no_ramp")
    )
    discount = Quantity(year.discount, "share", 0, f"{of}.discount", scenario)
    return FirstMembers(year.year, before, ramped, in_full, discount)


class BillChange(NamedTuple):
    """The change in a customer's bill, in dollars and in percent, both without their signs."""

    name: str
    amount: Quantity
    percent: Quantity


def bill_change(name: str, key: str, bill: Bill, scenario: str = "") -> BillChange:
    """How the bill of the customer with this name and id has changed."""
    amount = named(bill.change, f"bills.{key}.change", "dollars", scenario)
    percent = Quantity(bill.change_share, "share", 1, f"bills.{key}.change_share", scenario)
    return BillChange(name, abs(amount), abs(percent))


class RankedBills(NamedTuple):
    """The largest bill, the ids of those who pay `more` and `less`, and the steepest changes.

    Steepness is in percent. Bills are compared only if the study has prior rates.
    """

    largest: Amount | None
    is_compared: bool
    has_lump_sums: bool
    more: list[str]
    less: list[str]
    steepest_rise: BillChange | None
    steepest_fall: BillChange | None

    @property
    def is_one_way(self) -> bool:
        return bool(self.more) != bool(self.less)


def ranked_bills(run: Costing, scenario: str = "") -> RankedBills:
    """What stands out in the customers' bills."""
    bills, customers = run.bills, run.inputs.customers
    compared = bills if run.inputs.has_prior_rates else {}

    def steepest(keys: list[str]) -> BillChange | None:
        key = max(keys, key=lambda key: abs(bills[key].change_share), default="")
        had_bill = key and bills[key].current
        return bill_change(customers[key].name, key, bills[key], scenario) if had_bill else None

    more, less = ([k for k, bill in compared.items() if bill.change * way > 0] for way in (1, -1))
    largest = None
    if top := max(bills, key=lambda key: bills[key].proposed, default=""):
        billed = named(bills[top].proposed, f"bills.{top}.proposed", "dollars", scenario)
        largest = Amount(customers[top].name, billed)
    has_lump_sums = any(bill.fixed for bill in compared.values())
    ends = steepest(more), steepest(less)
    return RankedBills(largest, bool(compared), has_lump_sums, more, less, *ends)


class RateChange(NamedTuple):
    """A rate against the prior study's. A part is None if it is unknown, or too small to print.

    `cause` is the largest of cost, fee revenue and volume, and `effect` what it adds to the rate.
    `main_line` is the budget line that moves it most, and `opposite_line` most the other way.
    """

    name: str
    unit: str
    before: Quantity
    now: Quantity
    percent: Quantity | None
    cause: str
    effect: Quantity | None
    unexplained: Quantity | None
    main_line: Amount | None
    opposite_line: Amount | None
    pool_share: Term
    pool_effect: Quantity | None


def rate_changes(run: Costing, scenario: str = "") -> dict[str, RateChange]:
    """How each rate has changed since the prior study. A prior rate of zero was no charge."""
    moved = {key: one for key, one in rate_movements(run).items() if one.before}
    places = places_for(moved)

    def printable(effect: Decimal) -> Quantity | None:
        shown = places if abs(effect) < 1 else 2
        is_zero = formats.is_zero(formats.number(effect, shown))
        return None if is_zero else Quantity(effect, "rate", shown)

    changes = {}
    for key, one in moved.items():
        was, figure = f"prior.categories.{key}.rate", f"categories.{key}.rate"
        relative = formula("ratio", formula("subtract", figure, was), was)
        percent = Quantity(one.change / one.before, "share", 1, relative, scenario)
        cause, effect = next(pair for pair in one.main_causes if pair[0] in _CAUSES)
        ranked = sorted(filter(None, one.largest_lines), key=lambda line: -abs(line.effect))
        lines = (Amount(x.name, Quantity(x.after - x.before, "dollars")) for x in ranked)
        before_share, share = (Quantity(x, "share") for x in one.pool_shares)
        # Only a very small rate needs more decimals than it usually prints with.
        shown = places if places > formats.rate_places() else None
        changes[key] = RateChange(
            one.name,
            run.inputs.rate_unit_of(key),
            Quantity(one.before, "rate", shown, was, scenario),
            Quantity(one.after, "rate", shown, figure, scenario),
            percent if one.before > 0 and printable(one.change) else None,
            _CAUSES[cause],
            printable(effect),
            printable(one.causes.get(movement.OTHER, ZERO)),
            next(lines, None),
            next(lines, None),
            Term(one.name, before_share, share),
            printable(one.causes.get(movement.POOL_SHARE, ZERO)),
        )
    return changes


class Regrouping(NamedTuple):
    """A category that is now billed as its parts, if `is_split`, or else as one charge again."""

    name: str
    parts: list[str]
    is_split: bool
    share: Quantity


def regroupings(run: Costing) -> dict[str, Regrouping]:
    """The categories that have been split into charges, or joined, since the prior study."""
    return {
        key: Regrouping(
            run.inputs.name_of(key),
            [part.name for part in run.inputs.categories[key].parts.values()],
            is_split,
            Quantity(movement.percentage_of(run, key), "share"),
        )
        for key, is_split in movement.regrouped(run).items()
    }


def direct_share(run: Costing, scenario: str = "") -> Term | None:
    """The part of the requirement that is assigned directly, in the prior study and now."""
    if not (shares := movement.direct_share(run)):
        return None
    figure = formula("ratio", "totals.direct", "revenue_requirement")
    before, now = shares
    return Term("", Quantity(before, "share", 0), Quantity(now, "share", 0, figure, scenario))


def fastest_cost(run: Costing, scenario: str = "") -> Term | None:
    """The charge whose total has changed most in proportion since the prior study."""
    earlier, terms = run.inputs.prior.categories if run.inputs.prior else {}, {}
    for key, charge in run.charges.items():
        if key in earlier and (was := (earlier[key].total or ZERO) * run.inputs.dollars_per_unit):
            terms[abs(charge.total / was - 1)] = Term(
                run.inputs.name_of(key),
                named(was, f"prior.categories.{key}.total", "dollars", scenario),
                named(charge.total, f"categories.{key}.total", "dollars", scenario),
            )
    return terms[max(terms)] if terms and terms[max(terms)].has_moved else None


def prior_fees(run: Costing, scenario: str = "") -> dict[str, Term]:
    """Each fee of the prior study, at its rate then and now."""
    if not (prior := run.inputs.prior):
        return {}
    rates, terms = run.fee_rates(), {}
    for key, was in prior.fee_rates.items():
        figure = f"{'fees' if key in run.fees else 'supplemental_fees'}.{key}.rate"
        now = named(rates[key], figure, "price", scenario) if key in rates else None
        before = named(was, f"prior.fee_rates.{key}", "price", scenario)
        terms[key] = Term(fee_name(run.inputs, key) or key, before, now)
    return terms


def line_ties(run: Costing) -> list[Tie]:
    """Tie-outs that build each charge's total again: line by line, with its part of the pool."""
    return [
        to_the_cent(
            f"The lines’ direct and indirect cost against the {one.name} total",
            total(line.after for line in movement.line_effects(run, key)),
            run.charges[key].total,
        )
        for key, one in rate_movements(run).items()
        if movement.LINES in one.causes
    ]
