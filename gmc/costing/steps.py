"""Labels for the steps between a study's inputs and its figures, which only a trace shows."""

from collections.abc import Iterator
from decimal import Decimal

from gmc import formats
from gmc.costing.edam import project_edam
from gmc.costing.engine import Costing
from gmc.costing.figures import EDAM_CASES
from gmc.graph import Figure, total
from gmc.graph.node import Unit
from gmc.study.schema import Inputs


def steps(costing: Costing) -> Iterator[Figure]:
    inputs = costing.inputs
    yield _step(costing.spread.total, "All costs")
    if inputs.tor and costing.tor:
        yield _step(
            costing.tor.category_indirect, f"{inputs.name_of(inputs.tor.category)} indirect cost"
        )
    for key, revenue in costing.fees.items():
        for column, dollars in revenue.dollars.items():
            yield _step(dollars, f"{inputs.fees[key].name} to {inputs.name_of(column)}")
    yield from _lines(costing)
    yield from _edam(inputs)


def _step(value: Decimal, label: str, unit: Unit = "dollars", per: str = "") -> Figure:
    return Figure("", value, label, unit, "", per)


def _lines(costing: Costing) -> Iterator[Figure]:
    inputs, allocation = costing.inputs, costing.allocation
    names = {column: inputs.name_of(column) for column in allocation.total.dollars}
    holders = inputs.groups | inputs.components
    for key, group in allocation.followed.items():
        exact = {**group.exact, **group.exact_split}
        for column, share in {**group.shares, **group.split}.items():
            label = f"{names[column]} share of {holders[key].name}"
            yield _step(share, label, "share")
            yield _step(exact[column], f"{label}, unrounded", "share")
    for key, line in inputs.lines.items():
        cost, coded = allocation.lines[key], formats.coded(key, line.name)
        label = f"{line.name} ({key})" if coded == line.name else coded
        if line.amount is None:
            yield _step(cost.amount, f"Cost of {label}")
        for dollars in cost.dollars.values():
            yield _step(dollars, label)
    for key, centre in inputs.cost_centres.items():
        yield _step(total(centre.hours.values()), f"All hours of cost center {key}", "hours")
    for by_centre in allocation.timecard_costs.values():
        for key, dollars in by_centre.items():
            yield _step(dollars, f"Cost center {key} {inputs.cost_centres[key].name}")


def _edam(inputs: Inputs) -> Iterator[Figure]:
    entities, per = inputs.edam.entities if inputs.edam else {}, inputs.volume_unit
    for year in (year for years in project_edam(inputs).values() for year in years):
        for case in ("no_ramp", "ramped"):
            paid, when = getattr(year, case), f"{EDAM_CASES[case]}, year {year.year}"
            yield _step(paid.shared, f"Shared by volume, year {year.year}")
            yield _step(paid.rate, f"Rate {when}", "rate", per)
            yield _step(paid.by_entities, f"The entities pay {when}")
            for key, volume in paid.volumes.items():
                yield _step(volume, f"{entities[key].name} billed volume", "volume", per)
