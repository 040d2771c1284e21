"""Merging: each scenario is the base study with its own changes, a what-if's and those of --set.

`changes_by_scenario` collects the changes, and `build_scenarios` applies and checks them.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal, localcontext
from typing import Any, Generic, NamedTuple, TypeVar

from gmc.files import limits
from gmc.problems import (
    BadValueError,
    Findings,
    Flaw,
    FlawError,
    InputError,
    KeyPath,
    Place,
    Problem,
)
from gmc.study import changes
from gmc.study.changes import Change, Origins, Overrides
from gmc.study.fields import Document, as_text
from gmc.study.keys import value_at
from gmc.study.load import validation
from gmc.study.load.sources import Source, keys_of
from gmc.study.load.table_keys import Tables

D = TypeVar("D", bound=Document)

ONLY_SCENARIO = "base"
# A caller's own decimal settings must not change what is read.
DECIMALS = Context(prec=28)

_LEDGER_COLUMN = ("ledger", "column")
_LINE_AMOUNTS = re.compile(
    r"lines\.(?:.+\.amount|[^.]+|[0-9.]+)|cost_centres\.(?:.+\.budget|[^.]+)"
)
_LEDGER_AMOUNTS = re.compile(r"ledger\.(?:column|accounts\..+)")


@dataclass(frozen=True)
class Kind(Generic[D]):
    """What sets a cost-of-service study and a rate year apart: the model, tables and checks."""

    model: type[D]
    tables: tuple[str, ...]
    read_tables: Callable[[Tables], None]
    # The errors, which stop a run.
    flaws: Callable[[D], Iterable[Flaw]]
    # The warnings. One about a key that a change brought in is a typing error, and so an error.
    doubts: Callable[[D], Iterable[Flaw]]
    # The flaws of the second inputs, found faster by knowing that the first had none.
    flaws_since: Callable[[D, D], Iterable[Flaw]] | None = None
    # More warnings, which also depend on the keys that a change has set.
    contradictions: Callable[[D, Collection[KeyPath]], Iterable[Flaw]] = lambda *_: ()
    # More errors, likewise.
    conflicts: Callable[[D, Collection[KeyPath]], Iterable[Flaw]] = lambda *_: ()

    def validate(
        self, data: dict[str, Any], origins: Origins, unreadable: Iterable[KeyPath] = ()
    ) -> tuple[D, list[Flaw]]:
        """Make the model of `data`, and list its flaws. Keys under `unreadable` are not checked."""

        def flaws(inputs: D) -> Iterator[Flaw]:
            yield from self.flaws(inputs)
            yield from self.conflicts(inputs, origins.changed)

        return validation.validate(self.model, data, flaws, origins, unreadable)


@dataclass(frozen=True)
class Scenario(Generic[D]):
    """One scenario's checked inputs, and where each of them was written."""

    name: str
    description: str
    inputs: D
    origins: Origins
    kind: Kind[D]

    def changed(self, overrides: Overrides) -> Scenario[D]:
        """Return this scenario with more overrides, without reading any file again."""
        origins, problems = self.origins.fork(), list[Problem]()
        data = changes.apply(self.inputs, changes.override_changes(overrides), origins, problems)
        with localcontext(DECIMALS):
            inputs, flaws = self._checked(data, origins)
        if problems or flaws:
            raise InputError(*problems, *validation.reported(flaws, origins))
        return Scenario(self.name, self.description, inputs, origins, self.kind)

    def _checked(self, data: dict[str, Any], origins: Origins) -> tuple[D, list[Flaw]]:
        """Check only what has changed, if that finds nothing wrong. Otherwise check everything."""
        kind = self.kind
        inputs = validation.revalidated(self.inputs, data) if kind.flaws_since else None
        if inputs and kind.flaws_since and not any(kind.flaws_since(self.inputs, inputs)):
            flaws = list(kind.conflicts(inputs, origins.changed))
        else:
            inputs, flaws = kind.validate(data, origins)
        if value_at(inputs, _LEDGER_COLUMN) != value_at(self.inputs, _LEDGER_COLUMN):
            fix = "Give it to gmc.load, to --set or in a scenario."
            flaws.append(Flaw(_LEDGER_COLUMN, "this needs the ledger to be read again.", fix))
        if origins.added != self.origins.added and not flaws:
            flaws = [doubt for doubt in kind.doubts(inputs) if doubt.path in origins.added]
        return inputs, flaws

    def locate(self, flaw: Flaw) -> Problem:
        """Give a flaw the place in the files where its key was written."""
        return validation.located(flaw, self.origins)

    @contextmanager
    def locating_flaws(self) -> Iterator[None]:
        """Report what a calculation finds wrong as bad input, at its place in the files."""
        try:
            yield
        except FlawError as error:
            raise InputError(self.locate(error.flaw)) from None

    def contradictions(self) -> list[Problem]:
        """Warn of inputs that do not go with one another, given which of them were changed."""
        found = self.kind.contradictions(self.inputs, self.origins.changed)
        return validation.reported(found, self.origins)


@dataclass
class ScenarioChanges:
    """What a scenario changes in the base study, in the order in which it applies.

    `own` are those of the changes that were written for this scenario alone.
    """

    description: str = ""
    changes: list[Change] = field(default_factory=list)
    own: list[Change] = field(default_factory=list)

    def merged(
        self, base: dict[str, Any], origins: Origins, problems: list[Problem]
    ) -> dict[str, Any]:
        """Return the base study's keys with these changes made."""
        keys = changes.apply(base, self.changes, origins, problems)
        own = [change.dotted for change in self.own]
        amounts = _LEDGER_AMOUNTS if keys.get("ledger") else _LINE_AMOUNTS
        # The control total is that of the base budget, and says nothing of another year's.
        if "control_total" not in own and any(map(amounts.fullmatch, own)):
            keys.pop("control_total", None)
        return keys


def changes_by_scenario(
    chain: list[Source], overrides: list[Change], problems: list[Problem]
) -> dict[str, ScenarioChanges]:
    """Collect each scenario's changes: file by file from the base study on, and then --set's."""
    plans: dict[str, ScenarioChanges] = {}
    for_all: list[Change] = []
    for source in chain:
        of_what_if = [] if source is chain[0] else list(changes.written_changes(source.body))
        for_all += of_what_if
        for plan in plans.values():
            plan.changes += of_what_if
        for key, entry in keys_of(source.entries.get("scenarios"), problems):
            name = _text(key, entry.place, problems)
            if entry.value is None and name in plans:
                del plans[name]
                continue
            plan = plans.setdefault(name, ScenarioChanges(changes=list(for_all)))
            keys = dict(keys_of(entry, problems, ("description", "changes")))
            if described := keys.get("description"):
                plan.description = _text(described.plain() or "", described.place, problems)
            own = list(changes.written_changes(dict(keys_of(keys.get("changes"), problems))))
            plan.changes += own
            plan.own += own
        if len(plans) > limits.SCENARIOS:
            place = source.entries["scenarios"].place
            raise limits.too_large(place, "there are too many scenarios", str(limits.SCENARIOS))
    plans = plans or {ONLY_SCENARIO: ScenarioChanges(changes=for_all)}
    for change in overrides:
        named = [name for name in plans if change.key.startswith(f"scenarios.{name}.changes.")]
        for name in named or plans:
            key = change.key.removeprefix(f"scenarios.{name}.changes.")
            plans[name].changes.append(change._replace(key=key))
            plans[name].own += plans[name].changes[-1:] if named else []
    return plans


def _text(value: object, place: Place, problems: list[Problem]) -> str:
    try:
        return as_text(value)
    except BadValueError as error:
        problems.append(error.at(place))
        return ""


class _BuiltScenario(NamedTuple):
    """A scenario that may not be valid, with the keys that have flaws and all that was found."""

    scenario: Scenario[Any]
    flawed: set[KeyPath]
    findings: Findings


def build_scenarios(
    plans: dict[str, ScenarioChanges], tables: Tables, kind: Kind[Any]
) -> dict[str, Scenario[Any]]:
    """Merge and validate each scenario. What is wrong with any is added to the tables' findings."""
    found = tables.findings
    bases = {name: tables.data | tables.variants.get(at, {}) for at, name in enumerate(plans, 1)}
    built = {name: _build(name, bases[name], plan, tables, kind) for name, plan in plans.items()}
    for name, plan in plans.items():
        if foreign := _meant_for_others(name, plans, built):
            plan.changes = [change for change in plan.changes if change not in foreign]
            built[name] = _build(name, bases[name], plan, tables, kind)
            message = f"scenario {name} has no such input, so this leaves it as it is."
            for change in foreign:
                found.warn(change.place, message, "Nothing, if that is what you meant.")
    found.problems += _naming_scenarios({k: one.findings.problems for k, one in built.items()})
    found.warnings += [warning for one in built.values() for warning in one.findings.warnings]
    scenarios = {name: one.scenario for name, one in built.items()}
    if not found.problems:
        found.warnings += _naming_scenarios({k: s.contradictions() for k, s in scenarios.items()})
    # They hold on to whole files, which a loaded study has no more use for.
    tables.late_checks.clear()
    return scenarios


def _build(
    name: str, base: dict[str, Any], plan: ScenarioChanges, tables: Tables, kind: Kind[Any]
) -> _BuiltScenario:
    """Merge one scenario's changes into the base study's keys, and validate the result."""
    origins, found = Origins(tables.places, rows=tables.rows), Findings()
    # A change to a table that could not be read would only echo that.
    readable = [c for c in plan.changes if (c.key.split(".")[0],) not in tables.unreadable]
    data = replace(plan, changes=readable).merged(base, origins, found.problems)
    inputs, flaws = kind.validate(data, origins, tables.unreadable)
    doubts: list[Flaw] = []
    if not (flaws or tables.unreadable):
        doubts += kind.doubts(inputs)
        found.add(validation.unit_conflicts(inputs, tables.units, origins))
        for check in tables.late_checks:
            found.add(check(inputs))
    # A key that a change brought in, and that matches nothing, is a typing error.
    flaws += [doubt for doubt in doubts if doubt.path in origins.added]
    found.problems += validation.reported(flaws, origins, tables.causes)
    found.warnings += validation.reported([*doubts, *_sign_changes(base, inputs, origins)], origins)
    scenario = Scenario(name, plan.description, inputs, origins, kind)
    return _BuiltScenario(scenario, {flaw.path for flaw in flaws}, found)


def _meant_for_others(
    name: str, plans: dict[str, ScenarioChanges], built: dict[str, _BuiltScenario]
) -> list[Change]:
    """List the changes to an entry that only other scenarios have. Here it would be incomplete."""
    own = built[name]
    return [
        change
        for entry in own.flawed & own.scenario.origins.added
        for change in plans[name].changes
        if change.dotted.startswith(".".join([*entry, ""]))
        and any(
            change in plans[key].changes and value_at(other.scenario.inputs, entry)
            for key, other in built.items()
            if entry not in other.flawed
        )
    ]


def _sign_changes(base: dict[str, Any], inputs: Document, origins: Origins) -> Iterator[Flaw]:
    """Find the credits that a change turns into costs. Publications print credits as positive."""
    for path in origins.changed:
        if path[-1] == "amount":
            before, after = (value_at(node, path) for node in (base, inputs))
            if isinstance(before, Decimal) and isinstance(after, Decimal) and before < 0 < after:
                message = f"a credit of {before:,f} becomes a cost of {after:,f}."
                yield Flaw(path, message, "If it is still a credit, write it with a minus sign.")


def _naming_scenarios(found: dict[str, list[Problem]]) -> Iterator[Problem]:
    """Give each problem once. One that only some scenarios have says which."""
    having: dict[Problem, list[str]] = {}
    for name, problems in found.items():
        for problem in dict.fromkeys(problems):
            having.setdefault(problem, []).append(name)
    for problem, names in having.items():
        only = "" if len(names) == len(found) else f" (In scenario {', '.join(names)}.)"
        yield problem._replace(message=problem.message + only)
