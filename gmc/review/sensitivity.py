"""Which inputs move each rate most, when they are moved one at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from gmc import formats
from gmc.costing import Costing
from gmc.costing.rounding import ONE, ZERO
from gmc.problems import FlawError
from gmc.review.condensed import Condensed
from gmc.study.schema import INDIRECT, Category, Inputs, Line

# Amounts and volumes move by this part of themselves; shares by this many points.
STEP = Decimal("0.10")

_LEADING = {"amount": 2, "share": 3, "volume": 2}

Trial = Callable[[Decimal], Costing]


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
    study = Condensed(costing, exact=True)
    base = {k: v for k, v in study.with_inputs({}).figures().items() if k.endswith(".rate")}
    swings: dict[str, list[Swing]] = {figure: [] for figure in base}
    trials = [*_line_trials(study), *((None, *trial) for trial in _volume_trials(study))]
    for line, name, kind, trial in trials:
        try:
            down, up = (trial(step).figures() for step in (-STEP, STEP))
        except FlawError:
            continue  # The moved input leaves no answer, so there is no swing to rank.
        for figure, rate in base.items():
            swing = Swing(line, name, kind, down[figure] - rate, up[figure] - rate)
            if swing.size > abs(rate) * Decimal("1e-15"):
                swings[figure].append(swing)
    return {figure: _ranked(costing, figure, found) for figure, found in swings.items()}


def _ranked(costing: Costing, figure: str, swings: list[Swing]) -> list[Swing]:
    """The two shares of a line mirror each other. The rate's own comes first."""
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


def _line_trials(study: Condensed) -> Iterator[tuple[str, str, str, Trial]]:
    inputs = study.inputs
    for key, line in study.lines.items():
        if not line.amount:
            continue
        name = formats.coded(key, line.name)
        yield key, name, "amount", partial(_amount, study, key, line.amount)
        for column, share in line.shares.items():
            if share and column != INDIRECT:
                yield (
                    key,
                    name,
                    f"{inputs.name_of(column)} share",
                    partial(_share, study, key, column),
                )
        for column, category in inputs.categories.items():
            parts = list(category.parts) if line.shares.get(column) else []
            # Of two parts, the second only mirrors the first.
            for part in parts if len(parts) > 2 else parts[:-1]:
                trial = partial(_split, study, key, parts, part)
                yield key, name, f"{inputs.name_of(part)} split", trial


def _amount(study: Condensed, key: str, amount: Decimal, step: Decimal) -> Costing:
    return study.with_line(key, {"amount": amount * (1 + step)})


def _share(study: Condensed, key: str, column: str, step: Decimal) -> Costing:
    shares = _shifted(study.lines[key].shares, column, step, INDIRECT)
    return study.with_line(key, {"shares": shares})


def _split(study: Condensed, key: str, parts: list[str], part: str, step: Decimal) -> Costing:
    line: Line = study.lines[key]
    within = {name: line.split.get(name, ZERO) for name in parts}
    other = next(name for name in parts if name != part)
    return study.with_line(key, {"split": line.split | _shifted(within, part, step, other)})


def _shifted(
    shares: Mapping[str, Decimal], key: str, step: Decimal, spare: str
) -> dict[str, Decimal]:
    """One share moved, and the others in proportion. Where there are none, `spare` takes it."""
    moved = min(max(shares[key] + step, ZERO), ONE)
    if shares[key] == 1:
        return {**shares, key: moved, spare: 1 - moved}
    return {k: share * (1 - moved) / (1 - shares[key]) for k, share in shares.items()} | {
        key: moved
    }


def _volume_trials(study: Condensed) -> Iterator[tuple[str, str, Trial]]:
    inputs = study.inputs

    def fee_volume(key: str, step: Decimal) -> Costing:
        fee = inputs.fees[key].model_copy(update={"volume": inputs.fees[key].volume * (1 + step)})
        return study.with_inputs({"fees": inputs.fees | {key: fee}})

    def tor_volume(key: str, step: Decimal) -> Costing:
        assert inputs.tor
        tor = inputs.tor.model_copy(update={key: getattr(inputs.tor, key) * (1 + step)})
        return study.with_inputs({"tor": tor})

    def charge_volume(key: str, step: Decimal) -> Costing:
        category = {inputs.charges[key]: _with_volume(inputs, key, step)}
        return study.with_inputs({"categories": inputs.categories | category})

    for key in inputs.charges:
        yield inputs.name_of(key), "volume", partial(charge_volume, key)
    for key, fee in inputs.fees.items():
        yield fee.name, "volume", partial(fee_volume, key)
    if inputs.tor:
        yield f"{inputs.tor.label} supply", "volume", partial(tor_volume, "supply")
        yield f"{inputs.tor.label} demand", "volume", partial(tor_volume, "demand")
        yield f"Flows other than {inputs.tor.label}", "volume", partial(tor_volume, "volume")


def _with_volume(inputs: Inputs, charge: str, step: Decimal) -> Category:
    base, adjustments = inputs.volume_of(charge)
    scaled = {"volume": (base + sum(a.volume for a in adjustments)) * (1 + step), "adjustments": {}}
    category = inputs.categories[inputs.charges[charge]]
    if charge not in category.parts:
        return category.model_copy(update=scaled)
    part = category.parts[charge].model_copy(update=scaled)
    return category.model_copy(update={"parts": category.parts | {charge: part}})
