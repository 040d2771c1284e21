"""Tables of the services that are billed in their own way: RC, WEIM, TOR and other fees."""

from collections.abc import Mapping
from decimal import Decimal

from gmc import formats
from gmc.costing.allocation import Allocation
from gmc.costing.charges import Charge, FeeRevenue, PartCost
from gmc.costing.indirect import Spread
from gmc.costing.tor import TorRate
from gmc.graph.figure_address import sum_of
from gmc.paper.quantity import FiguresOf, Quantity, named, share_of
from gmc.paper.table import Rows, Table
from gmc.paper.tables import table_layout as layout
from gmc.paper.tables.rate_tables import credited, loading_of, share_text
from gmc.paper.tables.table_layout import Costings, percent, source_note, study_rows
from gmc.study.schema import RC, Inputs, members


def rc_funding(inputs: Inputs, allocation: Allocation, spread: Spread, share: str = "") -> Table:
    """The cost of the reliability coordinator's service, and its share of all costs.

    `share` is that share as it is to be printed, if not with one decimal.
    """
    rows, dollars = study_rows(inputs), layout.line_dollars(inputs, allocation)
    for key, component in inputs.components.items():
        if own := dollars(members(inputs, key), RC):
            rows.line(component.name, own)
    rows.subtotal("Direct cost", loading_of(spread, RC, "direct"))
    if spread.pool:
        taken = f"{share_text(inputs)(spread.loadings[RC].share)} of {rows.printer(spread.pool)}"
        rows.line(f"Indirect cost: {taken}", loading_of(spread, RC, "indirect"))
    funded, whole = loading_of(spread, RC, "total"), named(spread.total, "budget.total")
    rows.total("Funding requirement", funded)
    rows.memo("All costs, net of credits", whole)
    of_all = named(share_of(funded, whole).value, "rc.share")
    rows.memo("Funding share", of_all, printer=lambda x: share or formats.percent(x, 1))
    caption = f"The cost of the {inputs.name_of(RC)} service"
    return rows.table(caption, ["Component", "Amount"], rows.unit)


def parts(
    inputs: Inputs,
    allocation: Allocation,
    fees: Mapping[str, FeeRevenue],
    costs: Mapping[str, PartCost],
    scenario: str = "",
) -> Table:
    """The cost of each part of a category, from its components to its cost net of fees."""
    rows, dollars = study_rows(inputs), layout.line_dollars(inputs, allocation)

    def each(field: str) -> list[Quantity]:
        return [FiguresOf(f"parts.{key}", part)[field] for key, part in costs.items()]

    for key, component in inputs.components.items():
        if any(own := [dollars(members(inputs, key), part) for part in costs]):
            rows.line(component.name, *own)
    rows.subtotal("Direct cost", *each("direct"))
    rows.line("Indirect cost", *each("indirect"))
    rows.subtotal("Total", *each("total"))
    for key in fees:
        if any(own := [credited(fees, key, part) for part in costs]):
            rows.line(f"Less: {inputs.fees[key].name}", *own)
    rows.total("Net cost", *each("net"))
    if any(part.charge != key for key, part in costs.items()):
        rows.memo("Share of its charge", *each("share"), printer=percent(1))
    headers = ["Component", *map(inputs.name_of, costs)]
    return rows.table("The cost of each part", headers, rows.unit, scenario)


def weim_rates(
    inputs: Inputs, charges: Mapping[str, Charge], costs: Mapping[str, PartCost], scenario: str = ""
) -> Table:
    """The share and the rate of each part that the imbalance market's participants pay for."""
    assert inputs.weim
    rows, label = study_rows(inputs), inputs.weim.label
    for key, cost in costs.items():
        if inputs.parts[key].weim:
            part = FiguresOf(f"parts.{key}", cost)
            charge = FiguresOf(f"categories.{cost.charge}", charges[cost.charge])
            names = map(inputs.name_of, (key, cost.charge))
            rates = (rows.cell(rate, layout.rate_cell) for rate in (charge.rate, part.rate))
            rows.line(*names, charge.net, part.net, rows.cell(part.share, percent(1)), *rates)
    per = f"($/{layout.common_unit(inputs) or 'unit'})"
    headers = ["Part", "Charge", "Net cost of the charge", "Net cost of the part", "Share"]
    headers += [f"Full rate {per}", f"{label} rate {per}"]
    caption = f"{label} shares and pro forma rates"
    return rows.table(caption, headers, f"amounts in {rows.unit}", scenario, labels=2)


def tor_cost(inputs: Inputs, tor: TorRate, scenario: str = "") -> Table:
    """The full cost of the activities that serve holders of transmission ownership rights."""
    assert inputs.tor
    rows, found, key = study_rows(inputs), FiguresOf("tor", tor), inputs.tor.category
    category, charges = inputs.name_of(key), [c for c, own in inputs.charges.items() if own == key]
    pool = named(tor.category_indirect, sum_of(f"categories.{c}.indirect" for c in charges))
    for line, dollars in tor.lines.items():
        rows.line(layout.line_name(inputs, line), named(dollars, f"lines.{line}.{key}"))
    rows.subtotal("Direct cost of these activities", found.direct)
    rows.memo(f"Direct cost of {category}", named(tor.category_direct, f"budget.{key}"))
    rows.memo("Their share of it", found.exact_cost_share, printer=percent(2))
    rows.memo("Share used", found.cost_share, printer=formats.stated_percent)
    rows.memo(f"Indirect cost of {category}", pool)
    rows.line("Indirect cost of these activities", found.indirect)
    rows.total("Full cost of these activities", found.cost)
    rows.note = source_note(inputs, [inputs.tor.source])
    caption = f"Costs behind the {inputs.tor.label} rate"
    return rows.table(caption, ["Activity", "Amount"], rows.unit, scenario)


def tor_rate(inputs: Inputs, tor: TorRate, scenario: str = "") -> Table:
    """From the flows of those holders, and the cost of serving them, to their rate."""
    assert inputs.tor
    label, key, rows = inputs.tor.label, inputs.tor.category, study_rows(inputs)
    given, found = FiguresOf("tor", inputs.tor), FiguresOf("tor", tor)
    rows.printer, unit = formats.accounting, inputs.volume_unit_of(key)
    rows.heading(f"Flows ({unit})")
    rows.line(f"{label} supply", given.supply)
    rows.line(f"{label} demand", given.demand)
    rows.line("Grandfathered contracts", given.grandfathered)
    rows.line(f"Other {inputs.name_of(key)} flows", given.volume)
    rows.subtotal("All flows", found.all_volume)
    rows.memo(f"{label} share of them", found.exact_volume_share, printer=percent(2))
    rows.heading("Rate")
    rows.line("Full cost of the activities", found.cost, printer=formats.dollars)
    rows.line("Share of flows used", found.volume_share, printer=formats.stated_percent)
    rows.subtotal("To collect", found.to_collect, printer=formats.dollars)
    rows.line(f"The lesser of supply and demand ({unit})", found.billed_volume)
    if not inputs.rounding.exact:
        rows.memo("Before the rate is rounded", found.exact_rate, printer=formats.rate)
    rows.total(f"Rate per {inputs.rate_unit_of(key)}", found.rate, printer=formats.price)
    rows.note = source_note(inputs, [inputs.tor.source])
    return rows.table(f"The {label} rate", ["Item", "Value"], scenario=scenario)


def fee_schedule(costings: Costings) -> Table:
    """Every fee's rate in the prior study and in each scenario."""
    runs, rows = list(costings.values()), Rows()
    inputs, headers = runs[0].inputs, layout.scenario_headers(costings, "Rate")
    fees = {k: x for r in runs for k, x in r.inputs.all_fees.items()}
    names = {key: (fee.name, fee.unit) for key, fee in fees.items()}

    def cells(of: Inputs, rates: Mapping[str, Decimal], figure: str) -> dict[str, str]:
        cell = study_rows(of).cell
        return {k: cell(named(x, figure.format(k)), formats.price) for k, x in rates.items()}

    columns = []
    if (prior := inputs.prior) and prior.fee_rates:
        headers.insert(0, layout.prior_header(prior))
        columns.append(cells(inputs, prior.fee_rates, "prior.fee_rates.{}"))
        names |= {k: (prior.name_of_fee(k), "no longer") for k in prior.fee_rates if k not in fees}
    for run in runs:
        rates = run.fee_rates()
        others = {key: rates[key] for key in rates if key in run.inputs.supplemental_fees}
        own = cells(run.inputs, rates, "fees.{}.rate")
        columns.append(own | cells(run.inputs, others, "supplemental_fees.{}.rate"))
    for key, labels in names.items():
        rows.line(*labels, *(column.get(key) for column in columns))
    under = [] if inputs.tor else ["fees", "supplemental_fees", "prior"]
    rows.note = source_note(inputs, (fee.source for fee in fees.values()), under)
    return rows.table("Fees and their rates", ["Fee", "Billed", *headers], prose=(1,))
