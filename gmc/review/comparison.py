"""Two studies or two rate years side by side: which inputs differ, what moved, and why."""

import datetime
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import Any, NamedTuple

from pydantic import BaseModel

from gmc.costing import Costing
from gmc.costing.charges import Charge, PartCost
from gmc.costing.study_figures import customer_figures, outlook_figures
from gmc.graph import ZERO, Figure, total
from gmc.problems import KeyPath
from gmc.review.movement import same_lines
from gmc.study.fields import Document, Unit
from gmc.study.keys import children, describe, fields_of, value_at
from gmc.study.schema import BLANK_IS_ZERO
from gmc.tariff.year_engine import ARITHMETIC, GridResult, Year
from gmc.tariff.year_figures import figures

STUDY_CAUSES = ("direct", "indirect", "fees", "volume", "rounding")
_NO_CHANGE = Decimal("1e-15")
_PARTS = (
    *("operating_costs", "debt_service", "coverage", "other_costs_and_revenues"),
    *("reserve_adjustment", "capital"),
)
YEAR_CAUSES = (*_PARTS, "rc_funding", "requirement", "percentage", "fees", "volume", "rounding")


class InputChange(NamedTuple):
    """An input that differs. `a` or `b` is None where that side has no such input.

    `name` is that of the entry that the input is in, and `label` the whole input in words.
    """

    path: KeyPath
    name: str
    a: object
    b: object
    is_share: bool = False
    label: str = ""

    @property
    def key(self) -> str:
        return ".".join(self.path)


class Movement(NamedTuple):
    """A figure on both sides, with `causes` that add up to its change.

    One that a side lacks has None there, and neither a change nor causes.
    """

    figure: str
    name: str
    a: Decimal | None
    b: Decimal | None
    causes: Mapping[str, Decimal]
    unit: Unit = "number"

    @property
    def change(self) -> Decimal | None:
        return None if self.a is None or self.b is None else self.b - self.a

    @property
    def measure(self) -> str:
        last = self.figure.rpartition(".")[2]
        return last if last in ("rate", "share") else "total"


@dataclass(frozen=True)
class Comparison:
    """Two runs side by side.

    `movements` has the main figures, moved or not. The lists after it have only what differs:
    `outlook` of the EDAM projections and the cap, and `bills` of the customers' and their total.
    """

    inputs: list[InputChange]
    movements: list[Movement]
    outlook: Sequence[Movement] = ()
    proposal: Sequence[Movement] = ()
    bills: Sequence[Movement] = ()

    def of(self, measure: str) -> list[Movement]:
        """The movements of each "total", each "share" or each "rate"."""
        return [movement for movement in self.movements if movement.measure == measure]


def compare(
    a: Costing, b: Costing, figures_a: Iterable[Figure] = (), figures_b: Iterable[Figure] = ()
) -> Comparison:
    """Set two scenarios side by side. docs/method.md has the formula of each cause.

    A proposal spans a study's scenarios, so it is compared only given each side's figures, as
    `study.figures(scenario).values()` has them.
    """
    sides = (a.figures(), b.figures())
    names = figure_names(a) | figure_names(b)
    moved = []
    for figure, name in names.items():
        before, after = (side.get(figure) for side in sides)
        causes = {} if before is None or after is None else _causes(a, b, figure)
        moved.append(Movement(figure, name, before, after, causes))
    # Keep like figures together, whichever side brought them in.
    order = ("categories", "revenue_requirement", "weim", "rc", "tor")
    moved.sort(key=lambda movement: order.index(movement.figure.partition(".")[0]))
    proposals = (
        [x for x in side if x.name.startswith("proposal.")] for side in (figures_a, figures_b)
    )
    return Comparison(
        list(input_changes(a.inputs, b.inputs)),
        moved,
        outlook=_differing(outlook_figures(a.inputs), outlook_figures(b.inputs)),
        proposal=_differing(*proposals),
        bills=_differing(_bills(a), _bills(b)),
    )


def _bills(costing: Costing) -> Iterator[Figure]:
    names = {"totals.proposed_bills", *(f"bills.{key}.proposed" for key in costing.bills)}
    return (figure for figure in customer_figures(costing) if figure.name in names)


def _differing(a: Iterable[Figure], b: Iterable[Figure]) -> list[Movement]:
    """The figures that differ by more than what is left of a quotient's last digits."""
    return [m for m in movements(a, b) if m.change is None or abs(m.change) > _NO_CHANGE]


def movements(a: Iterable[Figure], b: Iterable[Figure]) -> Iterator[Movement]:
    """Pair up every figure of either side, with no causes."""
    sides = [{figure.name: figure for figure in side} for side in (a, b)]
    for name, figure in (sides[0] | sides[1]).items():
        was, now = (Decimal(side[name].value) if name in side else None for side in sides)
        yield Movement(name, figure.label, was, now, {}, figure.unit)


def figure_names(costing: Costing) -> dict[str, str]:
    """The main figures of a scenario, each with the name of the charge or service that it is of."""
    inputs = costing.inputs
    names = {"revenue_requirement": "Revenue requirement"}
    for key in costing.charges:
        for measure in ("total", "share", "rate"):
            names[f"categories.{key}.{measure}"] = inputs.name_of(key)
    for key in costing.weim:
        label = f"{inputs.weim.label if inputs.weim else ''} {inputs.name_of(key)}"
        names |= {f"weim.{key}.share": label, f"weim.{key}.rate": label}
    if inputs.rc:
        names |= dict.fromkeys(("rc.funding_requirement", "rc.share"), f"{inputs.rc.label} funding")
    if inputs.tor:
        names["tor.rate"] = inputs.tor.label
    return names


def _causes(a: Costing, b: Costing, figure: str) -> dict[str, Decimal]:
    """Split the change in one of the main figures by cause."""
    section, *rest = figure.split(".")
    if section == "revenue_requirement":
        return _moved(a.charges.values(), b.charges.values())
    if section == "rc":
        moved = _moved([a.spread.loadings["rc"]], [b.spread.loadings["rc"]])
        if rest == ["share"] and a.rc:
            of_all = _moved(a.spread.loadings.values(), b.spread.loadings.values())
            return _share_causes(a.rc.share, moved, of_all, b.spread.total)
        return moved
    if section == "tor":
        return _tor_causes(a, b)
    key, measure = rest
    was, now = (x.charges[key] if section == "categories" else x.parts[key] for x in (a, b))
    charge_a, charge_b = _billed(a, was), _billed(b, now)
    moved = _moved([was], [now])
    if measure == "total":
        return moved
    if measure == "rate":
        # Costs move at the new volume, and the volume at the old cost, so nothing is left over.
        causes = {cause: change / charge_b.volume for cause, change in moved.items()}
        causes["fees"] = (was.fees - now.fees) / charge_b.volume
        exact_a, exact_b = was.net / charge_a.volume, now.net / charge_b.volume
        causes["volume"] = was.net / charge_b.volume - exact_a
        rounding = (now.rate - exact_b) - (was.rate - exact_a)
        return causes | ({"rounding": rounding} if rounding else {})
    if section == "categories":
        of_all = _moved(a.charges.values(), b.charges.values())
        return _share_causes(was.share, moved, of_all, b.revenue_requirement)
    if not charge_a.net or not charge_b.net:
        return {}
    of_charge = _moved([charge_a], [charge_b])
    moved["fees"], of_charge["fees"] = was.fees - now.fees, charge_a.fees - charge_b.fees
    return _share_causes(was.share, moved, of_charge, charge_b.net)


def _billed(costing: Costing, cost: Charge | PartCost) -> Charge:
    """The charge that bills a cost."""
    return costing.charges[cost.charge] if isinstance(cost, PartCost) else cost


def _moved(a: Collection[Any], b: Collection[Any]) -> dict[str, Decimal]:
    """The change in the direct cost, and in the indirect cost, of some charges or parts."""
    return {
        cause: total(getattr(x, cause) for x in b) - total(getattr(x, cause) for x in a)
        for cause in ("direct", "indirect")
    }


def _share_causes(
    share: Decimal, own: Mapping[str, Decimal], of_all: Mapping[str, Decimal], whole: Decimal
) -> dict[str, Decimal]:
    """Split a share's change: it moves by what its cost moved beyond its old share of all."""
    return {cause: (own[cause] - share * of_all[cause]) / whole for cause in own} if whole else {}


def _tor_causes(a: Costing, b: Costing) -> dict[str, Decimal]:
    was, now = a.tor, b.tor
    assert was and now
    per_dollar = now.volume_share / now.billed_volume
    return {
        "direct": (now.direct - was.direct) * per_dollar,
        "indirect": (now.indirect - was.indirect) * per_dollar,
        "volume": was.cost * per_dollar - was.exact_rate,
        "rounding": (now.rate - now.exact_rate) - (was.rate - was.exact_rate),
    }


def input_changes(a: Document, b: Document) -> Iterator[InputChange]:
    """The inputs that differ. An entry that only one side has is one change, not one a key."""
    for change in _changes(a, b):
        has_ended = change.b is None and value_at(a, change.path) is not None
        yield change._replace(label=describe(a if has_ended else b, change.path).label)


def _changes(
    a: object, b: object, path: KeyPath = (), name: str = "", is_share: bool = False
) -> Iterator[InputChange]:
    if a == b or path[-1:] == ("source",):
        return
    name = getattr(b, "name", None) or getattr(a, "name", None) or name
    if isinstance(a, dict | BaseModel) and isinstance(b, dict | BaseModel):
        left, right = children(a), children(b)
        if path == ("lines",):
            left, old_ids = _renumbered(left, right)
            for new, old in old_ids.items():
                yield InputChange((*path, new, "id"), right[new].name, old, new)
        blank = ZERO if set(path[-2:]) & BLANK_IS_ZERO and path != ("hours",) else None
        for key in {**left, **right}:
            is_share = fields_of(type(a))[key].is_percent if isinstance(a, BaseModel) else is_share
            sides = left.get(key, blank), right.get(key, blank)
            yield from _changes(*sides, (*path, str(key)), name, is_share)
    else:
        is_one_value = not isinstance(a, BaseModel) and not isinstance(b, BaseModel)
        yield InputChange(path, name, _in_brief(a), _in_brief(b), is_share and is_one_value)


def _renumbered(
    before: Mapping[str, Any], after: Mapping[str, Any]
) -> tuple[Mapping[str, Any], dict[str, str]]:
    """The earlier lines under their later ids, and the earlier id of each that has changed."""
    old_ids = {key: old for key, old in same_lines(before, after).items() if key != old}
    new_ids = {old: key for key, old in old_ids.items()}
    # A line that has ended may have left its id to another.
    new_ids |= {key: f"{key} (ended)" for key in before if key in old_ids and key not in new_ids}
    return {new_ids.get(key, key): line for key, line in before.items()}, old_ids


def _in_brief(value: object) -> object:
    """A value for a table's cell. A whole entry goes by its amount, its volume or its name."""
    if isinstance(value, BaseModel):
        found = (getattr(value, key, None) for key in ("amount", "budget", "volume", "name"))
        return next((item for item in found if item is not None), "given")
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, tuple):
        return ", ".join(map(str, value))
    return "given" if isinstance(value, dict) else value


def compare_years(a: Year, b: Year) -> Comparison:
    """Set two rate years side by side. The requirement, and each total and rate, have causes."""
    with localcontext(ARITHMETIC):
        causes = _year_causes(a.grid, b.grid) if a.grid and b.grid else {}
        moved = [
            movement._replace(causes=causes.get(movement.figure, {}))
            for movement in movements(figures(a), figures(b))
        ]
    return Comparison(list(input_changes(a.inputs, b.inputs)), moved)


def _year_causes(a: GridResult, b: GridResult) -> dict[str, dict[str, Decimal]]:
    """The causes of each figure that has them, by its name."""
    before, after = a.requirement, b.requirement
    parts = {part: getattr(after, part) - getattr(before, part) for part in _PARTS}
    causes = {"revenue_requirement": parts | {"rc_funding": before.rc_funding - after.rc_funding}}
    for key in a.rates.keys() & b.rates.keys():
        was, now = a.rates[key], b.rates[key]
        at_old_share = (after.total - before.total) * was.share
        at_new_total = (now.share - was.share) * after.total
        dollars = {"requirement": at_old_share, "percentage": at_new_total}
        # As between studies: dollars move at the new volume, and the volume at the old dollars.
        rate = {k: x / now.volume for k, x in (dollars | {"fees": was.fees - now.fees}).items()}
        rate["volume"] = was.net / now.volume - was.net / was.volume
        for name, found in (("total", dollars), ("rate", rate)):
            found["rounding"] = getattr(now, name) - getattr(was, name) - sum(found.values())
            causes[f"categories.{key}.{name}"] = found
    return causes
