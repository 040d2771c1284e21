"""Tables of budget lines: their shares, the dollars that follow, and their costs by function.

A function is the part of the organization that incurs a cost.
"""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal

from gmc import formats
from gmc.costing import Costing
from gmc.costing.allocation import Allocation
from gmc.costing.functions import ByFunction
from gmc.graph import ZERO, total
from gmc.paper.quantity import FiguresOf, Quantity, added, named, share_of
from gmc.paper.table import Content, Row, Table
from gmc.paper.tables import table_layout as layout
from gmc.paper.tables.table_layout import Costings, percent, share_cell, study_rows
from gmc.study.budget_schema import ACTIVITY_KINDS
from gmc.study.schema import INDIRECT, Inputs, members

_MOST_LINES_IN_BODY, _MOST_SPLITS = 10, 20
# The dollars of each line that has no function.
Unassigned = Mapping[str, Decimal] | None


def categories(inputs: Inputs) -> Table:
    """What each cost category pays for, its parts, and what it is billed on."""
    rows = []
    for key, category in inputs.categories.items():
        parts = ", ".join(part.name for part in category.parts.values())
        rows.append(Row([category.name, category.description, parts, inputs.rate_unit_of(key)]))
    headers = ["Category", "What it pays for", "Its parts", "Billed per"]
    made = Table("The cost categories", headers, rows, prose=range(len(headers)))
    return made.without_blank(*range(len(headers)))


def splits(inputs: Inputs, allocation: Allocation) -> Table | None:
    """The patterns of shares that activities have, whichever category takes which.

    None unless they are few beside the activities, since otherwise none is a standard.
    """
    patterns: dict[tuple[Decimal, ...], list[str]] = {}
    activities = {key: inputs.lines[key] for key in layout.lines_of(inputs, ACTIVITY_KINDS)}
    keys = [key for key, line in activities.items() if not (line.shares_from or line.dollars)]
    for key in keys:
        own = inputs.lines[key].shares
        pattern = () if own.get(INDIRECT) == 1 else sorted(filter(None, own.values()), reverse=True)
        patterns.setdefault(tuple(pattern), []).append(key)
    if not 0 < len(patterns) <= min(len(keys) / 3, _MOST_SPLITS):
        return None
    rows, dollars = study_rows(inputs), layout.line_dollars(inputs, allocation)
    words = {(): "All to the indirect pool", (Decimal(1),): "All to one service"}
    for split, lines in sorted(patterns.items(), reverse=True):
        label = words.get(split) or " / ".join(map(share_cell, split))
        rows.line(label, f"{len(lines):,}", dollars(lines, "total"))
    rows.total("Total", f"{len(keys):,}", dollars(keys, "total"))
    headers = ["Split, largest share first", "Activities", f"Cost ({rows.unit})"]
    return rows.table("The splits in use", headers)


def drivers(inputs: Inputs, allocation: Allocation) -> Table | None:
    """The quantities of each driver that some line follows, and the shares that they give."""
    used = {key: inputs.drivers[key] for key in allocation.drivers}
    columns = [c for c in inputs.columns if any(d.quantities.get(c) for d in used.values())]
    rows = study_rows(inputs)
    for key, driver in used.items():
        driven, figure = allocation.drivers[key], f"drivers.{key}"
        in_all = named(driven.total, f"{figure}.total")
        counts = [FiguresOf(f"{figure}.quantities", driver.quantities)[c] for c in columns]
        name = f"{driver.name} ({driver.unit})" if driver.unit else driver.name
        printer = share_cell if driver.is_percentages else formats.trimmed
        rows.line(name, *(count or "–" for count in (*counts, in_all)), printer=printer)
        shares = [named(driven.shares.get(c, ZERO), f"{figure}.shares.{c}") for c in columns]
        label = "Share" if len(used) == 1 else f"Share of {driver.name}"
        rows.memo(label, *shares, share_of(in_all, in_all), printer=percent(2))
    rows.note = layout.source_note(inputs, (one.source for one in used.values()), ["drivers"])
    headers = ["Driver", *layout.column_headers(inputs, columns), "Total"]
    return rows.table("The drivers and the shares that they give", headers) if rows else None


def _columns(inputs: Inputs, allocation: Allocation) -> list[str]:
    """The study's columns, without that of the pool if it pools nothing."""
    has_pool = any(line.shares.get(INDIRECT) for line in allocation.lines.values())
    return [column for column in inputs.columns if column != INDIRECT or has_pool]


def _reason(inputs: Inputs, key: str) -> str:
    line = inputs.lines[key]
    if not (leader := line.shares_from):
        return line.reason
    name = inputs.name_of_source(leader)
    follows = f"Follows {name if ';' in leader else formats.coded(leader, name)}."
    return f"{line.reason} {follows}" if line.reason else follows


def shares(inputs: Inputs, allocation: Allocation, keys: Sequence[str], caption: str) -> Table:
    """The shares of the lines with these ids, and the reason for each."""
    rows, columns = study_rows(inputs), _columns(inputs, allocation)
    rows.printer, rows.note = share_cell, layout.lines_note(inputs, keys)

    def cells(lines: Sequence[str]) -> list[Content]:
        own = FiguresOf(f"lines.{lines[0]}.shares", allocation.lines[lines[0]].shares)
        return [*(own[column] for column in columns), _reason(inputs, lines[0])]

    layout.add_lines(rows, inputs, keys, cells, with_sums=False)
    headers, last = ["Line", *layout.column_headers(inputs, columns), "Reason"], len(columns) + 1
    return rows.table(caption, headers, prose=[last]).without_blank(last)


def allocated(
    inputs: Inputs, allocation: Allocation, keys: Sequence[str], caption: str, summed: bool = False
) -> Table:
    """The dollars that the lines with these ids give each category, or `summed` for each group."""
    rows, dollars = study_rows(inputs), layout.line_dollars(inputs, allocation)
    others = (c for c in _columns(inputs, allocation) if c not in inputs.categories)
    columns = [*inputs.charges, *others]

    def cells(lines: Sequence[str]) -> list[Quantity]:
        return [dollars(lines, column) for column in ("total", *columns)]

    whole, *given = cells(keys)
    if summed:
        for holder, lines in layout.by_holder(inputs, keys).items():
            rows.line(layout.holder_name(inputs, holder), *cells(lines))
        if len(rows) > 1:
            rows.total("Total", whole, *given)
    else:
        layout.add_lines(rows, inputs, keys, cells)
    of_total = [share_of(own, whole) for own in given]
    is_mixed = len({allocation.lines[key].amount < 0 for key in keys}) > 1
    if all(0 <= share.value < 1 for share in of_total) and whole and not is_mixed:
        rows.memo("Share of the total", None, *of_total, printer=percent(1))
    rows.note = layout.lines_note(inputs, keys)
    headers = ["Line", "Budget", *layout.column_headers(inputs, columns)]
    return rows.table(caption, headers, rows.unit)


def step(
    inputs: Inputs, allocation: Allocation, keys: Sequence[str], caption: str
) -> tuple[Table | None, Table | None]:
    """A step's table for the body, and its lines for the appendix if they are too many for it."""
    if len(keys) <= _MOST_LINES_IN_BODY:
        return allocated(inputs, allocation, keys, caption) if keys else None, None
    by_line = allocated(inputs, allocation, keys, f"{caption}, line by line")
    return allocated(inputs, allocation, keys, caption, summed=True), by_line


def lines_by_part(inputs: Inputs, allocation: Allocation, category: str) -> Table:
    """The lines that have a share in a category, each split between its parts."""
    rows, dollars = study_rows(inputs), layout.line_dollars(inputs, allocation)
    parts = inputs.categories[category].parts
    keys = [key for key, cost in allocation.lines.items() if cost.dollars.get(category)]

    def cells(lines: Sequence[str]) -> list[Content]:
        whole, own = dollars(lines, category), [dollars(lines, part) for part in parts]
        shares = [share_of(part, whole) for part in own]
        stated = inputs.lines[lines[0]].split
        if len(lines) == 1 and any(map(stated.get, parts)):
            shares = [FiguresOf(f"lines.{lines[0]}.split", stated)[part] for part in parts]
        return [whole, *(rows.cell(share, share_cell) for share in shares), *own]

    layout.add_lines(rows, inputs, keys, cells)
    rows.note = layout.lines_note(inputs, keys)
    names, name = [part.name for part in parts.values()], inputs.name_of(category)
    headers = ["Line", name, *(f"{part} share" for part in names), *names]
    return rows.table(f"Direct cost of {name}, by part", headers, rows.unit)


def component_amounts(costing: Costing) -> dict[str, Decimal]:
    """The budget of each component, in dollars."""
    return {key: costing.allocation.subtotals[key].amount for key in costing.inputs.components}


def requirement(costings: Costings) -> Table:
    """The components of the requirement, with a column for each scenario."""
    runs = list(costings.values())
    rows, each = study_rows(runs[0].inputs), [study_rows(run.inputs) for run in runs]

    def cells(figure: str, values: Sequence[Decimal | None]) -> list[str]:
        pairs = zip(each, values, strict=True)
        return ["" if x is None else own.cell(named(x, figure)) for own, x in pairs]

    budgets = [component_amounts(run) for run in runs]
    for key, name in {k: c.name for x in runs for k, c in x.inputs.components.items()}.items():
        rows.line(name, *cells(f"components.{key}.total", [own.get(key) for own in budgets]))
    if rc := next((run.inputs.rc for run in runs if run.inputs.rc), None):
        rows.subtotal("Net cost to recover", *cells("budget.total", [x.spread.total for x in runs]))
        funded = [-run.rc.funding_requirement if run.rc else None for run in runs]
        rows.line(f"Less {rc.label} funding", *cells("-rc.funding_requirement", funded))
    needed = [run.revenue_requirement for run in runs]
    rows.total("Revenue requirement", *cells("revenue_requirement", needed))
    headers = ["Component", *layout.scenario_headers(costings, "Budget")]
    return rows.table("Components of the revenue requirement", headers, rows.unit)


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
