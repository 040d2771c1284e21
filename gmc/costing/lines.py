"""Steps 1 to 3: each budget line is shared between the categories, RC and the indirect pool."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from gmc.costing.amounts import cost_activities
from gmc.costing.rounding import ZERO, round_shares, total
from gmc.problems import Flaw, FlawError, quoted
from gmc.study.references import followers_in_order, members
from gmc.study.schema import Inputs, Line, ShareRounding


class LineCost(NamedTuple):
    """`shares` are of the amount, and `split` of a part's category. `dollars` has both."""

    amount: Decimal
    shares: Mapping[str, Decimal]
    split: Mapping[str, Decimal]
    dollars: Mapping[str, Decimal]


class Subtotal(NamedTuple):
    amount: Decimal
    dollars: Mapping[str, Decimal]


class GroupShares(NamedTuple):
    """The shares that a group passes on to its followers, before and after rounding."""

    subtotal: Subtotal
    exact: Mapping[str, Decimal]
    shares: Mapping[str, Decimal]
    exact_split: Mapping[str, Decimal]
    split: Mapping[str, Decimal]


@dataclass(frozen=True)
class Allocation:
    lines: Mapping[str, LineCost]
    followed: Mapping[str, GroupShares]
    timecard_costs: Mapping[str, Mapping[str, Decimal]]
    total: Subtotal

    def subtotal(self, keys: Iterable[str]) -> Subtotal:
        return _subtotal((self.lines[key] for key in keys), self.total.dollars)


def allocate_lines(inputs: Inputs) -> Allocation:
    timecard_costs = cost_activities(inputs)
    unit, columns = inputs.dollars_per_unit, [*inputs.columns, *inputs.parts]
    category_of = inputs.category_of

    def allocate(
        key: str, line: Line, shares: Mapping[str, Decimal], split: Mapping[str, Decimal]
    ) -> LineCost:
        if line.amount is None:
            amount = total(timecard_costs.get(key, {}).values())
        else:
            amount = line.amount * unit
        dollars = {column: amount * share for column, share in shares.items() if share}
        for part, share in split.items():
            if whole := dollars.get(category_of[part]):
                dollars[part] = whole * share
        return LineCost(amount, shares, split, dollars)

    costs = {
        key: allocate(key, line, line.shares, line.split)
        for key, line in inputs.lines.items()
        if not line.shares_from
    }
    followed: dict[str, GroupShares] = {}
    for key in followers_in_order(inputs):
        line = inputs.lines[key]
        source = str(line.shares_from)
        if source not in inputs.lines and source not in followed:
            subtotal = _subtotal((costs[member] for member in members(inputs, source)), columns)
            followed[source] = _group_shares(inputs, subtotal, key)
        leader = followed.get(source) or costs[source]
        costs[key] = allocate(key, line, leader.shares, _followed_split(inputs, key, leader))
    in_order = {key: costs[key] for key in inputs.lines}
    return Allocation(in_order, followed, timecard_costs, _subtotal(in_order.values(), columns))


def _subtotal(costs: Iterable[LineCost], columns: Iterable[str]) -> Subtotal:
    amount, dollars = ZERO, dict.fromkeys(columns, ZERO)
    for cost in costs:
        amount += cost.amount
        for column, value in cost.dollars.items():
            dollars[column] += value
    return Subtotal(amount, dollars)


def _group_shares(inputs: Inputs, subtotal: Subtotal, follower: str) -> GroupShares:
    if not subtotal.amount:
        source = quoted(inputs.lines[follower].shares_from)
        message = f"the lines of {source} add to zero, so it has no shares to follow."
        fix = "Give this line shares of its own."
        raise FlawError(Flaw(("lines", follower, "shares_from"), message, fix))
    rule = ShareRounding() if inputs.rounding.exact else inputs.rounding.group_shares
    exact = {column: subtotal.dollars[column] / subtotal.amount for column in inputs.columns}
    exact_split: dict[str, Decimal] = {}
    split: dict[str, Decimal] = {}
    for key, category in inputs.categories.items():
        if category.parts and (whole := subtotal.dollars[key]):
            within = {part: subtotal.dollars[part] / whole for part in category.parts}
            exact_split |= within
            split |= round_shares(within, rule)
    return GroupShares(subtotal, exact, round_shares(exact, rule), exact_split, split)


def _followed_split(inputs: Inputs, key: str, leader: LineCost | GroupShares) -> dict[str, Decimal]:
    """The leader's split, but for the categories that the line splits itself."""
    own = inputs.lines[key].split
    split: dict[str, Decimal] = {}
    for name, category in inputs.categories.items():
        given = own if any(own.get(part) for part in category.parts) else leader.split
        within = {part: given[part] for part in category.parts if given.get(part)}
        if category.parts and leader.shares.get(name) and not within:
            message = (
                f"rounding gives the line a share of {name}, but its group has no split of it."
            )
            fix = f"Give the line its own split between {' and '.join(category.parts)}."
            raise FlawError(Flaw(("lines", key, "shares_from"), message, fix))
        split |= within
    return split
