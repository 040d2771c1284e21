"""Records a study's calculation as a graph, for traces, workpapers and the explorer.

The graph can be worked out again after an edit, so it also holds the checks that numbers must pass.
"""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import TypeVar

from gmc.costing.rounding import SHARE_STEPS
from gmc.costing.study_engine import ARITHMETIC, compute
from gmc.costing.study_figures import figures, finer_figures, steps
from gmc.graph import (
    BLANK,
    ONE,
    ZERO,
    Graph,
    floor_to,
    least,
    ratio,
    record_inputs,
    require,
    round_to,
    total,
)
from gmc.problems import Flaw, KeyPath
from gmc.study.budget_schema import DOLLARS_PER_UNIT
from gmc.study.changes import Origins
from gmc.study.common_checks import SHARE_TOLERANCE
from gmc.study.fields import Document
from gmc.study.keys import value_at, with_values
from gmc.study.ledger_accounts import match_accounts
from gmc.study.schema import Inputs

D = TypeVar("D", bound=Document)
# Where an edit could fill in a number: a mapping's path and all its ids, or one value's and None.
Blank = tuple[KeyPath, Iterable[str] | None]

_ADD_UP = "Make them add to 100%."
# Rounding a sum to this step forgives what reading forgives.
_STEP = 2 * SHARE_TOLERANCE


def record(inputs: Inputs, origins: Origins, study: str = "", scenario: str = "") -> Graph:
    """Run a scenario's calculation on recorded numbers, and name its figures."""
    graph = Graph(study, scenario)
    graph.has_input_checks, graph.finer = True, finer_figures
    choices: dict[KeyPath, Mapping[str, Decimal]] = {
        ("units",): DOLLARS_PER_UNIT,
        ("rounding", "indirect_shares", "remainder"): _numbered(inputs.charges_and_rc),
        ("rounding", "group_shares", "remainder"): _numbered(inputs.columns),
    }
    with graph.recording(ARITHMETIC):
        filled = with_blanks(inputs, _blanks(inputs))
        recorded = record_inputs(graph, filled, origins, choices=choices)
        _require_valid(recorded)
        graph.result = compute(recorded)
        list(graph.result.doubts())
        graph.name(figures(graph.result))
        graph.name(steps(graph.result))
    return graph


def record_bare(inputs: Inputs) -> Graph:
    """Record only `compute`, with no names or checks, to try changes that are known to be valid."""
    graph = Graph()
    with graph.recording(ARITHMETIC):
        unused: dict[str, object] = {"prior": None, "edam": None, "cap": None}
        unused |= {"hours": {}, "customers": {}}
        filled = with_blanks(inputs, _blanks(inputs)).model_copy(update=unused)
        graph.result = compute(record_inputs(graph, filled, Origins(), flags=()))
    return graph


def _numbered(keys: Iterable[str]) -> dict[str, Decimal]:
    return {key: Decimal(number) for number, key in enumerate(keys, start=1)}


def with_blanks(inputs: D, blanks: Iterable[Blank]) -> D:
    """A copy with a zero in each of these blanks, so that an edit can fill it in."""
    values: dict[KeyPath, object] = {}
    for path, keys in blanks:
        given = value_at(inputs, path)
        if keys is not None:
            values[path] = {key: given.get(key, BLANK) for key in keys}
        elif given is None:
            values[path] = BLANK
    filled: D = with_values(inputs, values)
    return filled


def _blanks(inputs: Inputs) -> Iterator[Blank]:
    columns, parts, from_ledger = inputs.columns, inputs.parts, match_accounts(inputs).by_line
    timed = []
    for key, line in inputs.lines.items():
        yield ("lines", key, "shares"), [] if line.shares_from or line.dollars else columns
        yield ("lines", key, "dollars"), columns if line.dollars else []
        yield ("lines", key, "split"), parts
        if line.amount is None and key not in from_ledger and inputs.is_activity(line):
            timed.append(key)
    for key, centre in inputs.cost_centres.items():
        yield ("cost_centres", key, "hours"), [*centre.hours, *timed]
    for key in inputs.drivers:
        yield ("drivers", key, "quantities"), columns
    for key, fee in inputs.fees.items():
        yield ("fees", key, "split"), inputs.categories[fee.category].parts
    for charge, key in inputs.charges.items():
        if charge != key:
            yield ("categories", key, "parts", charge, "volume"), None
    for path in (*SHARE_STEPS, ("rounding", "tor_rate")):
        yield path, None


def _require_valid(inputs: Inputs) -> None:
    """Repeat loading's checks between numbers, as conditions that an edit must meet."""
    for key, line in inputs.lines.items():
        path = ("lines", key)
        if not line.shares_from and not line.dollars:
            flaw = Flaw((*path, "shares"), "the shares do not add to 100%.", _ADD_UP)
            require(_sum(line.shares.values()) == 1, flaw)
        driver = inputs.drivers.get(line.shares_from or "")
        dollars = {column: abs(part) for column, part in line.dollars.items()}
        _splits(inputs, path, line.split, driver.quantities if driver else dollars or line.shares)
        if len(costs := line.costs.values()) > 1:
            flaw = Flaw((*path, "costs"), "the costs by function add to zero.", "Correct them.")
            require((total(costs) != 0) | (least(*costs) == 0), flaw)
    for key, fee in inputs.fees.items():
        _splits(inputs, ("fees", key), fee.split, {fee.category: ONE})
    for key, centre in inputs.cost_centres.items():
        path, hours = ("cost_centres", key), centre.hours.values()
        flaw = Flaw((*path, "budget"), "it has a budget but no hours.", "Give it hours.")
        require((centre.budget == 0) | (total(hours) > 0), flaw)
        flaw = Flaw((*path, "hours"), "an activity's hours are negative.", "Write zero or more.")
        require(least(ZERO, *hours) == 0, flaw)
    for code in match_accounts(inputs).untaken:
        assert inputs.ledger
        flaw = Flaw(("ledger", "accounts", code), "no line takes this account.", "Give it to one.")
        require(inputs.ledger.accounts[code].amount == 0, flaw)
    for key in ("indirect_shares", "group_shares"):
        count = ratio(ONE, getattr(inputs.rounding, key).to)
        flaw = Flaw(("rounding", key, "to"), "such steps cannot add to 100%.", "Use 1% or 0.1%.")
        require(count == floor_to(count, ONE), flaw)


def _sum(shares: Iterable[Decimal]) -> Decimal:
    return round_to(total(shares), _STEP)


def _splits(
    inputs: Inputs, path: KeyPath, split: Mapping[str, Decimal], shares: Mapping[str, Decimal]
) -> None:
    """Require each split to add to 100%. It may be blank where its category has no share."""
    for key, category in inputs.categories.items():
        if within := [split[part] for part in category.parts if part in split]:
            is_unused = total(within) + shares.get(key, ZERO) == 0
            flaw = Flaw((*path, "split"), f"the split of {key} does not add to 100%.", _ADD_UP)
            require((_sum(within) == 1) | is_unused, flaw)
