"""Tables of costs and hours by function: the part of the organization that incurs them."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal

from gmc import formats
from gmc.costing.functions import ByFunction
from gmc.costing.rounding import ZERO, total
from gmc.paper.quantity import FiguresOf, Quantity, added, named, share_of
from gmc.paper.table import Content, Table
from gmc.paper.tables import table_layout as layout
from gmc.paper.tables.table_layout import share_cell, study_rows
from gmc.study.budget_schema import ACTIVITY_KINDS
from gmc.study.schema import Inputs, members

# The dollars of each line that has no function.
Unassigned = Mapping[str, Decimal] | None


def _adder(
    inputs: Inputs, values: ByFunction, figure: str, unassigned: Unassigned = None
) -> Callable[[Sequence[str]], list[Quantity]]:
    """A function that adds up some lines: for each function, for none, and in all."""
    columns = [
        ({key: own.get(function, ZERO) for key, own in values.items()}, f"{figure}.{function}.{{}}")
        for function in inputs.functions
    ]

    def sums(keys: Sequence[str]) -> list[Quantity]:
        found = [layout.sum_of_lines(inputs, own, keys, pattern) for own, pattern in columns]
        if unassigned:
            found.append(added(named(unassigned.get(k, ZERO), f"lines.{k}.total") for k in keys))
        return [*found, added(found)]

    return sums


def by_function(inputs: Inputs, costs: ByFunction, unassigned: Unassigned = None) -> Table:
    """Each function's costs, by component."""
    rows, sums = study_rows(inputs), _adder(inputs, costs, "functions", unassigned)
    listed = {**costs, **(unassigned or {})}
    by_component = {c.name: members(inputs, key) for key, c in inputs.components.items()}
    columns = {name: keys for name, keys in by_component.items() if listed.keys() & keys}
    values = [sums(keys) for keys in (*columns.values(), list(listed))]
    for at, name in enumerate([*inputs.functions.values(), *["Unassigned"] * bool(unassigned)]):
        rows.line(name, *(own[at] for own in values))
    rows.total("Total", *(own[-1] for own in values))
    return rows.table("Costs by function", ["Function", *columns, "Total"], rows.unit)


def function_costs(
    inputs: Inputs, costs: ByFunction, unassigned: Unassigned = None
) -> Table | None:
    """Each activity's cost, by function."""
    rows, activities = study_rows(inputs), layout.lines_of(inputs, ACTIVITY_KINDS)
    without = {key: unassigned[key] for key in activities if unassigned and key in unassigned}
    if not (keys := [key for key in activities if key in costs or key in without]):
        return None
    layout.add_lines(rows, inputs, keys, _adder(inputs, costs, "functions", without))
    rows.note = layout.lines_note(inputs, keys)
    headers = ["Activity", *inputs.functions.values(), *["Unassigned"] * bool(without), "Total"]
    return rows.table("Activity costs by function", headers, rows.unit)


def booked_hours(inputs: Inputs, hours: ByFunction) -> Table:
    """Each function's share of the hours that timecards book to each activity."""
    rows, sums = study_rows(inputs), _adder(inputs, hours, "booked")
    rows.printer = formats.accounting

    def cells(lines: Sequence[str]) -> list[Content]:
        *each, whole = sums(lines)
        return [*(rows.cell(share_of(own, whole), share_cell) for own in each), whole]

    layout.add_lines(rows, inputs, list(hours), cells)
    headers = ["Activity", *inputs.functions.values(), "Hours"]
    return rows.table("Each function’s share of the timecard hours", headers)


def reported_hours(inputs: Inputs) -> Table:
    """Each function's share of the hours, as a study without timecards states them."""
    rows, hours = study_rows(inputs), inputs.hours
    rows.printer, rows.note = share_cell, "As reported. These shares are inputs, and enter no rate."

    def shares(key: str) -> list[Quantity]:
        return [FiguresOf(f"hours.{key}", hours[key])[function] for function in inputs.functions]

    listed = [k for k, line in inputs.lines.items() if k in hours or line.group in hours]
    for key, component in inputs.components.items():
        own = [k for k in listed if inputs.component_of(inputs.lines[k]) == key]
        for holder, lines in layout.by_holder(inputs, own).items():
            rows.heading(layout.holder_name(inputs, holder))
            for line in filter(hours.__contains__, lines):
                rows.line(layout.line_name(inputs, line), *shares(line))
            if holder in inputs.groups and holder in hours:
                rows.subtotal("Whole process", *shares(holder))
        if key in hours:
            rows.subtotal(component.name, *shares(key))
    headers = ["Activity", *inputs.functions.values()]
    return rows.table("Each function’s share of the hours", headers)


def cost_centres(inputs: Inputs) -> Table:
    """How many cost centers each function has, with their hours and their budgets."""
    rows, centres = study_rows(inputs), inputs.cost_centres.values()
    count, hours, budgets = 0, [], []
    for key, name in inputs.functions.items():
        own = [centre for centre in centres if centre.function == key]
        count += len(own)
        hours.append(named(total(total(x.hours.values()) for x in own), f"booked.{key}.total"))
        dollars = total(x.budget for x in own) * inputs.dollars_per_unit
        budgets.append(named(dollars, f"booked.{key}.budget"))
        rows.line(name, f"{len(own):,}", rows.cell(hours[-1], formats.accounting), budgets[-1])
    rows.total("Total", f"{count:,}", rows.cell(added(hours), formats.accounting), added(budgets))
    rows.note = layout.source_note(inputs, (x.source for x in centres), ["cost_centres"])
    headers = ["Function", "Cost centers", "Hours", f"Budget ({rows.unit})"]
    return rows.table("Cost centers, their hours and their budgets", headers)
