"""`load`: find a study's files, read them, merge each scenario's changes, and validate."""

from __future__ import annotations

import gc
import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import localcontext
from pathlib import Path
from typing import Any, Generic

from gmc.files.table_reader import TableFile
from gmc.problems import Findings, InputError, KeyPath, Place, Problem, quoted, suggestion
from gmc.study import changes
from gmc.study.changes import Change, Origins, Overrides
from gmc.study.load import scenarios, sources
from gmc.study.load.carried_over import CarriedOver, find_carried_over
from gmc.study.load.scenarios import D, Kind, Scenario, ScenarioChanges
from gmc.study.load.sources import Source
from gmc.study.load.table_files import find_tables, pointing_to, unused_files
from gmc.study.load.table_keys import HOME_OF, Tables

COST_STUDY = "cost-of-service"
RATE_YEAR = "rate-year"
_KIND_MODULES = {COST_STUDY: "gmc.study.load.study_tables", RATE_YEAR: "gmc.study.rate_year"}
EXACT = {"rounding.exact": "true"}
_EXACT = changes.override_changes(EXACT)[0]
# The timecards fill in the hours of the cost centers.
_KEY_OF_TABLE = {**HOME_OF, "timecards": ("cost_centres",)}


@dataclass(frozen=True)
class Loaded(Generic[D]):
    """A whole study or rate year, with each of its scenarios checked.

    `chain` has its YAML files, the base study first, and `tables` the file of each table.
    `overrides` are those of --set. `read` has the base study's keys as they were read.
    """

    kind: str
    chain: list[Source]
    tables: dict[str, TableFile]
    overrides: list[Change]
    exact: bool
    scenarios: dict[str, Scenario[D]]
    warnings: list[Problem]
    read: Tables

    @property
    def name(self) -> str:
        return self.chain[-1].name

    @property
    def folder(self) -> Path:
        """The base study's folder, which may also have its previous/ and printed/."""
        return self.chain[0].path.parent

    @property
    def files(self) -> list[Path]:
        tables = dict.fromkeys(table.path for table in self.tables.values())
        return [*(source.path for source in self.chain), *tables]

    @property
    def is_changed(self) -> bool:
        return bool(self.chain[1:] or self.overrides or self.exact)

    def changes_in_force(self) -> Iterator[tuple[str, object, str]]:
        """List each key that a what-if or --set changes, its new value, and who changes it."""
        for source in self.chain[1:]:
            keys = source.body | {k: e for k, e in source.entries.items() if k == "scenarios"}
            for change in changes.written_changes(keys):
                yield change.dotted, change.text, source.name
            for name, table in self.tables.items():
                if table.named_by == source.path:
                    yield name, table.path.name, source.name
        yield from ((change.dotted, change.text, "--set") for change in self.overrides)
        if self.exact:
            yield _EXACT.dotted, _EXACT.text, "--exact"

    def what_if_keys(self, scenario: str) -> dict[KeyPath, str]:
        """Say who changed each key, or whole table, that a what-if or --set has changed.

        Those inputs are no longer the study's source's. A scenario's own changes do not count.
        """
        names = {str(source.path): f"the what-if {source.name}" for source in self.chain[1:]}
        changed = {
            _KEY_OF_TABLE.get(name, (name,)): names[str(table.named_by)]
            for name, table in self.tables.items()
            if str(table.named_by) in names
        }
        for path, place in self.scenarios[scenario].origins.changed.items():
            if place.file in names or place.file.startswith("--set"):
                changed[path] = names.get(place.file, "--set")
        return changed

    def carried_over(self) -> CarriedOver | None:
        """Find what still stands as `gmc new --after` wrote it. None for any other study."""
        inputs = {name: scenario.inputs for name, scenario in self.scenarios.items()}
        return find_carried_over(self.folder, inputs)

    def base(self) -> Loaded[D]:
        """Load what this differs from: the study that it extends, or itself without --set."""
        return load(self.chain[-2:][0].path)

    def scenario(self, name: object = None) -> Scenario[D]:
        """Return the named scenario, or the first. A notebook passes the year 2024 as a number."""
        key = next(iter(self.scenarios)) if name in (None, "") else str(name)
        if key not in self.scenarios:
            message = f"there is no scenario {quoted(key)}."
            fix = f"Use one of: {', '.join(self.scenarios)}."
            raise InputError(Problem(Place(str(self.chain[-1].path)), message, fix))
        return self.scenarios[key]


def changer_of(changed: dict[KeyPath, str], path: KeyPath) -> str:
    """Say who changed the value at `path`, or anything above or under it; empty if nobody did."""
    return next((who for key, who in changed.items() if key[: len(path)] == path[: len(key)]), "")


@contextmanager
def without_collecting() -> Iterator[None]:
    """Pause the garbage collector, which would search many new small objects again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def kind_named(name: str) -> Kind[Any]:
    """Import a kind of study by its name, so that neither kind waits for the other's modules."""
    kind: Kind[Any] = importlib.import_module(_KIND_MODULES[name]).KIND
    return kind


def load(study: str | Path, overrides: Overrides = (), exact: bool = False) -> Loaded[Any]:
    """Load a bundled study, a folder or a YAML file, or raise an `InputError` of all problems."""
    found = Findings()
    with localcontext(scenarios.DECIMALS), without_collecting():
        # Find
        try:
            chain = sources.read_chain(sources.find(study), found.problems)
            kind_name, set_changes = _kind_name(chain[0]), changes.override_changes(overrides)
        except InputError as error:
            raise InputError(*found.problems, *error.problems) from None
        kind = kind_named(kind_name)
        last_changes = [*set_changes, _EXACT] if exact else set_changes
        plans = scenarios.changes_by_scenario(chain, last_changes, found.problems)
        files = find_tables(chain, kind.tables, found.problems)
        # Read
        tables = _base_keys(chain[0], files, plans, found)
        kind.read_tables(tables)
        tables.settle_dates()
        passed_over = list(unused_files(chain, kind.tables, tables, _table_names))
        found.warnings += passed_over
        # Merge and validate
        built = scenarios.build_scenarios(plans, tables, kind)
        if found.problems:
            absent = [name for name in kind.tables if name not in files]
            raise _explained(found, passed_over, absent)
        warnings = list(dict.fromkeys(found.warnings))
        loaded = Loaded(kind_name, chain, files, set_changes, exact, built, warnings, tables)
        if stale := loaded.carried_over():
            warnings += stale.warnings()
    return loaded


def _base_keys(
    base: Source, files: dict[str, TableFile], plans: dict[str, ScenarioChanges], found: Findings
) -> Tables:
    """Take the keys of the base study's YAML file, for its tables to be read in among them."""
    data = {key: entry.plain() for key, entry in base.body.items()}
    places = {(key, *path): e.place for key, top in base.body.items() for path, e in top.walk()}
    yaml_keys = [data, *(plan.merged(data, Origins(), []) for plan in plans.values())]
    # A heading with nothing under it, as is left when its entries are commented out.
    data = {key: value for key, value in data.items() if value not in ("", None)}
    return Tables(files, data, yaml_keys, {(): Place(str(base.path)), **places}, found)


def _explained(found: Findings, passed_over: list[Problem], absent: list[str]) -> InputError:
    """Join the problems with the misspelt headers and the unused files that may be their cause."""
    files = {problem.place.file for problem in found.problems if problem.place.row}
    places = {problem.place for problem in found.problems}
    misspelt = (w for w in found.misspelt if w.place.file in files and w.place not in places)
    return InputError(*misspelt, *(pointing_to(passed_over, p, absent) for p in found.problems))


def _table_names(source: Source) -> tuple[str, ...]:
    """Name the tables that another YAML file picks up: none, unless it is a study."""
    is_a_study = "format" in source.entries
    return kind_named(_kind_name(source)).tables if is_a_study else ()


def _kind_name(base: Source) -> str:
    entry = base.entries.get("kind")
    name = str(entry.plain()) if entry else COST_STUDY
    if entry and name not in _KIND_MODULES:
        message = f"{quoted(name)} is not a kind of study."
        raise InputError(Problem(entry.place, message, suggestion(name, _KIND_MODULES)))
    return name
