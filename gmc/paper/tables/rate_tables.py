"""Tables of steps 4 and 5: from direct cost to rates."""

from collections.abc import Mapping
from dataclasses import replace

from gmc import formats
from gmc.costing import Costing
from gmc.costing.allocation import Allocation
from gmc.costing.charges import Charge, FeeRevenue
from gmc.costing.indirect import Spread
from gmc.graph import ZERO
from gmc.graph.figure_address import as_input
from gmc.paper.quantity import FiguresOf, Quantity, added, named
from gmc.paper.table import Printer, Rows, Table
from gmc.paper.tables import table_layout as layout
from gmc.paper.tables.table_layout import common_unit, percent, rate_cell, source_note, study_rows
from gmc.study.budget_schema import OPERATING_KINDS
from gmc.study.charge_schema import Category, CategoryPart
from gmc.study.schema import INDIRECT, RC, Inputs, members

# A loading's fields, by the last words of their figures.
_LOADED = {"exact_share": "direct_share", "share": "indirect_share"}


def _rounds_pool(inputs: Inputs) -> bool:
    return bool(inputs.rounding.indirect_shares.to) and not inputs.rounding.exact


def share_text(inputs: Inputs) -> Printer:
    """How a share of the pool prints: as it is used if it is rounded, else with two decimals."""
    return formats.stated_percent if _rounds_pool(inputs) else percent(2)


def loading_of(spread: Spread, key: str, field: str) -> Quantity:
    """A field of the loading of a charge, or of RC: its direct cost, and its part of the pool."""
    last = "funding_requirement" if (key, field) == (RC, "total") else _LOADED.get(field, field)
    owner = RC if key == RC else f"categories.{key}"
    return named(getattr(spread.loadings[key], field), f"{owner}.{last}")


def credited(fees: Mapping[str, FeeRevenue], key: str, column: str) -> Quantity:
    """What a fee takes off a charge or a part."""
    return -FiguresOf(f"fees.{key}", fees[key].dollars)[column]


def _of_each(charges: Mapping[str, Charge], field: str) -> list[Quantity]:
    return [FiguresOf(f"categories.{key}", charge)[field] for key, charge in charges.items()]


def aggregated(inputs: Inputs, allocation: Allocation, spread: Spread, scenario: str = "") -> Table:
    """Step 4: each component by category, the spreading of the pool, and the requirement."""
    rows, dollars = study_rows(inputs), layout.line_dollars(inputs, allocation)
    columns = [*spread.loadings, *[INDIRECT] * bool(spread.pool)]
    zero = Quantity(ZERO)
    emptied_pool = [zero] * bool(spread.pool)

    def sums(*components: str) -> list[Quantity]:
        keys = [key for name in components for key in members(inputs, name)]
        return [dollars(keys, column) for column in ("total", *columns)]

    def each(field: str) -> list[Quantity]:
        return [loading_of(spread, key, field) for key in spread.loadings]

    operating = [key for key, c in inputs.components.items() if c.kind in OPERATING_KINDS]
    others = [key for key in inputs.components if key not in operating]
    for key in operating:
        rows.line(inputs.components[key].name, *sums(key))
    if len(operating) > 1 and others:
        label = "Operations and maintenance"
        # A study may have a component of that very name.
        is_taken = any(row.cells[0].casefold() == label.casefold() for row in rows)
        rows.subtotal("All operating costs" if is_taken else label, *sums(*operating))
    for key in others:
        rows.line(inputs.components[key].name, *sums(key))
    if spread.pool:
        rows.subtotal("Before indirect cost is spread", *sums(*inputs.components))
        rows.memo("Share of direct cost", None, *each("exact_share"), printer=percent(2))
        if _rounds_pool(inputs):
            rows.memo("Share used", None, *each("share"), printer=share_text(inputs))
        rows.line("Indirect cost", zero, *each("indirect"), -named(spread.pool, "budget.pool"))
    if inputs.rc:
        whole, funded = named(spread.total, "budget.total"), -loading_of(spread, RC, "total")
        rows.subtotal("Full cost", whole, *each("total"), *emptied_pool)
        taken_off = (funded if column == RC else zero for column in columns)
        rows.line(f"Less {inputs.rc.label} funding", funded, *taken_off)
    kept = [zero if key == RC else loading_of(spread, key, "total") for key in spread.loadings]
    requirement = named(added(kept).value, "revenue_requirement")
    rows.total("Revenue requirement", requirement, *kept, *emptied_pool)
    headers = ["Component", "Budget", *layout.column_headers(inputs, columns)]
    return rows.table("The revenue requirement by category", headers, rows.unit, scenario)


def fee_revenue(inputs: Inputs, revenues: Mapping[str, FeeRevenue], scenario: str = "") -> Table:
    """What each fee brings in, and the charges that it is credited to."""
    rows, dollars = study_rows(inputs), []
    for key, fee in inputs.fees.items():
        given, found = FiguresOf(f"fees.{key}", fee), FiguresOf(f"fees.{key}", revenues[key])
        lowered = [c for c in inputs.charges if revenues[key].dollars.get(c)] or [fee.category]
        labels = fee.name, ", ".join(map(inputs.name_of, lowered)), fee.unit
        volume = rows.cell(given.volume, lambda volume: formats.trimmed(volume, 2))
        periods = rows.cell(given.periods, formats.trimmed) if fee.periods != 1 else ""
        rows.line(*labels, rows.cell(found.rate, formats.price), volume, periods, found.revenue)
        dollars.append(found.revenue)
    headers = ["Fee", "Credited to", "Billed", "Rate", "Volume", "Times a year"]
    rows.total("Total", *[""] * len(headers[1:]), added(dollars))
    under = [] if inputs.tor else ["fees"]
    rows.note = source_note(inputs, (fee.source for fee in inputs.fees.values()), under)
    headers.append(f"Revenue ({rows.unit})")
    made = rows.table("Estimated fee revenue", headers, scenario=scenario, prose=(1, 2))
    return made.without_blank(headers.index("Times a year"))


def rates(
    inputs: Inputs,
    revenues: Mapping[str, FeeRevenue],
    charges: Mapping[str, Charge],
    scenario: str = "",
) -> Table:
    """Step 5: from each charge's requirement, less its fees and over its volume, to its rate."""
    rows, is_billed = study_rows(inputs), layout.proposes_rates(inputs)

    def with_sum(values: list[Quantity]) -> list[Quantity]:
        return [added(values), *values]

    rows.line("Revenue requirement", *with_sum(_of_each(charges, "total")))
    if inputs.rounding.exact or is_billed:
        rows.memo("Share of it", *with_sum(_of_each(charges, "share")), printer=percent(2))
    else:
        whole = with_sum(_of_each(charges, "percentage"))
        rows.memo("Whole percentage", *whole, printer=percent(0))
    for key in revenues:
        credits = [credited(revenues, key, charge) for charge in charges]
        rows.line(f"Less: {inputs.fees[key].name}", *with_sum(credits))
    if revenues:
        rows.subtotal("To collect by volume", *with_sum(_of_each(charges, "net")))
    rows += _volume_rows(inputs, charges)
    rate = f"{'Rate' if is_billed else 'Pro forma rate'} ($/{common_unit(inputs) or 'unit'})"
    rows.total(rate, None, *_of_each(charges, "rate"), printer=rate_cell)
    sources = [inputs.categories[category].source for category in inputs.charges.values()]
    sources += [a.source for key in charges for a in inputs.volume_of(key)[1]]
    rows.note = source_note(inputs, sources)
    headers, unit = ["Item", "All", *map(inputs.name_of, charges)], f"amounts in {rows.unit}"
    return rows.table("From the requirement to the rates", headers, unit, scenario)


def _volume_rows(inputs: Inputs, charges: Mapping[str, Charge]) -> Rows:
    rows = Rows(formats.accounting, layout.scenario_of(inputs))
    stated = [_stated_volume(inputs, key) for key in charges]
    names = dict.fromkeys(name for _, adjustments in stated for name, _ in adjustments)
    periods = [
        FiguresOf(f"categories.{key}", inputs.categories[key]).periods or None
        for key in inputs.charges.values()
    ]
    units = [inputs.billed_unit_of(key) for key in charges]
    unit = f" ({units[0]})" if len(set(units)) == 1 else ""
    if names or any(periods):
        rows.line("Stated volume" + unit * (not any(periods)), None, *(base for base, _ in stated))
    for name in names:
        rows.line(name, None, *(added(x for of, x in own if of == name) for _, own in stated))
    if any(periods):
        rows.line("Times billed a year", None, *periods)
    rows.line(f"Billed volume{unit}", None, *_of_each(charges, "volume"))
    if not unit:
        rows.memo("Unit", None, *units)
    return rows


def _stated_volume(inputs: Inputs, charge: str) -> tuple[Quantity, list[tuple[str, Quantity]]]:
    """A charge's volume before adjustments, and each adjustment with its name."""
    volume, applied = inputs.volume_of(charge)
    key = inputs.charges[charge]
    category = inputs.categories[key]
    holders: dict[str, Category | CategoryPart] = {f"categories.{key}": category}
    if part := category.parts.get(charge):
        holders[f"categories.{key}.parts.{charge}"] = part
    adjustments = [
        (one.name, named(one.volume, f"{prefix}.adjustments.{name}.volume"))
        for prefix, holder in holders.items()
        for name, one in holder.adjustments.items()
        if any(one is other for other in applied)
    ]
    owner = list(holders)[-1 if part and part.volume else 0]
    # A category's `volume` is also a figure, which has the adjustments in it.
    return named(volume, as_input(f"{owner}.volume")), adjustments


def charges(costing: Costing, scenario: str = "") -> Table:
    """The main result: each charge's cost, share, fees, volume and rate."""
    inputs, found = costing.inputs, costing.charges
    rows, unit = study_rows(inputs), common_unit(inputs)
    summed: dict[str, tuple[list[Quantity], Printer | None]] = {}
    if costing.spread.pool:
        summed["Direct"] = _of_each(found, "direct"), None
        summed["Indirect"] = _of_each(found, "indirect"), None
    summed["Total"] = _of_each(found, "total"), None
    summed["Share"] = _of_each(found, "share"), percent(2)
    if costing.fees:
        summed["Fees"] = [-fees for fees in _of_each(found, "fees")], None
    for at, (key, charge) in enumerate(found.items()):
        own = FiguresOf(f"categories.{key}", charge)
        cells = [rows.cell(values[at], printer) for values, printer in summed.values()]
        cells += [rows.cell(own.volume, formats.accounting), rows.cell(own.rate, rate_cell)]
        rows.line(inputs.name_of(key), *cells, *[inputs.rate_unit_of(key)] * (not unit))
    sums = (rows.cell(added(values), printer) for values, printer in summed.values())
    rows.total("Revenue requirement", *sums)
    billed = inputs.billed_unit_of(next(iter(found)))
    last = [f"Volume ({billed})", f"Rate ($/{unit})"] if unit else ["Volume", "Rate ($)", "Per"]
    headers = ["Charge", *summed, *last]
    return rows.table("The charges", headers, f"amounts in {rows.unit}", scenario)


def headline_text(costing: Costing, scenario: str) -> str:
    """What `gmc compute` prints: the table of charges, and a line for each other service."""
    inputs, lines = costing.inputs, []
    if inputs.rc and costing.rc:
        funding = formats.dollars(costing.rc.funding_requirement)
        share = formats.percent(costing.rc.share, 1)
        lines.append(f"{inputs.rc.label} funding: {funding}, {share} of all costs")
    for key, part in costing.weim.items():
        name = f"{inputs.weim.label if inputs.weim else ''} {inputs.name_of(key)}"
        rate = f"{formats.rate(part.rate)} per {inputs.rate_unit_of(key)}"
        lines.append(f"{name}: {formats.percent(part.share, 1)}, {rate}")
    if inputs.tor and costing.tor:
        per = inputs.rate_unit_of(inputs.tor.category)
        lines.append(f"{inputs.tor.label} rate: {formats.price(costing.tor.rate)} per {per}")
    table = charges(costing, scenario)
    if inputs.rounding.exact:
        table = replace(table, qualifier=", exact (".join(table.qualifier.rsplit(" (", 1)))
    return "\n\n".join(filter(None, [table.text(), "\n".join(lines)]))
