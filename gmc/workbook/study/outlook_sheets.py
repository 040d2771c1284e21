"""The sheets that leave the rates alone: a new market's ramp-in, the cap and the proposal."""

from collections.abc import Sequence
from functools import partial

from gmc.costing import project_edam
from gmc.costing.edam import EdamYear
from gmc.costing.study_figures import EDAM_CASES
from gmc.formats import capitalized
from gmc.study.outlook_schema import AVERAGED, Edam
from gmc.study.schema import Inputs
from gmc.workbook.book import (
    Book,
    NamedFigure,
    Shown,
    figure_by_id,
    in_units,
    row_names,
)
from gmc.workbook.cell_styles import Display, Role
from gmc.workbook.sheet import Column, Given, Listing, columns_of, key_columns
from gmc.workbook.sheet_shapes import TableSheet


def add_edam(book: Book, inputs: Inputs) -> None:
    """Add the inputs of the ramp-in, if the study has one, and who pays in each projection."""
    if not (edam := inputs.edam):
        return
    _add_edam_inputs(book, edam)
    years = (f"Year {year}" for year in range(1, edam.years + 1))
    note = "Members share by volume what others do not pay. The host's customers pay the rest."
    columns = [Column("Item", 52), *columns_of(Display.DOLLARS, *years)]
    sheet = TableSheet(book, "EDAM", f"{edam.name}: who pays", note, columns)
    names = row_names(edam.projections)
    for key, projected in project_edam(inputs).items():
        sheet.paragraph(names[key])
        _add_projection(sheet, edam, key, projected)


def _add_edam_inputs(book: Book, edam: Edam) -> None:
    columns = [Column("Item", 60), Column("Value", 18, Display.WHOLE), Column("Source", 40)]
    note = "Who takes part in a projection, and from which year, fixes the shape of the next sheet."
    sheet = TableSheet(book, "EDAM inputs", f"{edam.name}: inputs", note, columns)

    def add(*path: object, display: Display = Display.WHOLE, source: str = "") -> None:
        given = Given(("edam", *map(str, path)))
        sheet.add(book.title_of(given.path), Shown(given, display), source or edam.source)

    add("host_volume")
    add("growth", display=Display.SHARE)
    add("years", display=Display.COUNT)
    for year in edam.ramp:
        add("ramp", year, display=Display.SHARE)
    for key, name in row_names(edam.entities).items():
        sheet.paragraph(name)
        source = "Inferred: fitted, not reported" if edam.entities[key].inferred else ""
        add("entities", key, "supply", source=source)
        add("entities", key, "load", source=source)
        add("entities", key, "current_charges")
        add("entities", key, "joins", display=Display.COUNT)
    for key, name in row_names(edam.projections).items():
        sheet.paragraph(f"Projection: {name}")
        add_own = partial(add, "projections", key, source=edam.projections[key].source)
        add_own("requirement")
        add_own("first_year", display=Display.SHARE)
        add_own("base_growth")
        for payer, amounts in edam.projections[key].current_charges.items():
            for year in amounts:
                add_own("current_charges", payer, year)


def _add_projection(sheet: TableSheet, edam: Edam, key: str, years: Sequence[EdamYear]) -> None:
    names, unit = row_names(edam.entities), sheet.book.inputs.volume_unit

    def named(figure: str) -> list[NamedFigure]:
        return [NamedFigure(f"edam.{key}.{year.year}.{figure}") for year in years]

    sheet.add("Requirement", *named("requirement"))
    sheet.add_as(Display.SHARE, "Share of load billed", (year.ramp for year in years))
    for case, when in EDAM_CASES.items():
        sheet.paragraph(when.capitalize(), Role.SUBHEADING)
        paid = [getattr(year, case) for year in years]
        if paid[0].shared is not None:
            sheet.add("Shared by volume", *(one.shared for one in paid))
            for entity in paid[-1].volumes:
                inferred = ", inferred" * edam.entities[entity].inferred
                label = f"{names[entity]}: billed volume ({unit}{inferred})"
                sheet.add_as(Display.WHOLE, label, (one.volumes.get(entity) for one in paid))
            sheet.add_as(Display.RATE, f"Rate per {unit}", (one.rate for one in paid))
        for entity in paid[0].entities:
            sheet.add(f"{names[entity]} pays", *named(f"{case}.entities.{entity}"))
        sheet.add(f"The customers of {edam.host} pay", *named(f"{case}.host"))
    sheet.total(f"Saving to the customers of {edam.host}", *named("host_saving"))
    sheet.add_as(Display.SHARE, "The entities' discount", named("discount"))


def add_cap(book: Book, inputs: Inputs) -> None:
    """Add Cap, if the study forecasts its requirement against one."""
    if not inputs.cap:
        return
    band, unit = in_units(inputs.units, "Amounts"), inputs.rate_unit_of()
    columns = [
        Column("Year", 8, content=str),
        *key_columns(Display.TEXT, "actual", width=8),
        *key_columns(Display.TEXT, "design_change", width=12),
        *key_columns(Display.WHOLE, "operations", "financing", "offsets", "cap", band=band),
        *key_columns(Display.WHOLE, "volume", width=13),
        Column("Requirement", 13, Display.DOLLARS, figure_by_id("cap", "requirement")),
        Column(f"Bundled cost per {unit}", 15, Display.RATE, figure_by_id("cap", "bundled_cost")),
        Column("Room under the cap", 15, Display.DOLLARS, figure_by_id("cap", "headroom")),
        Column("Needs a filing", 11, Display.FLAG, figure_by_id("cap", "needs_filing")),
    ]
    note = "A forecast of its own: it does not follow the budget lines. Offsets are negative."
    note += " A forecast needs a filing if it is over its cap, or has a new cap or rate design."
    note += f" Source: {inputs.cap.source}." * bool(inputs.cap.source)
    listing = Listing(("cap", "years"))
    sheet = TableSheet(book, "Cap", "The requirement against its cap", note, columns, listing)
    if "prior.cap" in book.graph.inputs:
        cap = [column.content for column in columns].index("cap")
        sheet.put(sheet.add("Prior study")[cap], Given(("prior", "cap")))
    sheet.add_entries()


def add_proposal(book: Book, inputs: Inputs) -> None:
    """Add Proposal, if the study has one with figures."""
    named = [name for name in book.graph.figures if name.startswith("proposal.")]
    if not inputs.proposal or not named:
        return
    columns = [Column("Item", 56), Column("Value", 16, Display.SHARE), Column("Effective", 34)]
    columns += [Column("From scenario", 14), Column("Source", 16)]
    note = "What comes from this scenario follows your edits."
    sheet = TableSheet(book, "Proposal", "What the study asks for", note, columns)
    sheet.identity = (0, 3)
    displays = {"dollars": Display.DOLLARS, "rate": Display.RATE}
    for key, item in inputs.proposal.items.items():
        when = str(item.effective or item.timing)
        sheet.add(item.name, None, when, item.scenario, item.source, role=Role.HEADING)
        if item.description:
            sheet.paragraph(item.description, Role.NOTE)
        for name in (name for name in named if name.startswith(f"proposal.{key}.")):
            figure, node = book.graph.figures[name], book.graph[name]
            label = capitalized(figure.label.removeprefix(f"{item.name}: "))
            display = displays.get(figure.unit, Display.SHARE)
            is_by_count = node.op == "divide" and not node.operands[1].operands
            is_mean = item.adopts in AVERAGED and is_by_count
            for term in node.operands[0].operands if is_mean else ():
                scenario = term.link.scenario if term.link else book.graph.scenario
                sheet.add(label, Shown(term, display), None, scenario)
            source = "Their mean" if is_mean else node.link and node.link.scenario
            sheet.add(label, Shown(NamedFigure(name), display), None, source)
