"""A study's calculation as a graph, with the conditions that its inputs must meet."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from gmc.costing.rounding import ONE, ZERO
from gmc.costing.study_engine import ARITHMETIC, compute
from gmc.costing.study_figures import figures, finer_figures, steps
from gmc.graph import BLANK, Graph, floor_to, least, ratio, record_inputs, require, round_to, total
from gmc.problems import Flaw, KeyPath
from gmc.study.budget_schema import ACTIVITY_KINDS, DOLLARS_PER_UNIT
from gmc.study.changes import Origins
from gmc.study.common_checks import SHARE_TOLERANCE
from gmc.study.ledger_accounts import match_accounts
from gmc.study.schema import RC, Inputs

_ADD_UP = "Make them add to 100%."
# Rounding a sum to this step forgives what reading forgives.
_STEP = 2 * SHARE_TOLERANCE


def require_valid(inputs: Inputs) -> None:
    """What loading checks between a study's numbers, as conditions for whoever edits its graph."""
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
        steps = ratio(ONE, getattr(inputs.rounding, key).to)
        flaw = Flaw(("rounding", key, "to"), "such steps cannot add to 100%.", "Use 1% or 0.1%.")
        require(steps == floor_to(steps, ONE), flaw)


def _sum(shares: Iterable[Decimal]) -> Decimal:
    return round_to(total(shares), _STEP)


def _splits(
    inputs: Inputs, path: KeyPath, split: Mapping[str, Decimal], shares: Mapping[str, Decimal]
) -> None:
    """A split adds to 100%. It may be blank only where its category has no share."""
    for key, category in inputs.categories.items():
        if within := [split[part] for part in category.parts if part in split]:
            is_unused = total(within) + shares.get(key, ZERO) == 0
            flaw = Flaw((*path, "split"), f"the split of {key} does not add to 100%.", _ADD_UP)
            require((_sum(within) == 1) | is_unused, flaw)


def record(inputs: Inputs, origins: Origins, study: str = "", scenario: str = "") -> Graph:
    """Run a scenario's calculation on recorded numbers, and name its figures."""
    graph = Graph(study, scenario)
    graph.has_input_checks, graph.finer = True, finer_figures
    loaded = [*inputs.charges, *([RC] if inputs.rc else [])]
    choices: dict[KeyPath, Mapping[str, Decimal]] = {
        ("units",): DOLLARS_PER_UNIT,
        ("rounding", "indirect_shares", "remainder"): _numbered(loaded),
        ("rounding", "group_shares", "remainder"): _numbered(inputs.columns),
    }
    with graph.recording(ARITHMETIC):
        recorded = record_inputs(graph, _with_blanks(inputs), origins, choices=choices)
        require_valid(recorded)
        graph.result = compute(recorded)
        list(graph.result.doubts())
        graph.name(figures(graph.result))
        graph.name(steps(graph.result))
    return graph


def record_bare(inputs: Inputs) -> Graph:
    """Just `compute`, with no names, for trying out changes that are known to be valid."""
    graph = Graph()
    with graph.recording(ARITHMETIC):
        unused: dict[str, object] = {"prior": None, "edam": None, "cap": None}
        unused |= {"hours": {}, "customers": {}}
        filled = _with_blanks(inputs).model_copy(update=unused)
        graph.result = compute(record_inputs(graph, filled, Origins(), flags=()))
    return graph


def _numbered(keys: Iterable[str]) -> dict[str, Decimal]:
    return {key: Decimal(number) for number, key in enumerate(keys, start=1)}


def _with_blanks(inputs: Inputs) -> Inputs:
    """With a zero in every blank that an edit could fill in, so that it is an input too."""

    def filled(given: Mapping[str, Decimal], keys: Iterable[str]) -> dict[str, Decimal]:
        return {key: given.get(key, BLANK) for key in keys}

    def zeroed(model: object, *keys: str) -> dict[str, object]:
        return {key: BLANK for key in keys if getattr(model, key) is None}

    columns, parts, rounding = inputs.columns, inputs.parts, inputs.rounding
    lines = {
        key: line.model_copy(
            update={
                "shares": filled(line.shares, [] if line.shares_from or line.dollars else columns),
                "dollars": filled(line.dollars, columns if line.dollars else []),
                "split": filled(line.split, parts),
            }
        )
        for key, line in inputs.lines.items()
    }
    drivers = {
        key: driver.model_copy(update={"quantities": filled(driver.quantities, columns)})
        for key, driver in inputs.drivers.items()
    }
    fees = {
        key: fee.model_copy(
            update={"split": filled(fee.split, inputs.categories[fee.category].parts)}
        )
        for key, fee in inputs.fees.items()
    }
    rules = zeroed(rounding, "tor_cost_share", "tor_volume_share", "tor_rate")
    for key in ("indirect_shares", "group_shares"):
        rule = getattr(rounding, key)
        rules[key] = rule.model_copy(update=zeroed(rule, "to"))
    from_ledger = match_accounts(inputs).by_line
    timed = [
        key
        for key, line in inputs.lines.items()
        if line.amount is None and key not in from_ledger and inputs.kind_of(line) in ACTIVITY_KINDS
    ]
    centres = {
        key: centre.model_copy(update={"hours": centre.hours | filled(centre.hours, timed)})
        for key, centre in inputs.cost_centres.items()
    }
    categories = dict(inputs.categories)
    for key, category in categories.items():
        if category.separate_charges:
            own = {k: p.model_copy(update=zeroed(p, "volume")) for k, p in category.parts.items()}
            categories[key] = category.model_copy(update={"parts": own})
    tables: dict[str, object] = {"lines": lines, "drivers": drivers, "fees": fees}
    tables |= {"cost_centres": centres, "categories": categories}
    return inputs.model_copy(update={**tables, "rounding": rounding.model_copy(update=rules)})
