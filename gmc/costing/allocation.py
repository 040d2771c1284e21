"""Steps 1 to 3: each budget line, in dollars, is shared between the categories."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from gmc.costing.amounts import LedgerSums, cost_activities, dollars_per_unit, sum_ledger
from gmc.costing.rounding import round_shares
from gmc.costing.ties import Tie, to_the_cent
from gmc.graph import ZERO, choose, matters, ratio, require, total
from gmc.problems import Flaw, quoted
from gmc.study.budget_schema import ACTIVITY_KINDS, Driver
from gmc.study.schema import Inputs, followers_in_order

# The kinds of component whose lines each step of the method shares out.
STEP_KINDS = {1: ("non_activity",), 2: ACTIVITY_KINDS, 3: ("financing", "credit")}


class LineCost(NamedTuple):
    """One budget line in dollars, and what it gives each category and part.

    `shares` are fractions of the amount, by category. `split` has each part's fraction of its
    category. `dollars` has the categories and the parts together.
    """

    amount: Decimal
    shares: Mapping[str, Decimal]
    split: Mapping[str, Decimal]
    dollars: Mapping[str, Decimal]


class Subtotal(NamedTuple):
    """The sum of several lines: their amount, and their dollars by category and part."""

    amount: Decimal
    dollars: Mapping[str, Decimal]


class GroupShares(NamedTuple):
    """The shares that a group passes on to its followers, before and after rounding."""

    subtotal: Subtotal
    exact: Mapping[str, Decimal]
    shares: Mapping[str, Decimal]
    exact_split: Mapping[str, Decimal]
    split: Mapping[str, Decimal]


class DriverShares(NamedTuple):
    """A driver's quantities as shares of their total. They are never rounded."""

    total: Decimal
    shares: Mapping[str, Decimal]


@dataclass(frozen=True)
class Allocation:
    """The result of steps 1 to 3: every line's dollars by category, and their sums.

    `subtotals` are by group and by component. `followed` has the shares of each group, or list of
    lines, that some line's `shares_from` names.
    """

    lines: Mapping[str, LineCost]
    followed: Mapping[str, GroupShares]
    timecard_costs: Mapping[str, Mapping[str, Decimal]]
    total: Subtotal
    subtotals: Mapping[str, Subtotal]
    drivers: Mapping[str, DriverShares]
    ledger: LedgerSums | None = None

    def subtotal(self, keys: Iterable[str]) -> Subtotal:
        """The sum of these lines."""
        return _added([self.lines[key] for key in keys], self.total.dollars)


def allocate_lines(inputs: Inputs) -> Allocation:
    """Share every line between the categories, RC and the indirect pool.

        a line's dollars in a category = its amount × its share of that category
        its dollars in a part = its dollars in the part's category × its split

    A line states its shares, or states dollars (share = those dollars ÷ all of them), or follows
    something else: another line's shares, a driver's quantities, or the result of several lines
    (share = their dollars in the category ÷ their amounts). Amounts are never rounded.

    Source: CAISO's 2023 study, steps 1 to 3 (Tables 13, 18 and 21 to 24).
    """
    timecard_costs, ledger = cost_activities(inputs), sum_ledger(inputs)
    parts_of_amount = {**(ledger.by_line if ledger else {}), **timecard_costs}
    drivers = {key: _driver_shares(key, driver) for key, driver in inputs.drivers.items()}
    unit, columns = dollars_per_unit(inputs), [*inputs.columns, *inputs.parts]
    category_of = inputs.category_of
    costs: dict[str, LineCost] = {}
    lines_in: dict[str, list[str]] = {key: [] for key in [*inputs.groups, *inputs.components]}

    def allocate(key: str, shares: Mapping[str, Decimal], split: Mapping[str, Decimal]) -> None:
        stated = inputs.lines[key].amount
        amount = total(parts_of_amount.get(key, {}).values()) if stated is None else stated * unit
        dollars = {column: amount * share for column, share in shares.items() if matters(share)}
        for part, share in split.items():
            if matters(dollars.get(category_of[part])):
                dollars[part] = dollars[category_of[part]] * share
        costs[key] = LineCost(amount, shares, split, dollars)

    @cache
    def subtotal(holder: str) -> Subtotal:
        groups = [subtotal(key) for key, g in inputs.groups.items() if g.component == holder]
        return _added([*groups, *(costs[key] for key in lines_in[holder])], columns)

    for key, line in inputs.lines.items():
        lines_in[line.group].append(key)
        if not line.shares_from:
            allocate(key, _of_dollars(key, line.dollars) or line.shares, line.split)
    followed: dict[str, GroupShares] = {}
    for key in followers_in_order(inputs):
        source = str(inputs.lines[key].shares_from)
        if source in drivers:
            shares, split = drivers[source].shares, inputs.lines[key].split
        else:
            if source not in inputs.lines and source not in followed:
                leaders = inputs.leaders_of(inputs.lines[key])
                each = [costs[one] if one in inputs.lines else subtotal(one) for one in leaders]
                together = subtotal(source) if source in lines_in else _added(each, columns)
                followed[source] = _group_shares(inputs, together, key)
            leader = followed.get(source) or costs[source]
            shares, split = leader.shares, _followed_split(inputs, key, leader)
        allocate(key, shares, split)
    return Allocation(
        lines={key: costs[key] for key in inputs.lines},
        followed=followed,
        timecard_costs=timecard_costs,
        total=_added([subtotal(key) for key in inputs.components], columns),
        subtotals={key: subtotal(key) for key in lines_in},
        drivers=drivers,
        ledger=ledger,
    )


def subtotal_of_kinds(inputs: Inputs, allocation: Allocation, kinds: Iterable[str]) -> Subtotal:
    """The sum of all lines whose component is of one of these kinds."""
    keys = [key for key, component in inputs.components.items() if component.kind in kinds]
    if len(keys) == 1:
        return allocation.subtotals[keys[0]]
    return _added([allocation.subtotals[key] for key in keys], allocation.total.dollars)


def allocation_ties(inputs: Inputs, allocation: Allocation, step: int) -> Iterator[Tie]:
    """Tie out a step: the dollars that it allocates must equal the amounts of its lines."""
    if any(component.kind in STEP_KINDS[step] for component in inputs.components.values()):
        lines = subtotal_of_kinds(inputs, allocation, STEP_KINDS[step])
        allocated = total(lines.dollars[column] for column in inputs.columns)
        what = f"The dollars allocated in step {step}, against the amounts of its lines"
        yield to_the_cent(what, allocated, lines.amount)


def _added(costs: list[LineCost | Subtotal], columns: Iterable[str]) -> Subtotal:
    dollars = {c: total([cost.dollars[c] for cost in costs if c in cost.dollars]) for c in columns}
    return Subtotal(total([cost.amount for cost in costs]), dollars)


def _of_dollars(key: str, dollars: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """The shares of a line that states dollars. Another amount keeps their proportions."""
    if not dollars:
        return {}
    whole = total(dollars.values())
    message = "the dollars by category add to zero, so they give no shares."
    require(whole, Flaw(("lines", key, "dollars"), message, "Give the line shares instead."))
    return {column: x / whole for column, x in dollars.items()}


def _driver_shares(key: str, driver: Driver) -> DriverShares:
    whole = total(driver.quantities.values())
    message = "the quantities add to zero, so the driver gives no shares."
    require(whole, Flaw(("drivers", key), message, "Give a category a quantity above zero."))
    return DriverShares(whole, {column: x / whole for column, x in driver.quantities.items()})


def _group_shares(inputs: Inputs, subtotal: Subtotal, follower: str) -> GroupShares:
    """The shares of the lines that `follower` follows, rounded by `rounding.group_shares`."""
    source = quoted(inputs.lines[follower].shares_from)
    message = f"the lines of {source} add to zero, so it has no shares to follow."
    fix = "Give this line shares of its own."
    require(subtotal.amount, Flaw(("lines", follower, "shares_from"), message, fix))
    rule = inputs.rounding.group_shares
    exact = {column: subtotal.dollars[column] / subtotal.amount for column in inputs.columns}
    exact_split: dict[str, Decimal] = {}
    split: dict[str, Decimal] = {}
    for key, category in inputs.categories.items():
        if category.parts and matters(whole := subtotal.dollars[key]):
            within = {part: ratio(subtotal.dollars[part], whole) for part in category.parts}
            exact_split |= within
            rounded = round_shares(inputs, within, rule)
            split |= {part: choose(whole, share, ZERO) for part, share in rounded.items()}
    return GroupShares(subtotal, exact, round_shares(inputs, exact, rule), exact_split, split)


def _followed_split(inputs: Inputs, key: str, leader: LineCost | GroupShares) -> dict[str, Decimal]:
    """A line's split into parts: its own where it states one, or else that of its leader."""
    own = inputs.lines[key].split
    split: dict[str, Decimal] = {}
    for name, category in inputs.categories.items():
        if parts := category.parts:
            has_own = total(own.get(part, ZERO) for part in parts)
            within = {
                p: choose(has_own, own.get(p, ZERO), leader.split.get(p, ZERO)) for p in parts
            }
            message = f"the line gets a share of {name}, but what it follows has no split of it."
            fix = f"Give the line its own split between {' and '.join(parts)}."
            is_split = (leader.shares.get(name, ZERO) == 0) | (total(within.values()) > 0)
            require(is_split, Flaw(("lines", key, "shares_from"), message, fix))
            split |= {part: share for part, share in within.items() if matters(share)}
    return split
