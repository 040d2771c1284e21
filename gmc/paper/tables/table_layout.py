"""What the tables share: cells that link to their traces, source notes, and lines under groups.

A number on its way to a cell is a `Quantity`, for the sake of its figure: the name, or the formula
of names, by which the explorer finds it (gmc.graph.figure_address).
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from gmc import formats
from gmc.costing import compute
from gmc.costing.allocation import Allocation
from gmc.costing.rounding import ZERO, ratio, total
from gmc.costing.study_figures import figures
from gmc.costing.study_finer_figures import finer_figures
from gmc.graph.figure_address import formula, sum_of
from gmc.paper.grammar import listing
from gmc.paper.publication import origin_of
from gmc.paper.quantity import Quantity
from gmc.paper.table import Row, Style, traced
from gmc.problems import KeyPath
from gmc.study.fields import Document
from gmc.study.keys import describe
from gmc.study.load.loader import Loaded, changer_of
from gmc.study.outlook import Prior
from gmc.study.schema import RC, Inputs, members

Printer = Callable[[Decimal], str]

_TABLE_LIST = re.compile(r"Tables? (\d+[a-z]?(?:, \d+[a-z]?)*)")
_SAME = Decimal("1e-15")
_MOST_SOURCES, _MOST_CHANGES = 6, 3
# A what-if that changes only these leaves every number as its source has it.
_ONLY_WORDS = ("name", "short", "source", "description", "exact", "commentary")
_EDITED = " This study’s files have since been edited, so some inputs may differ from that source."


class Subject:
    """The study that the paper is of, and whose explorer lies beside it."""

    loaded: Loaded[Any] | None = None
    is_rendered = is_edited = False
    values: dict[str, dict[str, Decimal]]


def link_to(loaded: Loaded[Any], is_rendered: bool = False) -> None:
    """Say which study the paper is of. A table of its scenarios then links to their traces, and
    says which of its inputs a what-if changed. A table of any other inputs does neither.

    In a render, a notebook that opens another study does not displace the one that is rendered.
    """
    if loaded is not Subject.loaded and (is_rendered or not Subject.is_rendered):
        Subject.loaded, Subject.values = loaded, {}
        Subject.is_edited = not origin_of(loaded).is_unedited
    Subject.is_rendered |= is_rendered


def scenario_of(inputs: Document) -> str | None:
    """The scenario of the paper's study that has these inputs, if one has."""
    own = {k: x.inputs for k, x in Subject.loaded.scenarios.items()} if Subject.loaded else {}
    found = next((name for name, other in own.items() if other is inputs), None)
    return found or next((name for name, other in own.items() if other == inputs), None)


def figures_in(scenario: str) -> Mapping[str, Decimal]:
    """A scenario's figures, for a table that is given only values and must find them by name."""
    found = Subject.loaded.scenarios.get(scenario) if Subject.loaded else None
    if not found or not isinstance(found.inputs, Inputs):
        return {}
    if scenario not in Subject.values:
        run = compute(found.inputs)
        Subject.values[scenario] = {x.name: x.value for x in (*finer_figures(run), *figures(run))}
    return Subject.values[scenario]


def scenario_labeled(label: str) -> str:
    """A study with one scenario has no label for it."""
    return label or (next(iter(Subject.loaded.scenarios)) if Subject.loaded else "")


def figure_of(value: Decimal | None, scenario: str, names: Iterable[str]) -> str:
    """The first of `names` that has this value."""
    known = figures_in(scenario)
    return next(
        (x for x in names if x in known and value is not None and abs(known[x] - value) < _SAME), ""
    )


def cell_of_figure(value: Decimal, printer: Printer, scenario: str, *names: str) -> str:
    return traced(printer(value), figure_of(value, scenario, names), scenario)


def named(value: Decimal, figure: str = "") -> Quantity:
    return Quantity(value, figure=figure)


def field_of(result: object, prefix: str) -> Callable[[str], Quantity]:
    """The fields of a result, or of some inputs, whose figures are `prefix`.<field>."""
    return lambda field: named(getattr(result, field), f"{prefix}.{field}")


def added(terms: Iterable[Quantity]) -> Quantity:
    counted = [term for term in terms if term.value]
    return named(total(x.value for x in counted), sum_of(x.figure for x in counted))


def less(whole: Quantity, part: Quantity) -> Quantity:
    if not (whole.value and part.value):
        return whole if whole.value else -part
    return named(whole.value - part.value, formula("subtract", whole.figure, part.figure))


def share_of(part: Quantity, whole: Quantity) -> Quantity:
    return named(ratio(part.value, whole.value), formula("ratio", part.figure, whole.figure))


def sum_of_lines(
    inputs: Inputs, values: Mapping[str, Decimal], keys: Iterable[str], pattern: str
) -> Quantity:
    """The sum of some lines' `values`, named by whole components and groups where it can be.

    `pattern` makes a figure's name of "components.<id>", "groups.<id>" or "lines.<id>".
    """
    left = {key: None for key in keys if values.get(key)}
    value, names = total(values[key] for key in left), []
    for table in ("components", "groups") if len(left) > 1 else ():
        lines = [inputs.lines[key] for key in left]
        holders = (inputs.component_of(x) if table == "components" else x.group for x in lines)
        for holder in filter(getattr(inputs, table).__contains__, dict.fromkeys(holders)):
            within = [key for key in members(inputs, holder) if values.get(key)]
            if all(key in left for key in within):
                names.append(f"{table}.{holder}")
                for key in within:
                    del left[key]
    names += [f"lines.{key}" for key in left]
    return named(value, sum_of(pattern.replace("{}", name, 1) for name in names))


class LineDollars:
    """What lines give a column: a category, a part, RC, the pool, or "total" for their amounts."""

    def __init__(self, inputs: Inputs, allocation: Allocation) -> None:
        costs, self._inputs = allocation.lines.items(), inputs
        self._values = {"total": {key: cost.amount for key, cost in costs}}
        for column in allocation.total.dollars:
            self._values[column] = {key: cost.dollars.get(column, ZERO) for key, cost in costs}

    def __call__(self, keys: Iterable[str], column: str = "total") -> Quantity:
        return sum_of_lines(self._inputs, self._values[column], keys, f"{{}}.{column}")


class Amounts:
    """One scenario's numbers as cells. Dollars are in thousands, unless it counts single ones."""

    def __init__(self, inputs: Inputs) -> None:
        self._unit = min(inputs.dollars_per_unit, Decimal(1000))
        self.unit = "$" if self._unit == 1 else "$ thousands"
        self.scenario = scenario_of(inputs)

    def __call__(self, dollars: Quantity | Decimal | None) -> str:
        return self.cell(dollars, lambda value: formats.accounting(value / self._unit))

    def cell(self, number: Quantity | Decimal | None, printer: Printer) -> str:
        if not isinstance(number, Quantity):
            return "" if number is None else printer(number)
        text = printer(number.value)
        return text if self.scenario is None else traced(text, number.figure, self.scenario)

    def row(
        self,
        label: str,
        values: Iterable[Quantity | Decimal | None],
        style: Style = "line",
        printer: Printer | None = None,
    ) -> Row:
        return Row([label, *(self.cell(x, printer) if printer else self(x) for x in values)], style)


def qualifier(scenario: str = "", unit: str = "") -> str:
    """What follows a caption, however its author words it."""
    return f", scenario {scenario}" * bool(scenario) + f" ({unit})" * bool(unit)


def percent(places: int) -> Printer:
    return lambda share: formats.percent(share, places)


def rate_cell(rate: Decimal) -> str:
    return formats.accounting(rate, posted_places(rate))


def posted_places(rate: Decimal) -> int:
    """A rate of a dollar or more that is posted in cents is printed so: 28.28, not 28.2800."""
    return 2 if abs(rate) >= 1 and rate * 100 % 1 == 0 else formats.rate_places(rate)


def header(inputs: Inputs, column: str) -> str:
    return inputs.rc.label if column == RC and inputs.rc else inputs.name_of(column)


def common_unit(inputs: Inputs) -> str:
    """What every category's rate is charged per; nothing, if they differ."""
    units = {inputs.rate_unit_of(key) for key in inputs.categories}
    return units.pop() if len(units) == 1 else ""


def prior_header(prior: Prior) -> str:
    """A prior study is named for a sentence, as "present rates" is."""
    return prior.name[:1].upper() + prior.name[1:]


def scenario_headers(names: Collection[str], only: str) -> list[str]:
    """A scenario that is named for a year must not be taken for that year's tariff."""
    return [f"Scenario {name}" for name in names] if len(names) > 1 else [only]


def share_cell(share: Decimal | None) -> str:
    return formats.stated_percent(share, 2 if share * 10_000 % 1 == 0 else 1) if share else ""


def source_note(about: Document, sources: Iterable[str], keys: Iterable[str | KeyPath] = ()) -> str:
    """The sources of a table's inputs, and those of them that a what-if has changed.

    `keys` are those under which the table's inputs lie. Without any, it rests on them all.
    """
    numbers: set[str] = set()
    others: dict[str, None] = {}
    for source in filter(None, sources):
        if listed := _TABLE_LIST.fullmatch(source):
            numbers.update(listed[1].split(", "))
        else:
            others[source] = None
    ordered = sorted(numbers, key=lambda number: (int(re.sub(r"\D", "", number)), number))
    places = [f"table{'s' * (len(ordered) > 1)} {', '.join(ordered)}"] if ordered else []
    places += [*others][:_MOST_SOURCES] + ["and others"] * (len(others) > _MOST_SOURCES)
    cited = ", ".join(filter(None, [about.publication, "; ".join(places)]))
    edited = _EDITED * (Subject.is_edited and scenario_of(about) is not None)
    return f"Source of the inputs: {cited}.{edited}{_changes_note(about, keys)}" if places else ""


def _changes_note(about: Document, keys: Iterable[str | KeyPath]) -> str:
    if not Subject.loaded or (scenario := scenario_of(about)) is None:
        return ""
    changed = Subject.loaded.what_if_keys(scenario)
    paths = [(key,) if isinstance(key, str) else key for key in keys] if changed else []
    labels = [
        describe(about, path).label
        for path, who in changed.items()
        if path[0] not in (*Document.model_fields, *_ONLY_WORDS) and path[-1] not in _ONLY_WORDS
        if not paths or any(changer_of({path: who}, own) for own in [*paths, ("units",)])
    ]
    if not labels:
        return ""
    shown = [f"“{label}”" for label in labels[:_MOST_CHANGES]]
    shown += [f"{len(labels) - _MOST_CHANGES:,} more"] * (len(labels) > _MOST_CHANGES)
    return f" Changed for this paper, and not from that source: {listing(shown)}."


def lines_note(inputs: Inputs, keys: Sequence[str]) -> str:
    """The source note of a table of these lines."""
    lines = [inputs.lines[key] for key in keys]
    under: list[str | KeyPath] = [("lines", key) for key in keys]
    under += ["lines", "drivers", "rounding"] * any(line.shares_from for line in lines)
    under += ["ledger", "cost_centres"] * any(x.amount is None or x.shares_from for x in lines)
    return source_note(inputs, (line.source for line in lines), under)


def lines_of(inputs: Inputs, kinds: Sequence[str]) -> list[str]:
    return [key for key, line in inputs.lines.items() if inputs.kind_of(line) in kinds]


def holder_name(inputs: Inputs, key: str) -> str:
    """The name of a group or a component."""
    return formats.coded(key, (inputs.groups.get(key) or inputs.components[key]).name)


def line_name(inputs: Inputs, key: str) -> str:
    return formats.coded(key, inputs.lines[key].name)


def by_holder(inputs: Inputs, keys: Iterable[str]) -> dict[str, list[str]]:
    """Lines under their group, or their component if they have none, in the study's order."""
    holders: dict[str, list[str]] = {}
    for component in inputs.components:
        holders |= {key: [] for key, group in inputs.groups.items() if group.component == component}
        holders[component] = []
    for key in keys:
        holders[inputs.lines[key].group].append(key)
    return {holder: lines for holder, lines in holders.items() if lines}


def grouped_rows(
    inputs: Inputs,
    keys: Sequence[str],
    line_cells: Callable[[str], Iterable[str]],
    sum_cells: Callable[[Sequence[str]], Iterable[str]] | None = None,
) -> Iterator[Row]:
    """A heading and a subtotal for each group, a subtotal for each component, and a total."""
    holders = by_holder(inputs, keys)
    components: dict[str, list[str]] = {}
    for holder, lines in holders.items():
        components.setdefault(inputs.component_of(inputs.lines[lines[0]]), []).append(holder)
    for component, own in components.items():
        for holder in own:
            lines = holders[holder]
            if len(holders) > 1:
                yield Row([holder_name(inputs, holder)], "heading")
            yield from (Row([line_name(inputs, key), *line_cells(key)]) for key in lines)
            if sum_cells and len(holders) > 1 and len(lines) > 1:
                yield Row(["Subtotal", *sum_cells(lines)], "subtotal")
        if sum_cells and len(own) > 1 and len(components) > 1:
            lines = [key for holder in own for key in holders[holder]]
            yield Row([inputs.components[component].name, *sum_cells(lines)], "subtotal")
    if sum_cells:
        yield Row(["Total", *sum_cells(keys)], "total")
