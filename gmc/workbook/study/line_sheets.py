"""The sheets of the budget's lines: from where each amount comes from to dollars by category."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from gmc.costing import Costing
from gmc.costing.amounts import dollars_per_unit
from gmc.graph import ZERO, Node, total
from gmc.problems import KeyPath
from gmc.study.schema import Inputs
from gmc.workbook.book import Book, Check, Item, NewRows, OpenList, Total, figures, givens, in_units
from gmc.workbook.cell_styles import Display, Role, amount_display
from gmc.workbook.formula_text import Formula, absolute, as_formula, count_negative, if_, sum_of
from gmc.workbook.sheet import Column, Given, Listing, SheetRow, UnderHeading, columns_of, id_column
from gmc.workbook.sheet_shapes import TableSheet

# Where a line's amount comes from if it states none: the ledger's accounts, or the timecards.
# Such an amount has two cells. These sheets add it up, and Allocation takes it by way of Lines,
# where a reader may type over it. So each sum here is a twin of the one that the calculation uses.

_HOURS = 4


def as_summed(book: Book, number: Decimal, summed: Mapping[str, Decimal]) -> Decimal:
    """Return a total as the Ledger sums or Activity costs sheet adds it up.

    `summed` has those sheets' own sum for each line that states no amount. They replace the amounts
    on Lines, which a reader may type over.
    """
    graph, costs = book.graph, book.graph.result.allocation.lines
    blank = [key for key, line in book.inputs.lines.items() if line.amount is None]
    twins = {graph.node(costs[key].amount): summed.get(key, ZERO) for key in blank}

    def again(node: Node) -> Decimal | None:
        if node in twins or node.op != "sum":
            return twins.get(node)
        terms = [x if (new := again(x)) is None else graph.node(new) for x in node.operands]
        return None if terms == [*node.operands] else graph.add("sum", tuple(terms), node.value)

    return number if (twin := again(graph.node(number))) is None else twin


def add_ledger(book: Book, costing: Costing) -> dict[str, Decimal]:
    """Add Ledger and Ledger sums, and return the sum of each line that states no amount."""
    inputs, ledger, sums = costing.inputs, book.inputs.ledger, costing.allocation.ledger
    if not ledger or not sums:
        return {}
    ids = id_column([*ledger.accounts, *sums.by_line, *sums.left_out], "Account")
    display = amount_display(account.amount for account in ledger.accounts.values())
    amount = Column(in_units(ledger.units or inputs.units, "Amount"), 16, display, "amount")
    note = "Each account's rows in the export, added up. Sort as you like."
    note += f" Source: {ledger.source.rstrip('.')}." * bool(ledger.source)
    columns, path = [ids, Column("Name", 42, content="name"), amount], ("ledger", "accounts")
    accounts = TableSheet(book, "Ledger", "The ledger's accounts", note, columns, Listing(path))
    listed = dict(zip(ledger.accounts, accounts.add_list(), strict=True))
    accounts.check_numbers("All of the ledger's amounts are numbers", [2])

    note = "A line that has an amount of its own on Lines does not use the sum of its accounts."
    columns = [ids._replace(title="Id"), Column("Line, and its accounts", 52)]
    columns += [*columns_of(Display.CENTS, "Amount", "Sum", width=16), accounts.finder_column]
    sheet = TableSheet(book, "Ledger sums", "Each line's accounts, in dollars", note, columns)

    def add(key: str, name: str, dollars: Mapping[str, Item], whole: Item) -> None:
        sheet.add(key, name, None, whole, role=Role.SUBHEADING)
        for code, own in dollars.items():
            row = sheet.add(code, ledger.accounts[code].name, own, entry=listed[code].entry)
            sheet.find(row, listed.pop(code))

    summed = {}
    for key, dollars in sums.by_line.items():
        if inputs.lines[key].amount is None:
            summed[key] = book.twin(costing.allocation.lines[key].amount)
        add(key, inputs.lines[key].name, dollars, summed.get(key, total(dollars.values())))
    for key, dollars in sums.left_out.items():
        add(key, f"Left out: {ledger.left_out[key]}", dollars, total(dollars.values()))
    if listed:
        every = dict(zip(ledger.accounts, book.graph.node(sums.total).operands, strict=True))
        unused = {code: every[code] for code in listed}
        add("None", "In no line, since they add to zero", unused, None)
    for name in ("ledger.taken", "ledger.omitted", "ledger.total"):
        figure = book.graph.figures[name]
        number = as_summed(book, figure.value, summed)
        book.names[name] = sheet.total(None, figure.label, None, number)[3]
    return summed


def add_timecards(book: Book, costing: Costing) -> dict[str, Decimal]:
    """Add the timecards' three sheets, and return the cost of each line that states no amount."""
    inputs, stated = costing.inputs, book.inputs.cost_centres
    for key, centre in inputs.cost_centres.items():
        for activity in centre.hours.keys() - stated[key].hours.keys():
            book.freeze("cost_centres", key, "hours", activity)
    if not any(centre.hours for centre in stated.values()):
        return {}
    ids, hours = id_column(stated), Column("Hours", 13, Display.FRACTIONAL)
    note = "Each budget is shared between activities by the hours on Timecards."
    budgets = Column(in_units(inputs.units, "Budget"), 13, Display.FRACTIONAL)
    columns = [ids, Column("Cost centre", 42), Column("Function", 26)]
    columns += [budgets, hours, Column("Source", 20)]
    centres = TableSheet(book, "Cost centres", "Cost centre budgets", note, columns)
    for key, centre in inputs.cost_centres.items():
        name, budget, source = givens(("cost_centres", key), "name", "budget", "source")
        all_hours = total(centre.hours.values())
        centres.add(key, name, inputs.functions[centre.function], budget, all_hours, source)
    centres.total("Total", None, None, Total(), Total())

    columns = [id_column(inputs.lines), Column("Activity", 42)]
    columns += [Column("Centre id", max(ids.width, 11)), Column("Cost centre", 34), hours]
    note = "To book hours to an activity that a cost centre has no row for, change the timecards."
    cards = TableSheet(book, "Timecards", "Hours by cost centre and activity", note, columns)
    cards.identity = (0, 2)
    for key, centre in stated.items():
        for activity in centre.hours:
            booked = Given(("cost_centres", key, "hours", activity))
            cards.add(activity, inputs.lines[activity].name, key, centre.name, booked)
    cards.total("Total", None, None, None, Total())
    cards.check_numbers("All hours are numbers", [_HOURS])
    negative, remedy = count_negative(cards.block([_HOURS])), "Correct them on Timecards."
    book.checks.append(Check("No hours are negative", negative, as_formula(0), remedy))
    return _add_activity_costs(book, costing)


def _add_activity_costs(book: Book, costing: Costing) -> dict[str, Decimal]:
    inputs, stated, allocation = costing.inputs, book.inputs.cost_centres, costing.allocation
    note = (
        "Cost = the cost centre's budget × these hours ÷ all of its hours. "
        "An activity that has an amount of its own on Lines does not use it."
    )
    columns = [id_column([*inputs.lines, *stated]), Column("Activity, and its cost centres", 42)]
    columns += columns_of(Display.DOLLARS, "Cost", "Activity's cost", width=16)
    title = "Each activity's cost, from its hours"
    sheet = TableSheet(book, "Activity costs", title, note, columns)
    costs = {}
    for key, line in inputs.lines.items():
        by_centre = allocation.timecard_costs.get(key, {})
        if booked := [centre for centre in by_centre if key in stated[centre].hours]:
            if line.amount is None:
                costs[key] = book.twin(allocation.lines[key].amount)
            sheet.add(key, line.name, None, costs.get(key), role=Role.SUBHEADING)
            for centre in booked:
                sheet.add(centre, stated[centre].name, by_centre[centre])
    sheet.total("Total", None, Total(), Total())
    return costs


# Lines, Allocation and Subtotals. After the amount, each has a column for each category and part.

_AMOUNT = 2
# How far from 100% some shares may add up, in a spreadsheet's binary arithmetic.
MOST_OFF_WHOLE = 1e-11
_NOTE = (
    "Credits are negative. A line that follows another line, a group, a component or a driver has "
    "formulas for shares; type over them to give it its own. Sort as you like: a line keeps its "
    "group. To add a line, insert a row under its heading, with a new id, an amount and shares."
)
_ADD_UP = "its shares, and the split of each category that has a share, must add to 100%."
_BY_DOLLARS = " A line's dollars by category give its shares; change its amount along with them."
ALL_SHARED = (
    "The shares and splits of any row that you added must add to 100%. If they do, look for a "
    "formula that was typed over."
)


def _headings(inputs: Inputs) -> Iterator[tuple[str, str, str]]:
    """Yield each component and then its groups: the id, the name and the section of the study."""
    for key, component in inputs.components.items():
        yield key, component.name, "components"
        for group_key, group in inputs.groups.items():
            if group.component == key:
                yield group_key, group.name, "groups"


def _under_headings(sheet: TableSheet, inputs: Inputs) -> Iterator[str]:
    """Yield the lines' ids, each once its heading is added. So a subtotal is one run of rows."""
    lines: dict[str, list[str]] = {}
    for key, line in inputs.lines.items():
        lines.setdefault(line.group, []).append(key)
        lines.setdefault(inputs.component_of(line), [])
    for key, name, section in _headings(inputs):
        if key in lines:
            role = Role.HEADING if section == "components" else Role.SUBHEADING
            sheet.add(key, name, role=role).opens = UnderHeading(keys={"group": key})
            yield from lines[key]


def _cost_columns(inputs: Inputs, band: str, width: int, display: Display) -> list[Column]:
    columns = columns_of(display, *map(inputs.name_of, inputs.columns), width=width, band=band)
    return columns + part_columns(inputs, width, display)


def _column_of(inputs: Inputs) -> dict[str, int]:
    return {key: n for n, key in enumerate([*inputs.columns, *inputs.parts], _AMOUNT + 1)}


def part_columns(inputs: Inputs, width: int, display: Display, band: str = "Split") -> list[Column]:
    """Return a column for each part, in a band for each category."""
    return [
        Column(part.name, width, display, band=f"{band} of {category.name}")
        for category in inputs.categories.values()
        for part in category.parts.values()
    ]


def off_whole(row: SheetRow, columns: Sequence[int]) -> Formula:
    """Return a formula for how far some shares in a row are from adding to 100%."""
    return absolute(sum_of(row.across(columns)).minus(1))


def add_lines(book: Book, costing: Costing, summed: Mapping[str, Decimal]) -> TableSheet:
    """Add and return Lines. `summed` has the dollars that the ledger or the timecards give."""
    inputs, stated = costing.inputs, book.inputs.lines.values()
    notes = ["reason", "source"] if any(line.reason for line in stated) else ["source"]
    display = amount_display(line.amount for line in stated)
    has_dollars = any(line.dollars for line in stated)
    dollars = [*map(inputs.name_of, inputs.columns), "In all"] * has_dollars
    band = in_units(inputs.units, "Or its dollars by category")
    columns = [
        id_column([*inputs.lines, *inputs.groups, *inputs.components]),
        Column("Line", 42),
        Column(in_units(inputs.units, "Amount"), 11, display),
        *_cost_columns(inputs, "Share of the amount", 11, Display.SHARE),
        *columns_of(display, *dollars, width=11, band=band),
        id_column(["Follows", *(line.shares_from or "" for line in stated)], "Follows"),
        Column("Adds to 100%", 9),
        *(Column(note.title(), 50 if note == "reason" else 22) for note in notes),
    ]
    verdict, column_of = len(columns) - len(notes) - 1, _column_of(inputs)
    note = _NOTE + _BY_DOLLARS * has_dollars
    sheet = TableSheet(book, "Lines", "Budget lines", note, columns, Listing(("lines",)))
    for key in _under_headings(sheet, inputs):
        entry, source = ("lines", key), inputs.lines[key].shares_from
        derived = summed[key] / dollars_per_unit(inputs) if key in summed else None
        replaced: dict[KeyPath, None]
        replaced = dict.fromkeys([] if source else [(*entry, "shares"), (*entry, "dollars")])
        row = sheet.add(
            *(key, Given((*entry, "name")), Given((*entry, "amount"), derived)),
            *_shares(book, costing, key),
            *(_dollars(inputs, key) or [None] * len(dollars)),
            *(Given((*entry, "shares_from"), along=replaced), None, *givens(entry, *notes)),
            entry=entry,
        )
        row.follows = ("lines", source) if source else ()
        if derived is None:
            row[_AMOUNT].role = Role.INPUT
        sheet.put_verdict(row[verdict], _adds_up(inputs, row, column_of))
    sheet.allow_sorting()
    sheet.check_numbers("All amounts are numbers", [_AMOUNT])
    sheet.check_verdicts("Every line's shares and splits add to 100%", verdict, _ADD_UP)
    return sheet


def _dollars(inputs: Inputs, key: str) -> list[Item]:
    if not (dollars := inputs.lines[key].dollars):
        return []
    return [*givens(("lines", key, "dollars"), *inputs.columns), total(dollars.values())]


def _shares(book: Book, costing: Costing, key: str) -> list[Given]:
    """Return the cells of a line's shares and splits.

    A follower keeps any split that it has of its own, as does a line that follows a driver.
    """
    inputs, line, cost = costing.inputs, book.inputs.lines[key], costing.allocation.lines[key]
    is_own = not line.shares_from or line.shares_from in inputs.drivers
    splits: list[Given] = []
    followed: dict[KeyPath, Decimal] = {}
    for category in inputs.categories.values():
        if is_own or any(line.split.get(part) for part in category.parts):
            splits += givens(("lines", key, "split"), *category.parts)
            continue
        split: dict[KeyPath, Decimal]
        split = {("lines", key, "split", p): cost.split.get(p, ZERO) for p in category.parts}
        for path, share in split.items():
            book.freeze(*path)
            splits.append(Given(path, share, split))
        followed |= split
    if not (line.shares_from or line.dollars):
        return givens(("lines", key, "shares"), *inputs.columns) + splits
    shares: dict[KeyPath, Decimal | None]
    shares = {("lines", key, "shares", c): cost.shares.get(c, ZERO) for c in inputs.columns}
    along = shares | followed | {("lines", key, "dollars" if line.dollars else "shares_from"): None}
    return [Given(path, share, along) for path, share in shares.items()] + splits


def _adds_up(inputs: Inputs, row: SheetRow, column_of: Mapping[str, int]) -> Formula:
    off = off_whole(row, [column_of[key] for key in inputs.columns])
    for key, category in inputs.categories.items():
        if category.parts:
            split = off_whole(row, [column_of[part] for part in category.parts])
            off = off.plus(if_(row[column_of[key]].ref.equals(0), 0, split))
    return off.at_most(MOST_OFF_WHOLE)


def add_allocation(book: Book, costing: Costing, lines: TableSheet) -> None:
    """Add Allocation and Subtotals, which read from `lines`."""
    inputs, allocation, column_of = costing.inputs, costing.allocation, _column_of(costing.inputs)
    ids, unit = lines.columns[0], book.cell_of(dollars_per_unit(inputs)).fixed
    numbers = [Column("Amount ($)", 13, Display.WHOLE)]
    numbers += _cost_columns(inputs, "Allocated to ($)", 13, Display.WHOLE)
    note = "Amount × share, from each line's row on Lines. No line is rounded."
    columns = [ids, Column("Line", 42), *numbers, lines.finder_column]
    sheet = TableSheet(book, "Allocation", "Each line in dollars", note, columns)
    listed = {row.entry[1]: row for row in lines.body if row.entry}
    needed = {key for line in inputs.lines.values() for key in inputs.leaders_of(line)}
    needed.update(inputs.tor.lines if inputs.tor else ())
    for key in _under_headings(sheet, inputs):
        line, cost = inputs.lines[key], allocation.lines[key]
        dollars = [cost.dollars.get(column, ZERO) for column in column_of]
        row = sheet.add(key, line.name, cost.amount, *dollars, entry=("lines", key))
        sheet.find(row, listed[key], key not in needed and line.amount is not None)
        if line.amount is None:
            # By way of Lines, so that an amount typed over the formula there counts.
            sheet.put(row[_AMOUNT], listed[key][_AMOUNT].looked_up(row).times(unit))
    whole = sheet.total("Total", None, *figures("budget", "total", *column_of))
    titles, new = [column.title for column in numbers], [*_new_lines(book, costing, lines)]
    book.open_lists.append(OpenList(lines, _AMOUNT, sheet, titles, new, f"*{unit.text}"))

    note = "The sums of the lines on Allocation. A component includes the groups under it."
    columns = [ids, Column("Component or group", 42), *numbers]
    subtotals = TableSheet(book, "Subtotals", "Dollars by component and group", note, columns)
    for key, name, section in _headings(inputs):
        role = Role.HEADING if section == "components" else Role.PLAIN
        subtotals.add(key, name, *figures(f"{section}.{key}", "total", *column_of), role=role)
    subtotals.total("Total", None, allocation.total.amount, *allocation.total.dollars.values())

    budget = sum_of(lines.whole(_AMOUNT)).times(unit)
    allocated = sum_of(whole.across([column_of[key] for key in inputs.columns]))
    label = "Every dollar of the budget is allocated"
    book.ties.append(Check(label, allocated, budget, ALL_SHARED, Display.CENTS))


def _new_lines(book: Book, costing: Costing, lines: TableSheet) -> Iterator[NewRows]:
    """Yield the lines that a reader may add under each heading.

    A new line adds amount × share to its group, and amount × share × split to a part.
    """
    inputs, allocation, amount = costing.inputs, costing.allocation, f"{{{_AMOUNT}}}"
    cells = {key: f"{{{n}}}" for key, n in _column_of(inputs).items()}
    factors = {key: f"{amount},{cells[key]}" for key in inputs.columns}
    if any(line.dollars for line in inputs.lines.values()):
        for n, key in enumerate(inputs.columns, _AMOUNT + 1 + len(cells)):
            factors[key] = f'{amount}*{cells[key]}+({cells[key]}="")*{{{n}}}'
    factors |= {part: f"{factors[inputs.category_of[part]]},{cells[part]}" for part in inputs.parts}
    # A sum of named lines is the same number as that of a group of just those lines.
    followed = allocation.followed.items()
    named = [group.subtotal.amount for key, group in followed if key not in allocation.subtotals]
    taken = set(map(book.graph.node, [*named, *([costing.tor.direct] if costing.tor else [])]))
    for heading in lines.body:
        if heading.opens:
            whole, dollars = allocation.subtotals[heading.opens.keys["group"]]
            sums = [([whole], amount), *(([dollars[key]], factors[key]) for key in cells)]
            if taken.isdisjoint(map(book.graph.node, [whole, *dollars.values()])):
                yield NewRows(heading, sums)
