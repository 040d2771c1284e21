"""Tables of the years ahead: the EDAM ramp-in and the cap."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gmc import formats
from gmc.costing.cap import CapTest
from gmc.costing.edam import EdamYear
from gmc.paper.table import Row, Style, Table
from gmc.paper.tables.layout import Amounts, source_note
from gmc.study.schema import Inputs

INFERRED = "Inferred volumes are fitted to published results; they are not reported figures."


def cases(inputs: Inputs) -> dict[str, str]:
    """The three cases of a projection, by their field of `EdamYear`."""
    assert inputs.edam
    market = inputs.edam.short or inputs.edam.name
    return {
        "no_edam": f"Nobody joins {market}",
        "no_ramp": "No ramp-in",
        "ramped": "With the ramp-in",
    }


def has_inferred(inputs: Inputs, keys: Sequence[str] | None = None) -> bool:
    entities = inputs.edam.entities if inputs.edam else {}
    return any(entities[key].inferred for key in (entities if keys is None else keys))


def entities(inputs: Inputs) -> Table:
    assert inputs.edam
    edam, amounts, unit = inputs.edam, Amounts(inputs), inputs.volume_unit
    rows = [
        Row(
            [
                entity.name,
                "Inferred" if entity.inferred else "Given",
                *map(formats.accounting, (entity.supply, entity.load)),
                str(entity.joins),
                amounts(entity.current_charges * inputs.dollars_per_unit),
            ]
        )
        for entity in edam.entities.values()
    ]
    headers = ["Entity", "Volumes", f"Supply ({unit})", f"Load ({unit})", "Joins in year"]
    host = f"The volume of {edam.host} is taken as {formats.number(edam.host_volume)} {unit}."
    note = " ".join(
        filter(None, [host, INFERRED * has_inferred(inputs), source_note(inputs, [edam.source])])
    )
    return Table(
        "The entities", [*headers, f"Pays now ({amounts.unit})"], rows, labels=2, note=note
    )


def projection(inputs: Inputs, key: str, years: Sequence[EdamYear]) -> Table:
    assert inputs.edam
    edam, amounts, rows = inputs.edam, Amounts(inputs), []
    taking_part = list(years[0].ramped.entities)
    for case, title in cases(inputs).items():
        paid = [getattr(year, case) for year in years]
        rows.append(Row([title], "heading"))
        if case == "ramped":
            rows.append(
                Row(["Load billed", *(formats.stated_percent(y.ramp) for y in years)], "memo")
            )
        rows.append(amounts.row(edam.host, [payments.host for payments in paid]))
        for name in taking_part:
            label = edam.entities[name].name
            label += " (inferred volumes)" * (edam.entities[name].inferred and case != "no_edam")
            rows.append(amounts.row(label, [payments.entities[name] for payments in paid]))
        rows.append(amounts.row("Total", [payments.total for payments in paid], "subtotal"))
    rows += [
        amounts.row(
            f"Saving to {edam.host}, with the ramp-in", [y.host_saving for y in years], "total"
        ),
        Row(
            ["Entities’ discount from the ramp-in", *(formats.percent(y.discount) for y in years)],
            "memo",
        ),
    ]
    terms = edam.projections[key]
    notes = [INFERRED * has_inferred(inputs, taking_part), source_note(inputs, [terms.source])]
    headers = ["", *(f"Year {year.year}" for year in years)]
    return Table(
        f"Who pays: {terms.name} ({amounts.unit})",
        headers,
        rows,
        note=" ".join(filter(None, notes)),
    )


class Grounds(NamedTuple):
    """Why a forecast year rests on a filing. `cap_before` is the cap that its own replaces."""

    is_over: bool
    changes_design: bool
    cap_before: Decimal | None


def grounds_for_filing(inputs: Inputs, years: Mapping[str, CapTest]) -> dict[str, Grounds]:
    before = inputs.prior and inputs.prior.cap and inputs.prior.cap * inputs.dollars_per_unit
    grounds = {}
    for key, stated in inputs.cap.years.items() if inputs.cap else ():
        test = years[key]
        if not stated.actual:
            replaced = before if before and before != test.cap else None
            grounds[key] = Grounds(test.headroom < 0, stated.design_change, replaced)
        before = test.cap
    return grounds


def cap(inputs: Inputs, years: Mapping[str, CapTest]) -> Table:
    assert inputs.cap
    amounts, unit, stated = Amounts(inputs), inputs.volume_unit, inputs.cap.years

    def row(
        label: str, field: str, style: Style = "line", shown: Callable[[Decimal], str] = amounts
    ) -> Row:
        return Row([label, *(shown(getattr(year, field)) for year in years.values())], style)

    rows = [
        row("Operations and maintenance", "operations"),
        row("Debt service and capital", "financing"),
        row("Other revenue and adjustments", "offsets"),
        row("Revenue requirement", "requirement", "subtotal"),
        row("Cap", "cap"),
        row("Headroom", "headroom", "total"),
        row(f"Measured demand ({unit})", "volume", "memo", formats.accounting),
        row(f"Bundled cost per {unit}", "bundled_cost", "memo", formats.rate),
    ]
    headers = ["", *(f"{key} {'actual' if stated[key].actual else 'forecast'}" for key in years)]
    caption = f"The revenue requirement against its cap (amounts in {amounts.unit})"
    return Table(caption, headers, rows, note=source_note(inputs, [inputs.cap.source]))
