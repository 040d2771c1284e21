"""Validating: from the keys that were read to a checked model, with each problem at its place."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from itertools import islice, product
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from gmc.files.stated_units import NumberUnit, StatedUnit, only_a_unit
from gmc.problems import (
    BadValueError,
    Findings,
    Flaw,
    KeyPath,
    Problem,
    for_all_rows,
    listed,
    nearest,
    quoted,
    suggestion,
)
from gmc.study.budget_schema import UNITS_OF_SCALE
from gmc.study.changes import Origins, thawed
from gmc.study.fields import Document
from gmc.study.keys import Described, children, describe, value_at, walk_fields
from gmc.study.load.sources import FILE_KEYS

M = TypeVar("M", bound=BaseModel)

MOST_FLAWS = 1_000
# Stands for an entry whose own id could not be read, so that any reference may have meant it.
UNKNOWN_ID = ""
_MOST_SIBLINGS = 200
# Fewer cells than this with the same fault are listed one by one.
_FEWEST_ALIKE = 4


def validate(
    model: type[M],
    data: dict[str, Any],
    check: Callable[[M], Iterable[Flaw]],
    origins: Origins,
    unreadable: Iterable[KeyPath] = (),
) -> tuple[M, list[Flaw]]:
    """Make the model, and list its flaws. With flaws, it holds only the part that could be read.

    Bad values are set aside so that the checks between the others still run. No top-level key of
    `model` may be required.
    """
    found: list[Flaw] = []
    unread, lost = set(unreadable), set(unreadable)
    removed: set[KeyPath] = set()
    while True:
        try:
            inputs = model.model_validate(data)
            break
        except ValidationError as error:
            errors = error.errors(include_url=False)
        paths = [_path(details) for details in errors]
        new = (
            _flaw(model, data, details, path, origins)
            for details, path in zip(errors, paths, strict=True)
            if path not in lost and not _is_under(path, unread)
        )
        found += islice(new, MOST_FLAWS + 1)
        bad = {p[:-1] if d["type"] == "missing" else p for d, p in zip(errors, paths, strict=True)}
        # A key that pydantic spells differently was not removed, so what holds it has to go.
        bad |= {path[:1] for path in bad & removed}
        lost |= bad | {(*_path(d)[:-1], UNKNOWN_ID) for d in errors if _is_bad_id(d)}
        removed |= bad
        data = _without(data, bad)
    around_lost = {path[:length] for path in lost for length in range(1, len(path) + 1)}
    lost_entries = {path[1]: [path] for path in lost if len(path) == 2}
    for flaw in check(inputs):
        concerned = [path for path in (flaw.path, flaw.about, flaw.also_about) if path]
        if flaw.about and flaw.about[1:] and value_at(inputs, flaw.about) is None:
            # A reference may be to any of several tables, as `shares_from` is.
            concerned += [(*flaw.about[:-1], UNKNOWN_ID)]
            concerned += lost_entries.get(flaw.about[-1], ())
        if not any(path in around_lost or _is_under(path, lost) for path in concerned):
            found.append(flaw)
        if len(found) > MOST_FLAWS:
            break
    if len(found) > MOST_FLAWS:
        message = f"checking stopped after {MOST_FLAWS:,} problems."
        found[MOST_FLAWS:] = [Flaw((), message, "Mend these, and run it again.")]
    return inputs, list(dict.fromkeys(found))


def revalidated(before: M, data: dict[str, Any]) -> M | None:
    """Make what `validate` would of a changed `thawed(before)`, looking only at what changed.

    None if the changes are not all valid, or add or remove a key: `validate` then has the answer.
    """
    if data.keys() != before.model_fields_set:
        return None
    old = before.__dict__
    new = {key: value for key, value in data.items() if value is not old[key]}
    in_place = {
        key: {name: entry for name, entry in value.items() if entry is not old[key][name]}
        for key, value in new.items()
        if isinstance(value, dict) and isinstance(old[key], dict) and [*value] == [*old[key]]
    }
    try:
        valid = type(before).model_validate(new | in_place).__dict__
    except ValidationError:
        return None
    update = {key: old[key] | valid[key] if key in in_place else valid[key] for key in new}
    return before.model_copy(update=update)


def _is_under(path: KeyPath, roots: set[KeyPath]) -> bool:
    return any(path[:length] in roots for length in range(1, len(path) + 1))


def _path(details: ErrorDetails) -> KeyPath:
    path = tuple(map(str, details["loc"]))
    return path[:-1] if _is_bad_id(details) else path


def _is_bad_id(details: ErrorDetails) -> bool:
    return details["loc"][-1] == "[key]" and details["type"] == "value_error"


def _without(node: Any, paths: set[KeyPath]) -> dict[str, Any]:
    """Copy the keys, leaving out those at `paths`."""
    kept = thawed(node)
    by_first: dict[str, set[KeyPath]] = {}
    for path in paths:
        by_first.setdefault(path[0], set()).add(path[1:])
    for key, rests in by_first.items():
        if () in rests or not isinstance(kept.get(key), dict | BaseModel):
            kept.pop(key, None)
        else:
            kept[key] = _without(kept[key], rests)
    return kept


def _flaw(
    model: type[BaseModel], data: Any, details: ErrorDetails, path: KeyPath, origins: Origins
) -> Flaw:
    """Put one of pydantic's errors in a user's words, with a fix."""
    error = details.get("ctx", {}).get("error")
    if isinstance(error, BadValueError):
        return Flaw(path, error.message, error.fix)
    parent = path[:-1]
    if details["type"] == "extra_forbidden":
        fields = list(_fields_at(model, parent))
        if path in origins.added and not parent and path[0] in FILE_KEYS:
            fix = "Write it at the top level of the study's file, or of a what-if."
            if path[0] == "scenarios":
                fix = "To change one scenario, name it: --set scenarios.NAME.changes.KEY=VALUE."
            return Flaw(path, "this says how to read the study, and is not an input.", fix)
        fields += () if parent else FILE_KEYS
        return Flaw(path, f"unknown key {quoted(path[-1])}.", _nearest_key(data, path, fields))
    if details["type"] == "missing" and parent in origins.added:
        siblings = [key for key in children(value_at(data, parent[:-1])) if key != parent[-1]]
        needed = listed([k for k, f in _fields_at(model, parent).items() if f.is_required()])
        similar = f"{suggestion(parent[-1], siblings)} " if siblings and len(parent) > 1 else ""
        message = f"there is no {quoted(parent[-1])} in the study."
        return Flaw(parent, message, f"{similar}To add it, give its {needed}.")
    if details["type"] == "missing":
        return Flaw(path, f"the {path[-1]} is missing.", "Fill it in.")
    if details["type"] in ("tuple_type", "list_type"):
        return Flaw(path, "this needs a list.", "Write it as [first, second].")
    keys = ", ".join(_fields_at(model, path))
    fix = f"Put its keys ({keys}) under it." if keys else "Put 'id: value' lines under it."
    return Flaw(path, "this needs keys of its own, not one value or a list.", fix)


def _nearest_key(data: Any, path: KeyPath, fields: list[str]) -> str:
    """Word the fix for an unknown key."""
    parent, word = path[:-1], path[-1]
    if not nearest(word, fields, cutoff=0.75):
        # A step may be left out, as in 360.amount, or in lines.360.rc for lines.360.shares.rc.
        siblings = children(value_at(data, parent[:-1])).values() if parent else ()
        entries = (value_at(data, parent), *islice(siblings, _MOST_SIBLINGS))
        for entry, step in product(entries, fields):
            if word in children(children(entry).get(step)):
                return f"Did you mean {quoted('.'.join((*parent, step, word)))}?"
    if match := nearest(word, fields):
        return f"Did you mean {quoted('.'.join((*parent, match)))}?"
    return suggestion(word, fields)


def _fields_at(model: type[BaseModel], path: KeyPath) -> dict[str, Any]:
    """Give the fields of the model that stands at `path`, if a model does."""
    if not path:
        return dict(model.model_fields)
    for field, start, _ in walk_fields(model, path):
        if field.model and start + 1 + field.ids == len(path):
            return dict(field.model.model_fields)
    return {}


def located(flaw: Flaw, origins: Origins) -> Problem:
    """Turn a flaw into the problem that its user reads, at the place where its key was written."""
    key = ".".join(flaw.path)
    place = origins.place(flaw.path)
    is_named = not key or place.file == f"--set {key}"
    return Problem(place, flaw.message if is_named else f"{key}: {flaw.message}", flaw.fix)


def reported(
    flaws: Iterable[Flaw], origins: Origins, causes: Mapping[KeyPath, Problem] | None = None
) -> list[Problem]:
    """Locate the flaws. Rows of a table that have the same one get one problem, which lists them.

    `causes` has the problem to report in place of any flaw at a key.
    """
    alike: dict[object, list[Problem]] = {}
    shared_causes = set()
    for flaw in flaws:
        problem = located(flaw, origins)
        if problem.place.row and causes and (cause := causes.get(flaw.path)):
            alike[cause] = [cause]
            continue
        kind = (problem.place.file, problem.place.sheet, flaw.message, flaw.fix)
        alike.setdefault(kind if problem.place.row else problem, []).append(problem)
        if flaw.about:
            shared_causes.add(kind)
    found = []
    for key, problems in alike.items():
        are_few = len(problems) < (2 if key in shared_causes else _FEWEST_ALIKE)
        found += problems if are_few else [for_all_rows(problems)]
    return found


# Numbers that their table says are in one unit, and that the study would read in another.

_AMOUNTS, _PRICES = ("budget", "dollars"), ("rate", "price")


def unit_conflicts(
    inputs: Document, stated: Mapping[KeyPath, StatedUnit], origins: Origins
) -> Findings:
    """Report each column that is said to be in another unit than the study reads it in.

    That is an error if its header is plain about it, and otherwise a warning.
    """
    found, reported = Findings(), set()
    for path, said in stated.items():
        column = (said.source, said.place._replace(row=None))
        if column in reported or path in origins.changed or not value_at(inputs, path):
            continue
        described = describe(inputs, path)
        if _disagree(said, described, wanted := _read_as(inputs, described)):
            reported.add(column)
            # People also write a bare "$" over thousands of dollars.
            is_loose = described.unit == "budget" and said.unit == NumberUnit(is_money=True)
            report = found.problems if said.is_sure and not is_loose else found.warnings
            report.append(_unit_problem(inputs, path, said, described, wanted))
    return found


def _read_as(inputs: Document, described: Described) -> NumberUnit:
    """Give the unit that the study reads a number in."""
    counted = only_a_unit(described.volume_unit) or NumberUnit()
    if described.unit == "budget":
        return NumberUnit(getattr(inputs, "dollars_per_unit", Decimal(1)), is_money=True)
    if described.unit in (*_AMOUNTS, *_PRICES):
        return NumberUnit(is_money=True, measure=counted.measure)
    return counted


def _disagree(said: StatedUnit, described: Described, wanted: NumberUnit) -> bool:
    unit = said.unit
    if described.unit == "share":
        return said.is_sure
    if unit.is_money and not said.is_sure and described.unit not in _AMOUNTS:
        return False  # A title's "in thousands" is about the amounts, not rates or volumes.
    if unit.measure and wanted.measure and unit.measure != wanted.measure:
        return True
    if wanted.is_money and unit.measure and not unit.is_money:
        return True
    is_money_for_a_volume = unit.is_money and not wanted.is_money and bool(wanted.measure)
    return unit.scale != wanted.scale or is_money_for_a_volume


def _unit_problem(
    inputs: Document, path: KeyPath, said: StatedUnit, described: Described, wanted: NumberUnit
) -> Problem:
    is_money = said.unit.is_money or (wanted.is_money and not said.unit.measure)
    unit = said.unit._replace(is_money=is_money)
    reading = f"they are read as {'shares' if described.unit == 'share' else wanted}"
    fix = "Convert the numbers if it is right, and correct it in any case."
    if described.unit == "budget":
        reading = f"'units' is {value_at(inputs, ('units',))}"
        fix = f"If the cells hold {unit}, convert them: a study's amounts all have one unit."
        if unit.is_money and not unit.measure and (right := UNITS_OF_SCALE.get(unit.scale)):
            cell = Decimal(value_at(inputs, path))
            times = max(wanted.scale / unit.scale, unit.scale / wanted.scale)
            reading += (
                f". These amounts would be {times:,.0f} TIMES TOO "
                f"{'LARGE' if wanted.scale > unit.scale else 'SMALL'}: "
                f"{abs(cell):,f} is read as ${abs(cell) * wanted.scale:,.0f}"
            )
            fix = (
                f"If the cells hold {unit}, write 'units: {right}' in study.yml, and convert any "
                "other amounts to match."
            )
        fix += f" If they hold {wanted}, correct or remove what says otherwise."
    message = f"{said.source} says that the cells hold {unit}, but {reading}."
    return Problem(said.place, message, fix)
