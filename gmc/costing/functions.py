"""Costs and hours by function: who in the organization does each activity."""

from collections.abc import Mapping
from decimal import Decimal

from gmc.costing.lines import Allocation
from gmc.costing.rounding import ZERO, total
from gmc.study.schema import ACTIVITY_KINDS, Inputs

ByFunction = dict[str, dict[str, Decimal]]


def costs_by_function(inputs: Inputs, allocation: Allocation) -> ByFunction:
    """Dollars by line and function. A changed amount keeps the line's proportions."""
    costs: ByFunction = {}
    for key, line in inputs.lines.items():
        weights = _by_function(inputs, allocation.timecard_costs.get(key, {})) or line.costs
        if whole := total(weights.values()):
            amount = allocation.lines[key].amount
            costs[key] = {function: amount * cost / whole for function, cost in weights.items()}
    return costs


def hours_by_function(inputs: Inputs) -> ByFunction:
    """Timecard hours by activity and function."""
    hours: ByFunction = {}
    for key, line in inputs.lines.items():
        if inputs.cost_centres and inputs.kind_of(line) in ACTIVITY_KINDS:
            centres = inputs.cost_centres.items()
            hours[key] = _by_function(inputs, {k: c.hours.get(key, ZERO) for k, c in centres})
    return hours


def _by_function(inputs: Inputs, by_centre: Mapping[str, Decimal]) -> dict[str, Decimal]:
    sums: dict[str, Decimal] = {}
    for centre, value in by_centre.items():
        function = inputs.cost_centres[centre].function
        sums[function] = sums.get(function, ZERO) + value
    return sums
