"""Which inputs move each rate most, when they are moved one at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from gmc import formats
from gmc.costing import Costing
from gmc.costing.study_graph import record_bare
from gmc.graph import ONE, ZERO, Node
from gmc.graph.graph import run_cases
from gmc.study.schema import INDIRECT

# Amounts and volumes move by this part of themselves; shares by this many points.
STEP = Decimal("0.10")

_NO_MOVE = Decimal("1e-15")
# How many inputs of each kind `leading` picks.
_LEADING = {"amount": 2, "share": 3, "volume": 2}


class _Trial(NamedTuple):
    """An input to move: `move` gives new values for its `numbers`, from their own and a step."""

    line: str | None
    name: str
    kind: str
    numbers: Mapping[str, Decimal]
    move: Callable[[Mapping[str, Decimal], Decimal], Mapping[str, Decimal]]


class Swing(NamedTuple):
    """How far a rate moves when one input goes down, and up, by `STEP`."""

    line: str | None
    name: str
    kind: str
    down: Decimal
    up: Decimal

    @property
    def size(self) -> Decimal:
        return max(abs(self.down), abs(self.up))


def rank_inputs(costing: Costing) -> dict[str, list[Swing]]:
    """For each rate, the inputs that move it, largest first.

    The method's rounding is off: with it, a step that one input happens to cross would outrank
    inputs that matter more.
    """
    rounding = costing.inputs.rounding.model_copy(update={"exact": True})
    graph = record_bare(costing.inputs.model_copy(update={"rounding": rounding}))
    rates = {k: graph.node(x) for k, x in graph.result.figures().items() if k.endswith(".rate")}
    trials = [*_line_trials(graph.result), *_volume_trials(graph.result)]
    cases = []
    for trial in trials:
        nodes = {key: graph.node(number) for key, number in trial.numbers.items()}
        now = {key: node.value for key, node in nodes.items()}
        for step in (-STEP, STEP):
            cases.append({nodes[k]: x for k, x in trial.move(now, step).items() if x != now[k]})
    outcomes = run_cases(graph, cases, rates.values())
    # A moved input that leaves no answer has no swing to rank.
    answered = [
        (trial, case)
        for trial, case in zip(trials, range(0, len(cases), 2), strict=True)
        if outcomes.refused.isdisjoint((case, case + 1))
    ]

    def swings(rate: Node) -> Iterator[Swing]:
        least = abs(rate.value) * _NO_MOVE
        for trial, case in answered:
            down = outcomes.value(rate, case) - rate.value
            up = outcomes.value(rate, case + 1) - rate.value
            if abs(down) > least or abs(up) > least:
                yield Swing(trial.line, trial.name, trial.kind, down, up)

    return {figure: _ranked(costing, figure, swings(rate)) for figure, rate in rates.items()}


def _ranked(costing: Costing, figure: str, swings: Iterable[Swing]) -> list[Swing]:
    """Sort swings, the largest first. Of a line's two mirrored shares, the rate's own leads."""
    inputs, key = costing.inputs, figure.split(".")[1]
    owners = [name for name, c in inputs.categories.items() if key == name or key in c.parts]
    if figure == "tor.rate" and inputs.tor:
        owners = [inputs.tor.category]
    own = [f"{inputs.name_of(name)} share" for name in owners]
    return sorted(swings, key=lambda s: (-round(s.size, 15), s.kind not in own, s.name))


def leading(swings: Sequence[Swing]) -> list[Swing]:
    """The largest amounts, shares and volumes, with one share for any one line."""
    chosen: dict[str, dict[str, Swing]] = {sort: {} for sort in _LEADING}
    for swing in swings:
        sort = swing.kind if swing.kind in _LEADING else "share"
        if len(chosen[sort]) < _LEADING[sort]:
            chosen[sort].setdefault(swing.name, swing)
    return [swing for swing in swings if any(c.get(swing.name) is swing for c in chosen.values())]


def _line_trials(recorded: Costing) -> Iterator[_Trial]:
    inputs = recorded.inputs
    for key, line in inputs.lines.items():
        if not (amount := recorded.allocation.lines[key].amount):
            continue
        name = formats.coded(key, line.name)
        yield _Trial(key, name, "amount", {key: amount}, _scaled)
        shares = recorded.allocation.lines[key].shares if line.dollars else line.shares
        # Dollars of both signs give shares outside 0% to 100%, which points cannot move.
        for column, share in shares.items() if min(shares.values(), default=ZERO) >= 0 else ():
            if share and column != INDIRECT:
                kind = f"{inputs.name_of(column)} share"
                yield _Trial(key, name, kind, shares, partial(_shifted, column, INDIRECT))
        for column, category in inputs.categories.items():
            within = {part: line.split[part] for part in category.parts if shares.get(column)}
            parts = list(within)
            # Of two parts, the second only mirrors the first.
            for part in parts if len(parts) > 2 else parts[:-1]:
                move = partial(_shifted, part, next(other for other in parts if other != part))
                yield _Trial(key, name, f"{inputs.name_of(part)} split", within, move)


def _volume_trials(recorded: Costing) -> Iterator[_Trial]:
    inputs = recorded.inputs
    volumes = [(inputs.name_of(key), charge.volume) for key, charge in recorded.charges.items()]
    volumes += [(fee.name, fee.volume) for fee in inputs.fees.values()]
    if tor := inputs.tor:
        volumes += [(f"{tor.label} supply", tor.supply), (f"{tor.label} demand", tor.demand)]
        volumes.append((f"Flows other than {tor.label}", tor.volume))
    return (_Trial(None, name, "volume", {name: volume}, _scaled) for name, volume in volumes)


def _scaled(values: Mapping[str, Decimal], step: Decimal) -> dict[str, Decimal]:
    return {key: value * (1 + step) for key, value in values.items()}


def _shifted(
    key: str, spare: str, shares: Mapping[str, Decimal], step: Decimal
) -> dict[str, Decimal]:
    """One share moved, and the others in proportion. Where there are none, `spare` takes it."""
    moved = min(max(shares[key] + step, ZERO), ONE)
    if shares[key] == 1:
        return {**shares, key: moved, spare: 1 - moved}
    others = {k: share * (1 - moved) / (1 - shares[key]) for k, share in shares.items()}
    return others | {key: moved}
