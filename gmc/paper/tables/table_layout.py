"""What a study's tables share: the study they link to, their source notes, and lines by group."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from gmc import formats
from gmc.costing import Costing, compute
from gmc.costing.allocation import Allocation
from gmc.costing.study_figures import figures, finer_figures
from gmc.graph import ZERO, total
from gmc.graph.figure_address import sum_of
from gmc.paper.grammar import listing
from gmc.paper.publication import publication_of
from gmc.paper.quantity import Quantity, named
from gmc.paper.table import Content, Printer, Rows
from gmc.problems import KeyPath
from gmc.study.fields import Document
from gmc.study.keys import describe
from gmc.study.load.loader import Loaded, changer_of
from gmc.study.outlook_schema import Prior
from gmc.study.schema import RC, Inputs, members

# Each scenario's results, by its name.
Costings = Mapping[str, Costing]

_TABLE_LIST = re.compile(r"Tables? (\d+[a-z]?(?:, \d+[a-z]?)*)")
_SAME = Decimal("1e-15")
_MOST_SOURCES, _MOST_CHANGES = 6, 3
# A what-if that changes only these leaves every number as its source has it.
_ONLY_WORDS = ("name", "short", "source", "description", "exact", "commentary")
_EDITED = " This study’s files have since been edited, so some inputs may differ from that source."


class Subject:
    """The study that this process's paper is about. `link_to` sets it.

    Only its tables can link to traces, since only its explorer lies beside the paper. `values` has
    its figures by scenario, once `figures_in` has worked them out.
    """

    loaded: Loaded[Any] | None = None
    is_rendered = is_edited = False
    values: dict[str, dict[str, Decimal]]


def link_to(loaded: Loaded[Any], is_rendered: bool = False) -> None:
    """Say which study the paper is about.

    A table of its scenarios then links to their traces, and says which of its inputs a what-if
    changed. A table of any other inputs does neither. In a render, a notebook that opens another
    study does not displace the one that is rendered.
    """
    if loaded is not Subject.loaded and (is_rendered or not Subject.is_rendered):
        Subject.loaded, Subject.values = loaded, {}
        Subject.is_edited = not publication_of(loaded).is_unedited
    Subject.is_rendered |= is_rendered


def own_scenarios() -> dict[str, Any]:
    """The inputs of each scenario of the paper's study. Empty if no notebook has named one."""
    return {k: x.inputs for k, x in Subject.loaded.scenarios.items()} if Subject.loaded else {}


def scenario_of(inputs: Document) -> str | None:
    """The scenario of the paper's study that has these inputs, if one has."""
    own = own_scenarios()
    found = next((name for name, other in own.items() if other is inputs), None)
    return found or next((name for name, other in own.items() if other == inputs), None)


def scenario_labeled(label: str) -> str:
    """The scenario that captions call `label`. A study's only scenario has an empty label."""
    return label or next(iter(own_scenarios()), "")


def figures_in(scenario: str) -> Mapping[str, Decimal]:
    """A scenario's figures, for a table that is given only values and must find them by name."""
    if not isinstance(inputs := own_scenarios().get(scenario), Inputs):
        return {}
    if scenario not in Subject.values:
        run = compute(inputs)
        Subject.values[scenario] = {x.name: x.value for x in (*finer_figures(run), *figures(run))}
    return Subject.values[scenario]


def figure_of(value: Decimal | None, scenario: str, names: Iterable[str]) -> str:
    """The first of `names` that has this value in a scenario."""
    known = figures_in(scenario) if value is not None else {}
    return next((x for x in names if x in known and abs(known[x] - (value or 0)) < _SAME), "")


def study_rows(inputs: Inputs) -> Rows:
    """Empty rows for one scenario. Dollars print in thousands, unless its budget is in dollars."""
    per = min(inputs.dollars_per_unit, Decimal(1000))
    unit = "$" if per == 1 else "$ thousands"
    return Rows(lambda dollars: formats.accounting(dollars / per), scenario_of(inputs), unit)


def percent(places: int) -> Printer:
    """A printer of percentages with this many decimals."""
    return lambda share: formats.percent(share, places)


def signed_percent(share: Decimal) -> str:
    """A change in percent, as in +1.5%."""
    return formats.signed(formats.percent(share, 1))


def share_cell(share: Decimal) -> str:
    """A share as it was typed, or with one decimal if it was worked out. Zero is left blank."""
    return formats.stated_percent(share, 2 if share * 10_000 % 1 == 0 else 1) if share else ""


def rate_cell(rate: Decimal) -> str:
    """A rate for a table, with no dollar sign."""
    return formats.accounting(rate, posted_places(rate))


def posted_places(rate: Decimal) -> int:
    """A rate's decimals. One of a dollar or more that is posted in cents is 28.28, not 28.2800."""
    return 2 if abs(rate) >= 1 and rate * 100 % 1 == 0 else formats.rate_places(rate)


def column_headers(inputs: Inputs, columns: Iterable[str]) -> list[str]:
    """The names of some categories or parts. The reliability coordinator gets its short one."""
    return [inputs.rc.label if key == RC and inputs.rc else inputs.name_of(key) for key in columns]


def scenario_headers(names: Collection[str], only: str) -> list[str]:
    """A header for each scenario, since a bare year might be taken for that year's tariff."""
    return [f"Scenario {name}" for name in names] if len(names) > 1 else [only]


def prior_header(prior: Prior) -> str:
    """A prior study's name with a capital. It is named for a sentence, as "present rates" is."""
    return formats.capitalized(prior.name)


def common_unit(inputs: Inputs) -> str:
    """What every category's rate is charged per; nothing, if they differ."""
    units = {inputs.rate_unit_of(key) for key in inputs.categories}
    return units.pop() if len(units) == 1 else ""


def proposes_rates(inputs: Inputs) -> bool:
    """Whether a study proposes its rates themselves, and so has no use for whole percentages."""
    adopted = {item.adopts for item in inputs.proposal_items.values()}
    return "rates" in adopted and "percentages" not in adopted


def category_names(costings: Costings, prior: Prior) -> dict[str, str]:
    """Every scenario's categories, each followed by its parts, and then those that have ended."""
    names: dict[str, str] = {}
    for inputs in (run.inputs for run in costings.values()):
        for key, category in inputs.categories.items():
            names |= {k: inputs.name_of(k) for k in [key, *category.parts]}
    return names | {k: c.name or k for k, c in prior.categories.items() if k not in names}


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


def line_dollars(
    inputs: Inputs, allocation: Allocation
) -> Callable[[Iterable[str], str], Quantity]:
    """A function that adds up what some lines give a column.

    The column is a category, a part, RC, the pool, or "total" for the lines' whole amounts.
    """
    costs = allocation.lines.items()
    values = {"total": {key: cost.amount for key, cost in costs}}
    for column in allocation.total.dollars:
        values[column] = {key: cost.dollars.get(column, ZERO) for key, cost in costs}
    return lambda keys, column: sum_of_lines(inputs, values[column], keys, f"{{}}.{column}")


def lines_of(inputs: Inputs, kinds: Sequence[str]) -> list[str]:
    """The ids of the lines in components of these kinds."""
    return [key for key, line in inputs.lines.items() if inputs.kind_of(line) in kinds]


def holder_name(inputs: Inputs, key: str) -> str:
    """The name of a group or a component."""
    return formats.coded(key, (inputs.groups.get(key) or inputs.components[key]).name)


def line_name(inputs: Inputs, key: str) -> str:
    """A budget line's name, after its id if that is a code."""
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


def add_lines(
    rows: Rows,
    inputs: Inputs,
    keys: Sequence[str],
    cells: Callable[[Sequence[str]], Iterable[Content]],
    with_sums: bool = True,
) -> None:
    """Add a row for each line, under its group's heading. `cells` fills the row of some lines.

    The sums are a subtotal for each group and each component, and a total.
    """
    holders = by_holder(inputs, keys)
    components: dict[str, list[str]] = {}
    for holder, lines in holders.items():
        components.setdefault(inputs.component_of(inputs.lines[lines[0]]), []).append(holder)
    for component, own in components.items():
        for holder in own:
            if len(holders) > 1:
                rows.heading(holder_name(inputs, holder))
            for key in holders[holder]:
                rows.line(line_name(inputs, key), *cells([key]))
            if with_sums and len(holders) > 1 and len(holders[holder]) > 1:
                rows.subtotal("Subtotal", *cells(holders[holder]))
        if with_sums and len(own) > 1 and len(components) > 1:
            lines = [key for holder in own for key in holders[holder]]
            rows.subtotal(inputs.components[component].name, *cells(lines))
    if with_sums:
        rows.total("Total", *cells(keys))
