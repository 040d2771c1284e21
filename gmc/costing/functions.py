"""Costs and hours by function: who in the organization does each activity."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from gmc.costing.allocation import Allocation
from gmc.costing.ties import Tie, to_the_cent
from gmc.graph import ZERO, total
from gmc.study.budget_schema import ACTIVITY_KINDS, OPERATING_KINDS
from gmc.study.schema import Inputs

ByFunction = dict[str, dict[str, Decimal]]


def costs_by_function(inputs: Inputs, allocation: Allocation) -> ByFunction:
    """Dollars by line and function. None of this enters a rate.

        a function's cost = the line's amount × its part of the timecard costs, or of `costs`

    So a changed amount keeps the line's proportions.

    Source: CAISO's 2023 study, Tables 16, 17 and 20.
    """
    costs: ByFunction = {}
    for key, line in inputs.lines.items():
        weights = _by_function(inputs, allocation.timecard_costs.get(key, {})) or line.costs
        if whole := total(weights.values()):
            amount = allocation.lines[key].amount
            costs[key] = {function: amount * cost / whole for function, cost in weights.items()}
    return costs


def unassigned(inputs: Inputs, allocation: Allocation, costs: ByFunction) -> dict[str, Decimal]:
    """The lines that no function has, of the operating budget or of a component that has some."""
    covered = {inputs.component_of(inputs.lines[key]) for key in costs}
    return {
        key: allocation.lines[key].amount
        for key, line in inputs.lines.items()
        if key not in costs and allocation.lines[key].amount
        if inputs.kind_of(line) in OPERATING_KINDS or inputs.component_of(line) in covered
    }


def scaled(inputs: Inputs, allocation: Allocation) -> dict[str, Decimal]:
    """By how much each line's amount exceeds its stated costs by function, where they differ."""
    gaps = {
        key: allocation.lines[key].amount - stated * inputs.dollars_per_unit
        for key, line in inputs.lines.items()
        if key not in allocation.timecard_costs and (stated := total(line.costs.values()))
    }
    return {key: gap for key, gap in gaps.items() if round(gap)}


def hours_by_function(inputs: Inputs) -> ByFunction:
    """Timecard hours by activity and function."""
    hours: ByFunction = {}
    for key, line in inputs.lines.items():
        if inputs.cost_centres and inputs.kind_of(line) in ACTIVITY_KINDS:
            centres = inputs.cost_centres.items()
            hours[key] = _by_function(inputs, {k: c.hours.get(key, ZERO) for k, c in centres})
    return hours


def function_ties(inputs: Inputs, allocation: Allocation) -> Iterator[Tie]:
    """Tie out the functions: their costs must add to the amounts of their lines."""
    if costs := costs_by_function(inputs, allocation):
        assigned = total(cost for by_function in costs.values() for cost in by_function.values())
        what = "The functions’ costs, against the amounts of their lines"
        yield to_the_cent(what, assigned, total(allocation.lines[key].amount for key in costs))


def _by_function(inputs: Inputs, by_centre: Mapping[str, Decimal]) -> dict[str, Decimal]:
    sums: dict[str, Decimal] = {}
    for centre, value in by_centre.items():
        function = inputs.cost_centres[centre].function
        sums[function] = sums.get(function, ZERO) + value
    return sums
