"""Tables that set the scenarios beside the prior study."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal

from gmc import formats
from gmc.costing import Costing, forecast_cap
from gmc.costing.proposal import PeriodValues
from gmc.graph.figure_address import formula
from gmc.paper.quantity import FiguresOf, Quantity, added, named, share_of
from gmc.paper.table import Printer, Row, Rows, Table
from gmc.paper.tables import table_layout as layout
from gmc.paper.tables.proposal_tables import adopted_items
from gmc.paper.tables.table_layout import Costings, study_rows
from gmc.review.movement import NO_PRIOR
from gmc.study.keys import value_at

# What a scenario has in some row, if anything.
_Value = Callable[[Costing], Quantity | None]
# A study's dollars and its shares, each with a value for every row.
_Side = tuple[list[Quantity | None], list[Quantity | None]]


class _Studies:
    """The columns of these tables: the prior study, and then each scenario.

    The prior study is that of the first scenario that has one, and `inputs` are that scenario's.
    """

    def __init__(self, costings: Costings) -> None:
        self.runs = list(costings.values())
        self.inputs = next((x for x in self.runs if x.inputs.prior), self.runs[0]).inputs
        self.prior = self.inputs.prior or NO_PRIOR
        scenarios = layout.scenario_headers(costings, "This study")
        self.headers = [layout.prior_header(self.prior), *scenarios]
        self.note = layout.source_note(self.inputs, [self.prior.source])
        self.share = layout.percent(2 if self.inputs.rounding.exact else 0)
        self.columns = [study_rows(x) for x in (self.inputs, *(run.inputs for run in self.runs))]
        billed = {*self.prior.categories, *(key for run in self.runs for key in run.charges)}
        names = layout.category_names(costings, self.prior)
        self.charges = {key: name for key, name in names.items() if key in billed}

    def was(self, *path: str, in_dollars: bool = False) -> Quantity | None:
        """An input of the prior study. One that is `in_dollars` is written in the study's units."""
        if (value := value_at(self.inputs, ("prior", *path))) is None:
            return None
        scale = self.inputs.dollars_per_unit if in_dollars else 1
        return named(value * scale, ".".join(("prior", *path)))

    def cells(self, before: Quantity | None, value: _Value, printer: Printer) -> list[str]:
        """The prior study's cell, where a share prints as it is stated, and each scenario's."""
        first, *others = self.columns
        stated = formats.stated_percent if printer is self.share else printer
        pairs = zip(others, self.runs, strict=True)
        return [first.cell(before, stated), *(own.cell(value(run), printer) for own, run in pairs)]


def _of_charge(key: str, field: str) -> _Value:
    def value(run: Costing) -> Quantity | None:
        # With the rounding off, a tariff would take the share as it is.
        own = "share" if field == "percentage" and run.inputs.rounding.exact else field
        return FiguresOf(f"categories.{key}", run.charges[key])[own] if key in run.charges else None

    return value


def _rate(rate: Decimal) -> str:
    return formats.rate(rate, layout.posted_places(rate)) if rate else "none"


def summary(costings: Costings, period: PeriodValues) -> Table:
    """The main results in the prior study and in each scenario, and those of the whole period."""
    studies, adopted = _Studies(costings), adopted_items(costings)
    proposed = {
        (one.item.adopts, name, value): f"proposal.{key}.{name}"
        for key, one in adopted.items()
        for name, value in one.values.items()
    }

    def mean(result: str, name: str, value: Decimal | None) -> Quantity | None:
        """A value of the whole period. It has a figure if the proposal adopts it."""
        if value is None or len(costings) == 1:
            return None
        return named(value, proposed.get((result, name, value), ""))

    rows = study_rows(studies.runs[0].inputs)
    rows.printer = formats.stated_percent
    _add_charges(rows, studies, any(result == "rates" for result, _, _ in proposed))
    _add_services(rows, studies, period, mean)
    _add_caps(rows, studies, costings)
    caption = "Summary of changes" if studies.prior.name else "Summary of results"
    headers, note = ["Item", *studies.headers, "Whole period"], studies.note
    made = rows.table(caption, headers).without_blank(1, len(headers) - 1)
    if made.headers[-1] == "Whole period":
        some = any(x.item.scenarios and len(x.scenarios) < len(costings) for x in adopted.values())
        which = "the proposal names" if some else "have a figure"
        note = f"The last column is the plain mean of the scenarios that {which}. {note}"
    return replace(made, note=note.strip())


def _add_charges(rows: Rows, studies: _Studies, adopts_rates: bool) -> None:
    def requirement(run: Costing) -> Quantity:
        return named(run.revenue_requirement, "revenue_requirement")

    was, cells, runs = studies.was, studies.cells, studies.runs
    totals = [was("categories", key, "total", in_dollars=True) for key in studies.prior.categories]
    known = added(filter(None, totals)) if totals and None not in totals else None
    rows.line("Revenue requirement", *cells(known, requirement, formats.money))
    rows.heading("Share of the requirement")
    for key, name in studies.charges.items():
        before = was("categories", key, "share")
        if before is not None or any(key in run.charges for run in runs):
            rows.line(name, *cells(before, _of_charge(key, "percentage"), studies.share))
    kind, unit = "Rate" if adopts_rates else "Pro forma rate", layout.common_unit(studies.inputs)
    rows.heading(f"{kind} per {unit}" if unit else kind)
    for key, name in studies.charges.items():
        before = was("categories", key, "rate")
        units = [run.inputs.rate_unit_of(key) for run in runs if key in run.charges]
        label = f"{name} (per {units[0]})" if units and not unit else name
        if units or before is not None:
            rows.line(label, *cells(before, _of_charge(key, "rate"), _rate))


def _add_services(
    rows: Rows, studies: _Studies, period: PeriodValues, mean: Callable[..., Quantity | None]
) -> None:
    def weim_share(key: str) -> _Value:
        return lambda run: (
            named(part.share, f"weim.{key}.share")
            if (part := run.weim.get(key)) and part.charge != key
            else None
        )

    was, cells, runs, share = studies.was, studies.cells, studies.runs, studies.share
    weim, rc, tor = (
        next(filter(None, (getattr(run.inputs, key) for run in runs)), None)
        for key in ("weim", "rc", "tor")
    )
    if weim and period.part_shares:
        rows.heading(f"{weim.label} share of the full rate")
        for key, value in period.part_shares.items():
            name = next(run.inputs.name_of(key) for run in runs if key in run.weim)
            own = cells(was("part_shares", key), weim_share(key), share)
            rows.line(name, *own, mean("weim_shares", key, value))
    if rc or tor:
        rows.heading("Other services")
    if rc:
        own = cells(was("rc_share"), lambda run: run.rc and FiguresOf("rc", run.rc).share, share)
        rows.line(f"{rc.label} funding share", *own, mean("rc_share", "share", period.rc_share))
    if tor:
        own = cells(was("fee_rates", tor.fee), _of_tor("rate"), formats.price)
        whole = mean("tor_rate", "rate", period.tor_rate)
        rows.line(f"{tor.label} rate", *own, whole, printer=formats.price)


def _of_tor(field: str) -> _Value:
    return lambda run: run.tor and FiguresOf("tor", run.tor)[field]


def _add_caps(rows: Rows, studies: _Studies, costings: Costings) -> None:
    """Add each forecast year's cap, under the scenario whose name has that year in it."""

    def cap_of(year: str) -> _Value:
        within = [run for name, run in costings.items() if year in name] or costings.values()
        return lambda run: (
            named(found.cap, f"cap.years.{year}.cap")
            if any(run is other for other in within)
            and (found := forecast_cap(run.inputs).get(year))
            else None
        )

    cap, before = studies.runs[0].inputs.cap, studies.was("cap", in_dollars=True)
    years = [year for year, stated in cap.years.items() if not stated.actual] if cap else []
    if years:
        rows.heading("Cap on the requirement")
    for year in years:
        rows.line(year, *studies.cells(before, cap_of(year), formats.money))


def prior_shares(costings: Costings) -> Table:
    """Each charge's cost and its share of the requirement, against the prior study."""
    studies = _Studies(costings)
    names = studies.charges
    costs = [studies.was("categories", key, "total", in_dollars=True) for key in names]
    sides: list[_Side] = [(costs, [studies.was("categories", key, "share") for key in names])]
    for run in studies.runs:
        costs = [_of_charge(key, "total")(run) for key in names]
        sides.append((costs, [_of_charge(key, "percentage")(run) for key in names]))
    return _costs_and_shares(studies, "Costs and shares", "Charge", names, sides)


def prior_direct(costings: Costings) -> Table | None:
    """Direct and indirect cost, against the prior study. None if that does not state both."""
    studies, names = _Studies(costings), {"direct": "Direct", "indirect": "Indirect"}
    costs = [[x for key in names if (x := studies.was(key, in_dollars=True)) is not None]]
    if len(costs[0]) < len(names):
        return None
    for run in studies.runs:
        charges = [FiguresOf(f"categories.{key}", charge) for key, charge in run.charges.items()]
        costs.append([added(charge[key] for charge in charges) for key in names])
    sides: list[_Side] = [([*own], [share_of(x, added(own)) for x in own]) for own in costs]
    return _costs_and_shares(studies, "Direct and indirect costs", "Cost", names, sides)


def _costs_and_shares(
    studies: _Studies, caption: str, head: str, labels: Mapping[str, str], sides: list[_Side]
) -> Table:
    """A table with a column of costs and one of shares for each side that has any.

    `sides` are the prior study's and then each scenario's.
    """
    headers, cells = [head], [[*labels.values(), "Total"]]
    for name, column, side in zip(studies.headers, studies.columns, sides, strict=True):
        for what, own, printer in zip(("cost", "share"), side, (None, studies.share), strict=True):
            if any(own):
                headers.append(f"{name} {what}")
                cells.append([column.cell(x, printer) for x in (*own, added(filter(None, own)))])
    rows = Rows(note=studies.note)
    *lines, sums = zip(*cells, strict=True)
    rows += [*map(Row, lines), Row(sums, "total")]
    return rows.table(f"{caption} against the prior study", headers, studies.columns[-1].unit)


def prior_part_shares(costings: Costings) -> Table:
    """Each part's share of its charge, against the prior study."""

    def share(key: str) -> _Value:
        return lambda run: (
            named(run.parts[key].share, f"parts.{key}.share") if key in run.parts else None
        )

    studies = _Studies(costings)
    rows, runs = Rows(note=studies.note), studies.runs
    for key, name in {k: part.name for x in runs for k, part in x.inputs.parts.items()}.items():
        rows.line(name, *studies.cells(studies.was("part_shares", key), share(key), studies.share))
    if any(part.charge == key for run in runs for key, part in run.parts.items()):
        whole = "A part that is billed as a charge of its own is the whole of that charge. "
        rows.note = whole + rows.note
    caption = "Each part’s share of its charge, against the prior study"
    return rows.table(caption, ["Part", *studies.headers])


def prior_tor(costings: Costings) -> Table | None:
    """The steps to the TOR rate, against the prior study. None if that does not state them."""
    studies = _Studies({name: run for name, run in costings.items() if run.tor})
    inputs, was, cells, rows = studies.inputs, studies.was, studies.cells, Rows(note=studies.note)
    cost, share = was("tor", "cost", in_dollars=True), was("tor", "volume_share")
    if cost is None or share is None or not inputs.tor:
        return None
    to_collect = named(cost.value * share.value, formula("multiply", cost.figure, share.figure))
    unit, per = inputs.volume_unit_of(inputs.tor.category), inputs.rate_unit_of(inputs.tor.category)
    rows.line("Full cost of the activities", *cells(cost, _of_tor("cost"), formats.dollars))
    rows.line("Share of flows", *cells(share, _of_tor("volume_share"), formats.stated_percent))
    rows.line("To collect", *cells(to_collect, _of_tor("to_collect"), formats.dollars))
    volumes = cells(was("tor", "volume"), _of_tor("billed_volume"), formats.accounting)
    rows.line(f"Billed volume ({unit})", *volumes)
    rates = cells(was("fee_rates", inputs.tor.fee), _of_tor("rate"), formats.price)
    rows.total(f"Rate per {per}", *rates)
    caption = f"The {inputs.tor.label} rate against the prior study"
    return rows.table(caption, ["Item", *studies.headers])
