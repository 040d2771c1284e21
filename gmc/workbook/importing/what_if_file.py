"""Writing the what-if with the edits that the study accepts, and comparing its results."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import takewhile
from operator import eq
from pathlib import Path
from typing import Any, NamedTuple

from gmc import bundled
from gmc.api.study import Study, load
from gmc.costing.ties import HALF_CENT
from gmc.graph import Figure
from gmc.graph.graph import Rerun
from gmc.problems import FlawError, InputError, KeyPath, Place, Problem
from gmc.study.load import sources
from gmc.study.write.yaml_text import comment, yaml_text
from gmc.workbook import defined_names_of
from gmc.workbook.importing.base_study import BaseStudy
from gmc.workbook.importing.reader_edits import ReaderEdits, StudyEdit
from gmc.workbook.importing.saved_workbook import SavedBook
from gmc.workbook.record_sheet import LINK_KEY


def check_free(out: Path) -> None:
    """Refuse a name that is not that of a new what-if."""
    if out.suffix.lower() not in (".yml", ".yaml") or out.is_dir():
        fix = "Give --out a file name that ends in .yml."
        raise InputError(Problem(Place(str(out)), "this is not the name of a what-if.", fix))
    if out.exists() or out.is_symlink():
        message = "this already exists, and gmc import never overwrites."
        raise InputError(Problem(Place(str(out)), message, "Give --out a new name, or delete it."))


def write_what_if(out: Path, saved: SavedBook, base: BaseStudy, findings: ReaderEdits) -> Study:
    """Write and load the what-if.

    An edit that the study refuses moves to `findings.left`, or for an input is an error.
    """
    if _problems(base, findings.edits):
        _drop_refused(saved, base, findings)
    text = _text(base, findings.edits, out.parent, f"From the edits in {saved.path.name}.")
    text += "".join(f"{line}\n" for line in _not_imported(base, findings))
    out.parent.mkdir(parents=True, exist_ok=True)
    with out.open("x", encoding="utf-8", errors="replace") as file:
        file.write(text)
    return load(out)


def _drop_refused(saved: SavedBook, base: BaseStudy, findings: ReaderEdits) -> None:
    kept = [edit for edit in findings.edits if edit.is_input]
    waiting = [edit for edit in findings.edits if not edit.is_input]
    refused: dict[int, list[Problem]] = {}
    # One edit can need another, as a deleted line needs its followers deleted.
    while len(refused) < len(waiting):
        waiting, refused = [edit for edit in waiting if edit not in kept], {}
        for index, edit in enumerate(waiting):
            if problems := _problems(base, [*kept, edit]):
                refused[index] = problems
            else:
                kept.append(edit)
    if problems := _problems(base, kept):
        raise InputError(*(_at_its_cell(problem, saved, kept) for problem in problems))
    for index, (problem, *_) in refused.items():
        where, what = waiting[index][:2]
        findings.leave(where, f"{what}, which the study refuses: {problem.message} {problem.fix}")
        findings.has_only_inputs = False
    findings.edits = [edit for edit in findings.edits if edit in kept]


def _problems(base: BaseStudy, edits: Sequence[StudyEdit]) -> list[Problem]:
    with tempfile.TemporaryDirectory() as folder:
        trial = Path(folder) / "trial.yml"
        trial.write_text(_text(base, edits, Path(folder)), encoding="utf-8", errors="replace")
        try:
            load(trial).compute(base.origin.scenario)
        except InputError as error:
            return list(error.problems)
    return []


def _at_its_cell(problem: Problem, saved: SavedBook, edits: list[StudyEdit]) -> Problem:
    """Place a problem at the edits closest to its key, with which its message starts."""
    key = problem.message.partition(": ")[0].split(".")

    def closeness(edit: StudyEdit) -> int:
        paths = (".".join(path).split(".") for path in edit.changes)
        return max(sum(takewhile(bool, map(eq, key, path))) for path in paths)

    closest = max(map(closeness, edits), default=0)
    cells = [edit.where for edit in edits if closeness(edit) == closest > 0]
    return problem._replace(place=Place(", ".join([str(saved.path), *cells])))


def _text(base: BaseStudy, edits: Sequence[StudyEdit], folder: Path, heading: str = "") -> str:
    """Return the what-if. --set and --exact hold for all scenarios, and the edits for just one."""
    keys: dict[str, Any] = {"format": sources.FORMAT, "extends": _path_to(base.path, folder)}
    by_scenario: dict[str, dict[str, Any]] = {name: {} for name in base.study.scenarios}
    remarks: dict[str, str] = {}
    for change in base.study.loaded.overrides:
        key, value, changes = change.key, change.value, keys
        for name, own in by_scenario.items():
            if key.startswith(prefix := f"scenarios.{name}.changes."):
                key, changes = key.removeprefix(prefix), own
        changes[key] = _path_to(Path(value), folder) if LINK_KEY.search(key) and value else value
        remarks[key] = "The workpapers were written with this."
    if base.origin.exact:
        keys["rounding.exact"] = "true"
    # An edit that removes what an override set must come after it, in a layer of its own.
    removed = {".".join(path) for edit in edits for path, x in edit.changes.items() if x is None}
    is_only = [*by_scenario.values()] == [{}] and removed.isdisjoint(keys)
    changes = keys if is_only else by_scenario[base.origin.scenario]
    for edit in edits:
        for path, value in _needed(base, edit):
            if isinstance(value, dict):
                # Nested, because the id of a new entry may have dots in it.
                changes.setdefault(".".join(path[:-1]), {})[path[-1]] = value
            else:
                changes.pop(key := ".".join(path), None)
                changes[key], remarks[key] = value, _remark(base, key, edit)
    if scenarios := {name: {"changes": own} for name, own in by_scenario.items() if own}:
        keys["scenarios"] = scenarios
        remarks["scenarios"] = "To make a change in every scenario, move it up beside 'extends'."
    return yaml_text(keys, lambda path: remarks.get(path[-1], ""), heading)


def _needed(base: BaseStudy, edit: StudyEdit) -> Iterator[tuple[KeyPath, Any]]:
    """Yield an edit's changes, but for the removal of a key that is not there."""
    for path, value in edit.changes.items():
        if value is not None or base.book.stated(path) not in (None, "", {}, ()):
            yield path, value


def _remark(base: BaseStudy, key: str, edit: StudyEdit) -> str:
    was = base.published.get(key, "")
    return " ".join(f"{edit.where}{f', was {was}' if 0 < len(was) < 30 else ''}".split())


def _path_to(study: Path, folder: Path) -> str:
    """Return a bundled study's name, or a path from the what-if, so that the two move together."""
    study = study.resolve()
    target = study.parent if study.name.lower() in sources.MAIN_FILES else study
    if target.parent == bundled.PARAMS.resolve() and not (folder / target.name).exists():
        return target.name
    try:
        return Path(os.path.relpath(target, folder.resolve())).as_posix()
    except ValueError:
        return target.as_posix()


def _not_imported(base: BaseStudy, findings: ReaderEdits) -> Iterator[str]:
    changed = {".".join(path) for edit in findings.edits for path in edit.changes}
    drift = [
        f"{key}: {was or 'null'}" for key, (was, _) in base.drift.items() if key not in changed
    ]
    for heading, lines in (
        ("Not imported:", [f"- {note}" for note in findings.left]),
        ("The study has changed since the workpapers were written. They still have:", drift),
    ):
        if lines:
            printable = ("".join(x if x.isprintable() else " " for x in line) for line in lines)
            yield from ("", *comment("\n".join([heading, *printable])))


# Whether a what-if gives the results that the workpapers show.

_EIGHT_DECIMALS = Decimal("5e-9")


class Agreement(NamedTuple):
    """How many figures of the what-if were compared with the workbook's, and which differ.

    `differing` has the workbook's value of each, or None if it shows an error.
    Where the file stores no results, they are worked out from its inputs if its formulas are whole.
    """

    compared: int
    differing: list[tuple[Figure, Decimal | None]]
    is_stored: bool


def agreement(
    saved: SavedBook, base: BaseStudy, findings: ReaderEdits, what_if: Study
) -> Agreement:
    """Compare each figure of the what-if with the workbook's cell of that name."""
    graph, figures = base.book.graph, what_if.figures(base.origin.scenario)
    theirs: dict[str, Decimal | None] = {
        key: Decimal(value) if isinstance(value := saved.names[name], float) else None
        for key, name in defined_names_of(base.book).items()
        if key in graph.figures and name in saved.names
    }
    # This formula has a value whatever else fails, so it tells whether any were stored.
    is_stored = saved.names.get("checks_failing") is not None
    if not is_stored:
        theirs = {}
        if findings.has_only_inputs and base.has_same_formulas and not base.drift:
            with suppress(FlawError):
                rerun = Rerun(graph, [*findings.numbers], [graph[key] for key in graph.figures])
                theirs = dict(zip(graph.figures, rerun(findings.numbers.values()), strict=True))
    pairs = [(figures[key], value) for key, value in theirs.items() if key in figures]
    return Agreement(len(pairs), [pair for pair in pairs if _differs(*pair)], is_stored)


def _differs(figure: Figure, theirs: Decimal | None) -> bool:
    tolerance = HALF_CENT if figure.unit in ("dollars", "volume") else _EIGHT_DECIMALS
    return theirs is None or abs(figure.value - theirs) > tolerance
