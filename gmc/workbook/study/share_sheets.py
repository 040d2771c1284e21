"""The sheets on which shares arise and are rounded, and Settings, which has the rules for that."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from gmc.costing import Costing
from gmc.costing.allocation import GroupShares
from gmc.costing.rounding import PERCENT, step_in_force
from gmc.graph import Node, is_chosen, ratio
from gmc.study.budget_schema import DOLLARS_PER_UNIT
from gmc.study.schema import RC, Inputs
from gmc.workbook.book import Book, Check, Item, NamedFigure, Rounded, Shown, Total, figure_by_id
from gmc.workbook.cell_styles import Display, Role, amount_display
from gmc.workbook.formula_text import as_formula, count_positive, if_, rounded, sum_of
from gmc.workbook.largest_remainders import find_behind, left_over, step_columns, steps_toward
from gmc.workbook.sheet import Column, Given, Listing, SheetRow, columns_of, id_column
from gmc.workbook.sheet_shapes import TableSheet

_VALUE, _IN_FORCE = 1, 2
_UNITS = {float(dollars): word for word, dollars in DOLLARS_PER_UNIT.items()}


def add_settings(book: Book, costing: Costing) -> None:
    """Add Settings: the switch for exact, the unit of the amounts and the rounding rules."""
    inputs, rounding = costing.inputs, costing.inputs.rounding
    note = (
        "Rounding is half up, and a blank step means none. Mark with 1 who takes the remainder; "
        "with no mark, the largest remainders take the steps that are left over."
    )
    columns = [Column("Setting", 50), Column("Value", 13, Display.COUNT)]
    columns += [Column("In force", 11, Display.STEP), Column("Note", 34)]
    sheet = TableSheet(book, "Settings", "Units and rounding", note, columns)
    exact, said = Given(("rounding", "exact")), "1 turns off all of the rounding below."
    book.names["rounding.exact"] = sheet.add("Exact", exact, None, said)[_VALUE]
    sheet.add("Dollars per unit", Given(("units",), words=_UNITS), None, "Of the budget amounts.")
    if (control := book.inputs.control_total) is not None:
        stated = Shown(Given(path := ("control_total",)), amount_display([control]))
        counted = "The ledger's accounts" if inputs.ledger else "All lines"
        sheet.add(book.title_of(path), stated, None, f"{counted} must add to this.")

    def add_step(label: str, key: str, display: Display) -> None:
        _add_step(sheet, label, [key], step_in_force(inputs, getattr(rounding, key)), display)

    if costing.allocation.followed:
        _add_rule(sheet, inputs, "Shares taken from a group", "group_shares", inputs.columns)
    _add_rule(sheet, inputs, "Shares of indirect cost", "indirect_shares", inputs.charges_and_rc)
    if inputs.tor:
        sheet.paragraph(inputs.tor.name)
        add_step("Share of direct cost", "tor_cost_share", Display.STEP)
        add_step("Share of volume", "tor_volume_share", Display.STEP)
        add_step("Rate", "tor_rate", Display.RATE)
    if rounding.rates is not None:
        sheet.paragraph("The rates")
        add_step("Posted rates", "rates", Display.FINE_RATE)


def _add_step(
    sheet: TableSheet, label: str, keys: Sequence[str], in_force: Decimal, display: Display
) -> SheetRow:
    stated = Given(("rounding", *keys), blank_is_none=True)
    return sheet.add_as(display, f"{label}: step", [stated, in_force])


def _add_rule(
    sheet: TableSheet, inputs: Inputs, subject: str, key: str, takers: Sequence[str]
) -> None:
    """Add a rule for rounding shares: its step, and a mark for who takes the remainder."""
    rule = getattr(inputs.rounding, key)
    sheet.paragraph(subject)
    in_force = step_in_force(inputs, rule.to)
    step = _add_step(sheet, subject, (key, "to"), in_force, Display.STEP)[_IN_FORCE].fixed
    rows = [sheet.add(f"Remainder to {inputs.name_of(taker)}") for taker in takers]
    for taker, row in zip(takers, rows, strict=True):
        mark = sheet.put(row[_VALUE], is_chosen(rule.remainder, taker))
        mark.role, mark.value = Role.INPUT, mark.value or None
        mark.given = Given(("rounding", key, "remainder"), words={1: taker}, blank_is_none=True)
    sheet.total("Marked", is_chosen(rule.remainder, *takers))

    checks, marks = sheet.book.checks, sheet.down(_VALUE, rows)
    steps = if_(step.equals(0), 0, as_formula(1).over(step))
    label = f"{subject}: the steps in 100% are a whole number"
    remedy = "On Settings, use a step such as 1%."
    checks.append(Check(label, steps, rounded(steps, 0), remedy, Display.FRACTIONAL))
    label, remedy = f"{subject}: at most one takes the remainder", "On Settings, leave a single 1."
    checks.append(Check(label, count_positive(marks), if_(sum_of(marks).equals(1), 1, 0), remedy))


def add_drivers(book: Book, costing: Costing) -> None:
    """Add Drivers, if the study has any."""
    if not (stated := book.inputs.drivers):
        return
    names = {key: costing.inputs.name_of(key) for key in costing.inputs.columns}
    quantities, shares = [], []
    for key, name in names.items():
        quantities.append(Column(name, 13, Display.WHOLE, ("quantities", key), "Quantity"))
        share = figure_by_id("drivers", f"shares.{key}")
        shares.append(Column(name, 11, Display.SHARE, share, "Share"))
    columns = [
        id_column(stated),
        Column("Driver", 30, content="name"),
        Column("Unit", 12, content="unit"),
        *quantities,
        Column("Total", 13, Display.WHOLE, figure_by_id("drivers", "total"), "Quantity"),
        *shares,
        Column("Source", 22, content="source"),
    ]
    note = "A line that follows a driver is shared by its quantities. These shares are not rounded."
    sheet = TableSheet(book, "Drivers", "Drivers", note, columns, Listing(("drivers",)))
    for row, driver in zip(sheet.add_entries(), stated.values(), strict=True):
        for cell in row.cells[3 : 4 + len(names)]:
            cell.display = _quantity_display([*driver.quantities.values()])
    sheet.check_numbers("All quantities are numbers", range(3, 3 + len(names)))


def _quantity_display(quantities: list[Decimal]) -> Display:
    """Return the display for a driver's quantities. Those that add to about 1 are percentages."""
    if all(quantity % 1 == 0 for quantity in quantities):
        return Display.WHOLE
    return Display.STEP if abs(sum(quantities, Decimal(-1))) <= PERCENT else Display.FRACTIONAL


# Three sheets that each round some shares, and show the steps.

_LARGEST = "By largest remainder"
_TIES = "In a tie, the first takes the step. The rules are on Settings."
_EXACT = Column("Exact share", 11, Display.SHARE)
_BY_LARGEST = step_columns("step", _LARGEST)
_ROUNDING = [
    _EXACT,
    Column("Nearest step", 11, Display.SHARE),
    *_BY_LARGEST,
    Column("Share", 11, Display.SHARE, band=_LARGEST),
    Column("Share used", 11, Display.SHARE),
]


def _rounding(book: Book, exact: Decimal, used: Decimal) -> list[Node | None]:
    """Return the numbers for the columns of `_ROUNDING`."""
    share, result = book.graph.node(exact), book.graph.node(used)
    steps, largest = steps_toward(result, share)
    stepped = find_behind(result, lambda x: x.op == "round" and x.operands[0] is share)
    return [share, stepped, *(steps or [None] * len(_BY_LARGEST)), largest, result]


def _close(
    sheet: TableSheet, rows: list[SheetRow], *before: Item, after: Sequence[Item] = ()
) -> SheetRow:
    """Add the total of a block whose columns between `before` and `after` are a rounding's."""
    first, last = len(before) + 1, len(sheet.columns) - len(after)
    rank = [column.title for column in sheet.columns].index("Rank")
    sums = [None if column == rank else Total(rows) for column in range(first, last)]
    total = sheet.total("Total", *before, *sums, *after)
    if left := left_over(rows[0][last - 1].node, rows[0][rank].node):
        sheet.put(sheet.add("Steps left over")[rank], left)
    return total


def add_group_shares(book: Book, costing: Costing) -> None:
    """Add Group shares, if any line follows a group."""
    inputs, followed = costing.inputs, costing.allocation.followed
    if not followed:
        return
    note = f"A split between parts always goes by largest remainder. {_TIES}"
    columns = [Column("Allocated to", 42), Column("Cost", 13, Display.DOLLARS), *_ROUNDING]
    sheet = TableSheet(book, "Group shares", "Shares that lines take from a group", note, columns)
    step = step_in_force(inputs, inputs.rounding.group_shares.to)

    def add_block(holder: str, group: GroupShares, keys: Iterable[str], whole: Decimal) -> None:
        exact, used = {**group.exact, **group.exact_split}, {**group.shares, **group.split}
        rows = []
        for key in keys:
            name, steps = inputs.name_of(key), _rounding(book, exact[key], used[key])
            rows.append(sheet.add(name, group.subtotal.dollars[key], *steps))
            label = f"{name}: share taken from {holder}"
            book.rounded.append(Rounded(label, exact[key], used[key], step))
        _close(sheet, rows, whole)

    for key, group in followed.items():
        sheet.paragraph(f"{(holder := inputs.name_of_source(key))} ({key})")
        add_block(holder, group, inputs.columns, group.subtotal.amount)
        for name, category in inputs.categories.items():
            if category.parts:
                sheet.paragraph(f"Split of {category.name}", Role.SUBHEADING)
                add_block(holder, group, category.parts, group.subtotal.dollars[name])


def add_indirect(book: Book, costing: Costing) -> None:
    """Add Indirect, which spreads the pool."""
    inputs, spread = costing.inputs, costing.spread
    columns = [Column("Allocated to", 34), Column("Direct cost", 13, Display.DOLLARS), *_ROUNDING]
    columns += columns_of(Display.DOLLARS, "Indirect cost", "Total")
    columns.append(Column("Share of the total", 11, Display.SHARE))
    note = f"The pool is spread in proportion to direct cost, net of credits. {_TIES}"
    sheet = TableSheet(book, "Indirect", "The spread of indirect cost", note, columns)
    sheet.total_under({"Indirect cost": NamedFigure("budget.pool")}, "Indirect pool to spread")
    step, rows = step_in_force(inputs, inputs.rounding.indirect_shares.to), []
    for key, (direct, exact, share, indirect, loaded) in spread.loadings.items():
        name, part = inputs.name_of(key), ratio(loaded, spread.total)
        rows.append(sheet.add(name, direct, *_rounding(book, exact, share), indirect, loaded, part))
        book.rounded.append(Rounded(f"{name}: share of the indirect pool", exact, share, step))
    sums = _close(sheet, rows, spread.direct, after=(Total(rows), spread.total, Total(rows)))
    if inputs.rc:
        funding = sheet.add(f"Less {inputs.rc.label}, funded by its own charge")[-2]
        sheet.put(funding, NamedFigure(f"{RC}.funding_requirement"))
        sheet.total_under({"Total": sums[-2].ref.minus(funding.ref)}, "Left to the charges")
    label, remedy = "There is direct cost to spread the pool over", "Check the amounts' signs."
    book.ties.append(Check(label, if_(sums[1].ref.at_most(0), 0, 1), as_formula(1), remedy))


def add_percentages(book: Book, costing: Costing) -> None:
    """Add Percentages, whose rows come first on Steps."""
    note = (
        "By largest remainder; in a tie, the first takes the step. No rate depends on these, "
        "so the switch for exact leaves them whole."
    )
    title, whole = "Each charge's share in whole percentages", "Whole percentage"
    columns = [Column("Charge", 42), _EXACT, *_BY_LARGEST, Column(whole, 11, Display.PERCENT)]
    sheet = TableSheet(book, "Percentages", title, note, columns)
    watched = []
    for key, charge in costing.charges.items():
        name, share, used = costing.inputs.name_of(key), charge.share, charge.percentage
        steps = _rounding(book, share, used)[2:-2]
        sheet.add(name, share, *steps, NamedFigure(f"categories.{key}.percentage"))
        watched.append(Rounded(f"{name}: whole percentage", share, used, PERCENT))
    book.rounded[:0] = watched
    _close(sheet, sheet.body)
