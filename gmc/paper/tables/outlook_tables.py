"""Tables of the years ahead: the ramp-in of a new market, and the cap on the requirement."""

from collections.abc import Mapping, Sequence

from gmc import formats
from gmc.costing.cap import CapTest
from gmc.costing.edam import EdamYear
from gmc.paper.quantity import FiguresOf, Quantity, named
from gmc.paper.table import Table
from gmc.paper.tables.table_layout import percent, source_note, study_rows
from gmc.study.outlook_schema import CapYear
from gmc.study.schema import Inputs

_INFERRED = "Inferred volumes are fitted to published results; they are not reported figures."


def cases(inputs: Inputs) -> dict[str, str]:
    """The names of a projection's three cases, by their field of `EdamYear`."""
    assert inputs.edam
    nobody = f"Nobody joins {inputs.edam.label}"
    return {"no_edam": nobody, "no_ramp": "No ramp-in", "ramped": "With the ramp-in"}


def has_inferred(inputs: Inputs, keys: Sequence[str] | None = None) -> bool:
    """Whether any entity, or any with these ids, has volumes that were fitted, not reported."""
    entities = inputs.edam.entities if inputs.edam else {}
    return any(entities[key].inferred for key in (entities if keys is None else keys))


def _note(inputs: Inputs, source: str, keys: Sequence[str] | None = None) -> str:
    inferred = _INFERRED * has_inferred(inputs, keys)
    return f"{inferred} {source_note(inputs, [source], ['edam'])}".strip()


def entities(inputs: Inputs) -> Table:
    """The entities that may join the market: their volumes, when they join, and what they pay."""
    assert inputs.edam
    edam, rows, unit = inputs.edam, study_rows(inputs), inputs.volume_unit
    for key, entity in edam.entities.items():
        given = FiguresOf(f"edam.entities.{key}", entity)
        volumes = (rows.cell(x, formats.accounting) for x in (given.supply, given.load))
        pays = named(entity.current_charges * inputs.dollars_per_unit, given.current_charges.figure)
        origin = "Inferred" if entity.inferred else "Given"
        rows.line(entity.name, origin, *volumes, str(entity.joins), pays)
    volume = f"{formats.number(edam.host_volume)} {unit}"
    host = f"The volume of the customers of {edam.host} is taken as {volume}."
    rows.note = f"{host} {_note(inputs, edam.source)}".strip()
    headers = ["Entity", "Volumes", f"Supply ({unit})", f"Load ({unit})", "Joins in year"]
    return rows.table("The entities", [*headers, f"Pays now ({rows.unit})"], labels=2)


def projection(inputs: Inputs, key: str, years: Sequence[EdamYear]) -> Table:
    """Who pays what in each year of the projection with this id, in each of its three cases."""
    assert inputs.edam
    edam, rows, taking_part = inputs.edam, study_rows(inputs), list(years[0].ramped.entities)
    for case, title in cases(inputs).items():
        rows.heading(title)
        if case == "ramped":
            ramp = (named(y.ramp, f"edam.ramp.{y.year}" * (y.year in edam.ramp)) for y in years)
            rows.memo("Load billed", *ramp, printer=formats.stated_percent)
        paid = {f"edam.{key}.{year.year}.{case}": getattr(year, case) for year in years}
        rows.line(f"Customers of {edam.host}", *(FiguresOf(*one).host for one in paid.items()))
        for name in taking_part:
            entity = edam.entities[name]
            label = entity.name + " (inferred volumes)" * (entity.inferred and case != "no_edam")
            own = (named(x.entities[name], f"{of}.entities.{name}") for of, x in paid.items())
            rows.line(label, *own)
        rows.subtotal("Total", *(FiguresOf(*one).total for one in paid.items()))
    each = [FiguresOf(f"edam.{key}.{year.year}", year) for year in years]
    saving = f"Saving to the customers of {edam.host}, with the ramp-in"
    rows.total(saving, *(year.host_saving for year in each))
    discounts = (year.discount for year in each)
    rows.memo("Entities’ discount from the ramp-in", *discounts, printer=percent(0))
    rows.note = _note(inputs, edam.projections[key].source, taking_part)
    headers = ["Who pays", *(f"Year {year.year}" for year in years)]
    return rows.table(f"Who pays: {edam.projections[key].name}", headers, rows.unit)


def cap(inputs: Inputs, years: Mapping[str, CapTest]) -> Table:
    """Each year's revenue requirement against its cap."""
    assert inputs.cap
    rows, stated = study_rows(inputs), inputs.cap.years

    def each(field: str) -> list[Quantity]:
        prefix = "cap.years" if field in CapYear.model_fields else "cap"
        return [FiguresOf(f"{prefix}.{key}", year)[field] for key, year in years.items()]

    rows.line("Operations and maintenance", *each("operations"))
    rows.line("Debt service and capital", *each("financing"))
    rows.line("Other revenue and adjustments", *each("offsets"))
    rows.subtotal("Revenue requirement", *each("requirement"))
    rows.line("Cap", *each("cap"))
    rows.total("Headroom", *each("headroom"))
    unit, per = inputs.volume_unit, inputs.rate_unit_of()
    rows.memo(f"Measured demand ({unit})", *each("volume"), printer=formats.accounting)
    rows.memo(f"Bundled cost per {per}", *each("bundled_cost"), printer=formats.rate)
    rows.note = source_note(inputs, [inputs.cap.source], ["cap"])
    headers = [f"{key} {'actual' if stated[key].actual else 'forecast'}" for key in years]
    caption = "The revenue requirement against its cap"
    return rows.table(caption, ["Item", *headers], f"amounts in {rows.unit}")
