"""Tables of budget lines: their shares, and the dollars that follow from them."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from gmc import formats
from gmc.costing import Costing
from gmc.costing.lines import Allocation, LineCost, Subtotal
from gmc.costing.rounding import ZERO, ratio
from gmc.paper.table import Row, Table
from gmc.paper.tables.layout import (
    Amounts,
    by_holder,
    grouped_rows,
    header,
    holder_name,
    line_name,
    lines_of,
    share_cell,
    source_note,
)
from gmc.study.references import members
from gmc.study.schema import ACTIVITY_KINDS, Inputs


def categories(inputs: Inputs) -> Table:
    rows = [
        Row([c.name, c.description, ", ".join(part.name for part in c.parts.values())])
        for c in inputs.categories.values()
    ]
    headers = ["Category", "What it pays for", "Its parts"]
    used = [at for at in range(3) if any(row.cells[at] for row in rows)]
    rows = [Row([row.cells[at] for at in used]) for row in rows]
    return Table("The cost categories", [headers[at] for at in used], rows, prose=used)


def processes(inputs: Inputs, allocation: Allocation) -> Table:
    amounts, keys = Amounts(inputs), lines_of(inputs, ACTIVITY_KINDS)
    rows = [
        Row(
            [
                holder_name(inputs, key),
                f"{len(lines):,}",
                amounts(allocation.subtotal(lines).amount),
            ]
        )
        for key, lines in by_holder(inputs, keys).items()
    ]
    rows.append(
        Row(["Total", f"{len(keys):,}", amounts(allocation.subtotal(keys).amount)], "total")
    )
    return Table(
        f"Processes and their activities ({amounts.unit})", ["Process", "Lines", "Cost"], rows
    )


def shares(inputs: Inputs, allocation: Allocation, keys: Sequence[str], caption: str) -> Table:
    def cells(key: str) -> list[str]:
        return [share_cell(allocation.lines[key].shares.get(column)) for column in inputs.columns]

    headers = ["Line", *(header(inputs, column) for column in inputs.columns)]
    note = source_note(inputs, (inputs.lines[key].source for key in keys))
    return Table(caption, headers, list(grouped_rows(inputs, keys, cells)), note=note)


def followers(inputs: Inputs, allocation: Allocation) -> Table | None:
    rows = []
    for key, line in inputs.lines.items():
        if leader := line.shares_from:
            name = (line_name if leader in inputs.lines else holder_name)(inputs, leader)
            cells = [share_cell(allocation.lines[key].shares.get(c)) for c in inputs.columns]
            rows.append(Row([line_name(inputs, key), name, *cells]))
    headers = ["Line", "Follows", *(header(inputs, column) for column in inputs.columns)]
    return Table("Lines that take their shares from elsewhere", headers, rows, 2) if rows else None


def allocated(inputs: Inputs, allocation: Allocation, keys: Sequence[str], caption: str) -> Table:
    amounts = Amounts(inputs)
    columns = [*inputs.charges, *(c for c in inputs.columns if c not in inputs.categories)]

    def cells(cost: LineCost | Subtotal) -> list[str]:
        values = [cost.amount, *(cost.dollars.get(column, ZERO) for column in columns)]
        return list(map(amounts, values))

    rows = list(
        grouped_rows(
            inputs,
            keys,
            lambda key: cells(allocation.lines[key]),
            lambda lines: cells(allocation.subtotal(lines)),
        )
    )
    whole = allocation.subtotal(keys)
    of_total = [ratio(whole.dollars[column], whole.amount) for column in columns]
    if all(0 <= share < 1 for share in of_total) and whole.amount:
        rows.append(
            Row(["Share of the total", "", *(formats.percent(x, 1) for x in of_total)], "memo")
        )
    headers = ["Line", "Budget", *(header(inputs, column) for column in columns)]
    note = source_note(inputs, (inputs.lines[key].source for key in keys))
    return Table(f"{caption} ({amounts.unit})", headers, rows, note=note)


def split(inputs: Inputs, allocation: Allocation, category: str) -> Table:
    """A category's lines by its parts."""
    amounts, parts = Amounts(inputs), inputs.categories[category].parts
    keys = [key for key, cost in allocation.lines.items() if cost.dollars.get(category)]

    def cells(cost: LineCost | Subtotal) -> list[str]:
        whole, dollars = cost.dollars[category], [cost.dollars.get(part, ZERO) for part in parts]
        return [
            amounts(whole),
            *(share_cell(ratio(d, whole)) for d in dollars),
            *map(amounts, dollars),
        ]

    rows = grouped_rows(
        inputs,
        keys,
        lambda key: cells(allocation.lines[key]),
        lambda lines: cells(allocation.subtotal(lines)),
    )
    names, name = [part.name for part in parts.values()], inputs.name_of(category)
    return Table(
        f"Direct cost of {name}, by part ({amounts.unit})",
        ["Line", name, *(f"{part} share" for part in names), *names],
        list(rows),
        note=source_note(inputs, (inputs.lines[key].source for key in keys)),
    )


def component_amounts(costing: Costing) -> dict[str, Decimal]:
    return {
        key: costing.allocation.subtotal(members(costing.inputs, key)).amount
        for key in costing.inputs.components
    }


def requirement(costings: Mapping[str, Costing]) -> Table:
    """The components of the requirement, with a column for each scenario."""
    runs = list(costings.values())
    amounts, by_run = Amounts(runs[0].inputs), [component_amounts(run) for run in runs]
    names = {key: c.name for run in runs for key, c in run.inputs.components.items()}
    rows = [amounts.row(name, [run.get(key) for run in by_run]) for key, name in names.items()]
    if rc := next((run.inputs.rc for run in runs if run.inputs.rc), None):
        rows.append(amounts.row("Net cost to recover", [r.spread.total for r in runs], "subtotal"))
        funded = [-run.rc.funding_requirement if run.rc else None for run in runs]
        rows.append(amounts.row(f"Less {rc.label} funding", funded))
    rows.append(amounts.row("Revenue requirement", [r.revenue_requirement for r in runs], "total"))
    headers = ["Component", *(costings if len(costings) > 1 else ["Budget"])]
    return Table(f"Components of the revenue requirement ({amounts.unit})", headers, rows)
