"""The sheets from each charge's cost to its rate: its fees, its volume, the rate and its parts."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal

from gmc.costing import Costing
from gmc.costing.charges import adjusted_volume, fees_of
from gmc.costing.rounding import step_in_force
from gmc.formats import capitalized
from gmc.graph import total
from gmc.problems import KeyPath
from gmc.study.charge_schema import Category, CategoryPart
from gmc.study.schema import Inputs
from gmc.workbook.book import (
    Book,
    Check,
    NamedFigure,
    NewRows,
    OpenList,
    Rounded,
    Shown,
    Total,
    figures,
    givens,
    row_names,
)
from gmc.workbook.cell_styles import Display, Role
from gmc.workbook.formula_text import count_filled, count_positive
from gmc.workbook.sheet import Column, Given, Listing, Sheet, SheetRow, UnderHeading, columns_of
from gmc.workbook.sheet_shapes import TableSheet
from gmc.workbook.study.line_sheets import MOST_OFF_WHOLE, off_whole, part_columns

# Columns of Fees and of Rates.
_FEE_VOLUME, _REVENUE, _BILLED_VOLUME = 3, 5, 7


def add_tor(book: Book, costing: Costing) -> None:
    """Add Derived fee, if the study works out a fee's rate, as that for ownership rights (TOR)."""
    inputs = costing.inputs
    if not (terms := inputs.tor) or not (tor := costing.tor):
        return
    category, unit = inputs.name_of(terms.category), inputs.volume_unit_of(terms.category)
    note = "The holders pay for the activities that serve them, by their share of the flows."
    columns = [
        Column("Item", 52),
        Column("Value", 19, Display.DOLLARS),
        Column("How, or source", 42),
    ]
    sheet = TableSheet(book, "Derived fee", f"The rate for {terms.name}", note, columns)

    def add(label: str, key: str, how: str = "", display: Display = Display.DOLLARS) -> None:
        role = Role.TOTAL if key in ("direct", "cost", "rate") else Role.PLAIN
        sheet.add(label, Shown(NamedFigure(f"tor.{key}"), display), how, role=role)

    sheet.paragraph(f"The activities' direct cost in {category}")
    for key, dollars in tor.lines.items():
        sheet.add(inputs.lines[key].name, dollars, f"Line {key}")
    add("Direct cost of the activities", "direct")

    sheet.paragraph("Their indirect cost")
    sheet.add(f"Direct cost of {category}", tor.category_direct, "Allocation")
    add("Exact share of direct cost", "exact_cost_share", "", Display.SHARE)
    add("Share of direct cost", "cost_share", "Rounded", Display.SHARE)
    sheet.add(f"Indirect cost of {category}", tor.category_indirect, "Indirect")
    add("Indirect cost of the activities", "indirect", "Indirect cost × share")
    add("Cost of the activities", "cost", "Direct + indirect")

    sheet.paragraph(f"The holders' share of the flows ({unit})")
    for given in givens(("tor",), "volume", "grandfathered", "supply", "demand"):
        label = book.title_of(given.path, with_unit=False)
        sheet.add(label, Shown(given, Display.WHOLE), terms.source)
    add("Holders' flows", "gross_volume", "Supply + demand", Display.WHOLE)
    add("All flows", "all_volume", "", Display.WHOLE)
    add("Exact share of volume", "exact_volume_share", "Holders' flows ÷ all flows", Display.SHARE)
    add("Share of volume", "volume_share", "Rounded", Display.SHARE)

    sheet.paragraph(f"The rate, per {unit}")
    add("To collect", "to_collect", "Cost of the activities × share of volume")
    add("Billed volume", "billed_volume", "The lesser of supply and demand", Display.WHOLE)
    add("Exact rate", "exact_rate", "To collect ÷ billed volume", Display.FINE_RATE)
    add("Rate", "rate", "Rounded", Display.FINE_RATE)

    for label, key, display in (
        ("share of direct cost", "cost_share", Display.SHARE),
        ("share of volume", "volume_share", Display.SHARE),
        ("rate", "rate", Display.RATE),
    ):
        step = step_in_force(inputs, getattr(inputs.rounding, f"tor_{key}"))
        exact, used = getattr(tor, f"exact_{key}"), getattr(tor, key)
        book.rounded.append(Rounded(f"{terms.name}: {label}", exact, used, step, display))


def add_fees(book: Book, costing: Costing) -> None:
    """Add Fees and Fee totals, if the study has fees."""
    if not (inputs := costing.inputs).fees:
        return
    is_split = any(inputs.categories[fee.category].parts for fee in inputs.fees.values())
    parts = [*inputs.parts] * is_split
    columns = [
        *(Column("Fee", 36), Column("Unit", 22), Column("Rate", 13, Display.RATE)),
        *(Column("Volume", 13, Display.WHOLE), Column("Periods", 9, Display.COUNT)),
        Column("Revenue", 13, Display.DOLLARS),
        *[*part_columns(inputs, 11, Display.SHARE), Column("Adds to 100%", 10)] * is_split,
        Column("Source", 22),
    ]
    note = (
        "Revenue = rate × volume × periods. It comes off a charge's total before its rate is set. "
        "Sort as you like. To add a fee, insert a row under its category, with a new name."
    )
    verdict, names = _REVENUE + len(parts) + 1, row_names(inputs.fees)
    listing = Listing(("fees",), has_ids=False)
    sheet = TableSheet(book, "Fees", "Fee revenue", note, columns, listing)
    for key, category in inputs.categories.items():
        if not (fees := {name: fee for name, fee in inputs.fees.items() if fee.category == key}):
            continue
        sheet.add(category.name, role=Role.HEADING).opens = UnderHeading(keys={"category": key})
        own = {n: part for n, part in enumerate(parts, _REVENUE + 1) if part in category.parts}
        for name, fee in fees.items():
            entry, (rate, revenue, _) = ("fees", name), costing.fees[name]
            row = sheet.add(
                Given((*entry, "name")) if names[name] == fee.name else names[name],
                Given((*entry, "unit")),
                Given((*entry, "rate"), rate if fee.rate is None else None),
                *givens(entry, "volume", "periods"),
                revenue,
                entry=entry,
            )
            for column, part in own.items():
                sheet.put(row[column], Given((*entry, "split", part)))
            if own:
                sheet.put_verdict(row[verdict], off_whole(row, [*own]).at_most(MOST_OFF_WHOLE))
            sheet.put(row[-1], Given((*entry, "source")))
    sheet.allow_sorting()
    sheet.check_numbers("All fees' rates and volumes are numbers", range(2, _REVENUE))
    if is_split:
        remedy = "its split must add to 100%."
        sheet.check_verdicts("Every fee's split adds to 100%", verdict, remedy)
    _add_fee_totals(book, costing, sheet, parts)


def _add_fee_totals(book: Book, costing: Costing, fees: Sheet, parts: Sequence[str]) -> None:
    inputs, new_fees = costing.inputs, []
    numbers = [Column("Revenue", 13, Display.DOLLARS)]
    numbers += part_columns(inputs, 13, Display.DOLLARS, "Revenue") if parts else []
    note = "The revenue of each row on Fees, under the category that it lowers."
    columns = [fees.columns[0], *numbers, fees.finder_column]
    sheet = TableSheet(book, "Fee totals", "Fee revenue by category", note, columns)
    # A new fee with no periods is billed once.
    revenue = '{2},{3},{4}+({4}="")'
    factors = [revenue, *(f"{revenue},{{{n}}}" for n, _ in enumerate(parts, _REVENUE + 1))]
    # A new fee is also part of all fees' revenue, and no listed customer pays it.
    also = [total(fee.revenue for fee in costing.fees.values())]
    also += [costing.proof.unlisted] if costing.proof else []
    for heading, opens in ((row, row.opens) for row in fees.body if row.opens):
        category = inputs.categories[key := opens.keys["category"]]
        takers = [key, *(part if part in category.parts else "" for part in parts)]
        sheet.paragraph(category.name)
        for listed in (row for row in fees.body if row.entry and row.heading is heading):
            name = listed.entry[1]
            split = map(costing.fees[name].dollars.get, takers[1:])
            named = NamedFigure(f"fees.{name}.revenue")
            row = sheet.add(str(listed[0].value), named, *split, entry=listed.entry)
            sheet.find(row, listed, not inputs.tor or name != inputs.tor.fee)
        sums = [[fees_of(costing.fees, taker)] if taker else [] for taker in takers]
        sheet.total("Total", *(own[0] if own else None for own in sums))
        sums[0] += also
        new_fees.append(NewRows(heading, [*zip(sums, factors, strict=True)]))
    titles = [column.title for column in numbers]
    book.open_lists.append(OpenList(fees, _FEE_VOLUME, sheet, titles, new_fees))


def _one_unit(unit_of: Callable[[str], str], keys: Iterable[str]) -> str | None:
    """Return the unit of all of these charges or categories, if they have the same."""
    units = set(map(unit_of, keys))
    return units.pop() if len(units) == 1 else None


def add_volumes(book: Book, costing: Costing) -> None:
    """Add Volumes, which is a list, and Billed volumes, which adds up its rows."""
    inputs = costing.inputs
    unit = _one_unit(inputs.volume_unit_of, inputs.categories)
    volume = Column(f"Volume ({unit})" if unit else "Volume", 20, Display.WHOLE)
    columns = [Column("Item", 64), volume, Column("Source", 30)]
    note = (
        "An adjustment is added to the volume; a negative one takes some off. Sort as you like. "
        "To add an adjustment, insert a row under its heading, with a new name."
    )
    listing = Listing((), has_ids=False)
    volumes = TableSheet(book, "Volumes", "Billing volumes", note, columns, listing)
    blocks = {}
    for key, entry, holder in _holders(inputs):
        is_part = isinstance(holder, CategoryPart)
        name = holder.name if unit or is_part else f"{holder.name} ({inputs.volume_unit_of(key)})"
        heading = volumes.add(name, role=Role.SUBHEADING if is_part else Role.HEADING)
        heading.opens = UnderHeading((*entry, "adjustments"))
        blocks[key] = heading, *_add_volume_rows(volumes, entry, holder)
    volumes.allow_sorting()
    volumes.check_numbers("All volumes are numbers", [1])

    note = "The rows of Volumes, added up. A volume that is billed in periods counts in each."
    title = "The volume that each charge is billed on"
    sheet = TableSheet(book, "Billed volumes", title, note, [*columns[:2], volumes.finder_column])
    new_volumes = []
    for key, entry, holder in _holders(inputs):
        heading, rows, periods = blocks[key]
        sheet.paragraph(str(heading[0].value), heading.role)
        for listed in rows:
            row = sheet.add(str(listed[0].value), listed[1].node, entry=listed.entry or entry)
            sheet.find(row, listed, may_be_deleted=bool(listed.entry))
        sheet.total(f"Total, {holder.name}", adjusted := _adjusted(inputs, key, holder))
        new_volumes.append(NewRows(heading, [([adjusted], "{1}")]))
        if periods:
            sheet.find(sheet.add(str(periods[0].value), periods[1].node), periods, False)
        if key in costing.charges and inputs.categories[inputs.charges[key]].periods is not None:
            label = f"Billed in a year ({inputs.billed_unit_of(key)})"
            sheet.total(label, costing.charges[key].volume)
    book.open_lists.append(OpenList(volumes, 1, sheet, ["Volume"], new_volumes))


def _holders(inputs: Inputs) -> Iterator[tuple[str, KeyPath, Category | CategoryPart]]:
    """Yield what has a volume: each category, and then its parts if they are charges."""
    for key, category in inputs.categories.items():
        yield key, ("categories", key), category
        for name, part in category.parts.items() if category.separate_charges else ():
            yield name, ("categories", key, "parts", name), part


def _add_volume_rows(
    sheet: TableSheet, entry: KeyPath, holder: Category | CategoryPart
) -> tuple[list[SheetRow], SheetRow | None]:
    """Add and return the rows of a volume and its adjustments, and any row for its periods."""

    def add(label: str, *items: Given, entry: KeyPath = ()) -> SheetRow:
        # Each row is known by its label, so that says whose it is.
        row = sheet.add(f"{holder.name}: {label}", *items, entry=entry)
        row.was = label if entry else capitalized(label)
        return row

    is_part = isinstance(holder, CategoryPart)
    own = Given((*entry, "volume"), blank_is_none=is_part)
    label = "own volume, if not the category's" if is_part else "volume"
    rows = [add(label, own, Given((*entry, "source")))]
    for key, name in row_names(holder.adjustments).items():
        path = (*entry, "adjustments", key)
        rows.append(add(name, *givens(path, "volume", "source"), entry=path))
    if isinstance(holder, Category) and holder.periods is not None:
        return rows, add("billing periods in a year", Given((*entry, "periods")))
    return rows, None


def _adjusted(inputs: Inputs, key: str, holder: Category | CategoryPart) -> Decimal:
    """Return a volume with its adjustments.

    A category whose parts are billed separately is no charge, but they start from its volume.
    """
    if key in inputs.charges:
        return adjusted_volume(inputs, key)
    assert isinstance(holder, Category)
    changes = [adjustment.volume for adjustment in holder.adjustments.values()]
    return total([holder.volume, *changes]) if changes else holder.volume


def add_rates(book: Book, costing: Costing) -> None:
    """Add Rates, with a row for each charge."""
    inputs = costing.inputs
    unit = _one_unit(inputs.billed_unit_of, inputs.charges)
    per = _one_unit(inputs.rate_unit_of, inputs.charges)
    is_rounded = inputs.rounding.rates is not None
    columns = [
        *(Column("Charge", 34), *columns_of(Display.DOLLARS, "Direct", "Indirect", "Total")),
        *(Column("Share", 11, Display.SHARE), *columns_of(Display.DOLLARS, "Fees", "Net of fees")),
        Column(f"Volume ({unit})" if unit else "Volume", 13, Display.WHOLE),
        *[Column("Unrounded rate", 13, Display.FINE_RATE)] * is_rounded,
        Column(f"Rate per {per}" if per else "Rate", 13, Display.FINE_RATE),
        *([] if per else [Column("Per", 18)]),
    ]
    note = "Rate = (total − fees) ÷ volume."
    sheet = TableSheet(book, "Rates", "The rate of each charge", note, columns)
    names = ("direct", "indirect", "total", "share", "fees", "net", "volume", "rate")
    for key, charge in costing.charges.items():
        *costs, rate = figures(f"categories.{key}", *names)
        unrounded = [charge.exact_rate] * is_rounded
        sheet.add(inputs.name_of(key), *costs, *unrounded, rate, inputs.rate_unit_of(key))
    billed, every = sheet.down(_BILLED_VOLUME, sheet.body), Total()
    required = NamedFigure("revenue_requirement")
    sheet.total("Revenue requirement", every, every, required, every, every, every)
    label, remedy = "Every volume is above zero", "Correct it on Volumes."
    book.checks.append(Check(label, count_positive(billed), count_filled(billed), remedy))


def add_parts(book: Book, costing: Costing) -> None:
    """Add Parts, if any category has some."""
    if not (inputs := costing.inputs).parts:
        return
    unit = _one_unit(inputs.rate_unit_of, inputs.charges)
    dollars = columns_of(Display.DOLLARS, "Direct", "Indirect", "Total", "Fees", "Net of fees")
    columns = [Column("Part", 34), *dollars, Column("Share of its charge", 11, Display.SHARE)]
    columns.append(Column(f"Rate per {unit}" if unit else "Rate", 13, Display.FINE_RATE))
    columns += [Column(f"Paid for by {inputs.weim.label}", 16)] if inputs.weim else []
    note = (
        "Within a charge, indirect cost follows direct cost unrounded. "
        "A part that is a charge of its own has all of that charge."
    )
    sheet = TableSheet(book, "Parts", "The parts of each category", note, columns)
    names = ("direct", "indirect", "total", "fees", "net", "share", "rate")
    for key, category in inputs.categories.items():
        if category.parts:
            sheet.paragraph(category.name + ("" if unit else f" (per {inputs.rate_unit_of(key)})"))
            rows = [
                sheet.add(part.name, *figures(f"parts.{name}", *names), "Yes" * part.weim)
                for name, part in category.parts.items()
            ]
            sheet.total("Total", *[Total(rows)] * len(dollars))
