"""Tables of costs and hours by function."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from gmc import formats
from gmc.costing.functions import ByFunction
from gmc.costing.rounding import ZERO, ratio, total
from gmc.paper.table import Row, Table
from gmc.paper.tables.layout import (
    Amounts,
    by_holder,
    grouped_rows,
    holder_name,
    line_name,
    lines_of,
    share_cell,
    source_note,
)
from gmc.study.references import members
from gmc.study.schema import ACTIVITY_KINDS, Inputs


def _sums(inputs: Inputs, values: ByFunction, keys: Sequence[str]) -> list[Decimal]:
    return [total(values.get(key, {}).get(f, ZERO) for key in keys) for f in inputs.functions]


def overview(inputs: Inputs, costs: ByFunction) -> Table:
    amounts = Amounts(inputs)
    by_component = {c.name: members(inputs, key) for key, c in inputs.components.items()}
    columns = {
        name: keys for name, keys in by_component.items() if any(key in costs for key in keys)
    }
    sums = [_sums(inputs, costs, keys) for keys in (*columns.values(), list(costs))]
    rows = [
        amounts.row(name, [s[at] for s in sums])
        for at, name in enumerate(inputs.functions.values())
    ]
    rows.append(amounts.row("Total", map(total, sums), "total"))
    return Table(f"Costs by function ({amounts.unit})", ["Function", *columns, "Total"], rows)


def costs(inputs: Inputs, costs: ByFunction) -> Table | None:
    amounts = Amounts(inputs)
    keys = [key for key in lines_of(inputs, ACTIVITY_KINDS) if key in costs]

    def cells(lines: Sequence[str]) -> list[str]:
        sums = _sums(inputs, costs, lines)
        return list(map(amounts, [*sums, total(sums)]))

    rows = list(grouped_rows(inputs, keys, lambda key: cells([key]), cells))
    note = source_note(inputs, (inputs.lines[key].source for key in keys))
    headers = ["Activity", *inputs.functions.values(), "Total"]
    return (
        Table(f"Activity costs by function ({amounts.unit})", headers, rows, note=note)
        if keys
        else None
    )


def booked_hours(inputs: Inputs, hours: ByFunction) -> Table:
    def cells(lines: Sequence[str]) -> list[str]:
        sums = _sums(inputs, hours, lines)
        return [*(share_cell(ratio(x, total(sums))) for x in sums), formats.accounting(total(sums))]

    rows = list(grouped_rows(inputs, list(hours), lambda key: cells([key]), cells))
    headers = ["Activity", *inputs.functions.values(), "Hours"]
    return Table("Each function’s share of the timecard hours", headers, rows)


def reported_hours(inputs: Inputs) -> Table:
    def cells(shares: Mapping[str, Decimal]) -> list[str]:
        return [share_cell(shares.get(function)) for function in inputs.functions]

    rows, hours = [], inputs.hours
    listed = [k for k, line in inputs.lines.items() if k in hours or line.group in hours]
    for key, component in inputs.components.items():
        own = [k for k in listed if inputs.component_of(inputs.lines[k]) == key]
        for holder, lines in by_holder(inputs, own).items():
            rows.append(Row([holder_name(inputs, holder)], "heading"))
            rows += [Row([line_name(inputs, k), *cells(hours[k])]) for k in lines if k in hours]
            if holder in inputs.groups and holder in hours:
                rows.append(Row(["Whole process", *cells(hours[holder])], "subtotal"))
        if key in hours:
            rows.append(Row([component.name, *cells(hours[key])], "subtotal"))
    note = "As reported. These shares are inputs, and enter no rate."
    headers = ["Activity", *inputs.functions.values()]
    return Table("Each function’s share of the hours", headers, rows, note=note)


def cost_centres(inputs: Inputs) -> Table:
    amounts = Amounts(inputs)

    def cells(function: str | None) -> list[str]:
        own = [c for c in inputs.cost_centres.values() if function in (None, c.function)]
        hours = total(total(centre.hours.values()) for centre in own)
        budget = total(centre.budget for centre in own) * inputs.dollars_per_unit
        return [f"{len(own):,}", formats.accounting(hours), amounts(budget)]

    rows = [Row([name, *cells(key)]) for key, name in inputs.functions.items()]
    return Table(
        "Cost centres, their hours and their budgets",
        ["Function", "Cost centres", "Hours", f"Budget ({amounts.unit})"],
        [*rows, Row(["Total", *cells(None)], "total")],
        note=source_note(inputs, (centre.source for centre in inputs.cost_centres.values())),
    )
