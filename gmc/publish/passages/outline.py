"""Which sections make up a paper, in reading order."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gmc import bundled
from gmc.costing import compute
from gmc.problems import Flaw, FlawError, InputError, Place, Problem, quoted, suggestion
from gmc.publish.passages import text_folder
from gmc.publish.passages.markdown import parse
from gmc.review.rounding_effects import rounds_anything
from gmc.study.budget_schema import ACTIVITY_KINDS
from gmc.study.load.loader import RATE_YEAR, Loaded
from gmc.study.rate_year.year_schema import RateYear
from gmc.study.schema import Inputs

# These two have no notebook: one gathers the cells tagged "appendix", one lists the output folder.
LINES, FOLDER = "lines", "folder"
# These depend on what is rendered, so no notebook of an author's can bring them in.
_OF_THE_RUN = ("scenario", "changes", "reconciliation")


class Section(NamedTuple):
    """A chapter of the paper. `key` also names its text file, and `scenario` is the one it shows.

    `is_own` if its notebook is the author's. A section that is only text has no notebook.
    """

    key: str
    notebook: Path | None
    scenario: str
    is_appendix: bool = False
    is_own: bool = False


class SectionRun(NamedTuple):
    """A section with its executed notebook, if it has one, and the address of that one's page."""

    section: Section
    notebook: Any = None
    link: str = ""


def _always(_: object) -> bool:
    return True


def _has_functions(inputs: Inputs) -> bool:
    has_costs = any(any(line.costs.values()) for line in inputs.lines.values())
    return bool(inputs.functions and (has_costs or inputs.hours or inputs.cost_centres))


def _has_lines(*kinds: str) -> Callable[[Inputs], bool]:
    return lambda inputs: any(inputs.kind_of(line) in kinds for line in inputs.lines.values())


# Each notebook in reading order, and what a scenario must have for it to apply.
_STUDY: dict[str, Callable[[Inputs], object]] = {
    "01-summary": _always,
    "02-method": _always,
    "03-requirement": _always,
    "04-functions": _has_functions,
    "05-step1": _has_lines("non_activity"),
    "06-step2": _has_lines(*ACTIVITY_KINDS),
    "07-step3": _has_lines("financing", "credit"),
    "08-step4": _always,
    "09-step5": _always,
    "10-prior": lambda inputs: inputs.prior and inputs.prior.categories,
    "11-bifurcation": lambda inputs: any(c.separate_charges for c in inputs.categories.values()),
    "12-rc": lambda inputs: inputs.rc,
    "13-weim": lambda inputs: inputs.weim and any(part.weim for part in inputs.parts.values()),
    "14-fees": lambda inputs: inputs.tor or inputs.supplemental_fees,
    "22-bills": lambda inputs: inputs.customers,
    "15-edam": lambda inputs: inputs.edam,
    "16-cap": lambda inputs: inputs.cap,
}
_STUDY_APPENDICES: dict[str, Callable[[Inputs], object]] = {
    "17-rounding": rounds_anything,
    "18-sensitivity": _always,
}
_RATE_YEAR: dict[str, Callable[[RateYear], object]] = {
    "01-summary": _always,
    "02-requirement": lambda inputs: inputs.gmc,
    "03-rates": lambda inputs: inputs.gmc,
    "04-adjustment": lambda inputs: inputs.gmc and inputs.gmc.reviews,
    "05-bills": lambda inputs: inputs.gmc and inputs.customers,
    "06-split": lambda inputs: inputs.access,
    "07-access": lambda inputs: inputs.access,
    "08-wheeling": lambda inputs: inputs.access and inputs.access.points,
    "09-intermittent": lambda inputs: inputs.intermittent,
    "10-cpm": lambda inputs: inputs.cpm,
    "11-rc": lambda inputs: inputs.rc,
}


def _key(notebook: str) -> str:
    return notebook.partition("-")[2]


def _path(notebook: str) -> Path:
    return bundled.NOTEBOOKS / f"{notebook}.ipynb"


def bundled_keys(loaded: Loaded[Any]) -> list[str]:
    """List the keys of the sections that this kind of paper can have."""
    if loaded.kind == RATE_YEAR:
        return [*map(_key, _RATE_YEAR), "scenario", LINES, FOLDER]
    return [*map(_key, _STUDY | _STUDY_APPENDICES), *_OF_THE_RUN, LINES, FOLDER]


def sections(loaded: Loaded[Any], run_notebooks: bool = False) -> list[Section]:
    """List a paper's sections: the bundled ones that apply, and the author's own, in order."""
    found = list(_rate_year(loaded) if loaded.kind == RATE_YEAR else _study(loaded))
    first = next(iter(loaded.scenarios))
    found.append(Section(FOLDER, None, first, is_appendix=True))
    texts, notebooks = text_folder.texts(loaded), text_folder.notebooks(loaded)
    ours = bundled_keys(loaded)
    known = [*ours, *texts, *notebooks]
    for key in sorted({*known} - {*ours}):
        if key not in notebooks:
            found = _with_new(found, key, texts[key], known, first)
        elif run_notebooks:
            found.insert(_end_of_body(found), Section(key, None, first))
    for key, own in notebooks.items() if run_notebooks else ():
        if all(section.key != key for section in found) and key not in _OF_THE_RUN:
            found.insert(_end_of_body(found), Section(key, None, first))
        found = [s._replace(notebook=own.path, is_own=True) if s.key == key else s for s in found]
    return _in_order(loaded, found, known)


def _end_of_body(found: list[Section]) -> int:
    return next(at for at, section in enumerate(found) if section.is_appendix)


def _with_new(
    found: list[Section], key: str, own: text_folder.OwnFile, known: list[str], scenario: str
) -> list[Section]:
    """Add a section of text. Its heading may say where: `{.appendix}`, or `{after=summary}`."""
    heading = re.search(r"(?m)^ {0,3}# .*|^.+\n=+ *$", source := own.printable())
    if not heading:
        message = f"there is no section {quoted(key)}, and no # heading that would make it one."
        others = [other for other in known if other != key]
        fix = f"Start the file with '# Its title', or rename it. {suggestion(key, others)}"
        raise InputError(Problem(Place(str(own.path), line=1), message, fix))
    marks = parse(heading[0]).children[0].meta
    if (after := marks.get("after=")) and after not in known:
        place = Place(str(own.path), line=source.count("\n", 0, heading.start()) + 1)
        message = f"there is no section {quoted(after)}."
        raise InputError(Problem(place, message, suggestion(after, known)))
    is_appendix = ".appendix" in marks
    at = len(found) - 1 if is_appendix else _end_of_body(found)
    at = max((n + 1 for n, section in enumerate(found) if section.key == after), default=at)
    is_appendix = is_appendix or found[at - 1].is_appendix
    at = max(at, _end_of_body(found)) if is_appendix else at
    return [*found[:at], Section(key, None, scenario, is_appendix), *found[at:]]


def _in_order(loaded: Loaded[Any], found: list[Section], known: list[str]) -> list[Section]:
    """Keep and order the sections as the study's `outline` says, if it has one."""
    scenario = loaded.scenario()
    if (keys := scenario.inputs.outline) is not None:
        flaws = [
            Flaw(("outline",), f"there is no section {quoted(key)}.", suggestion(key, known))
            for key in keys
            if key not in known
        ]
        flaws += [
            Flaw(("outline",), f"{quoted(key)} is listed twice.", "List it once.")
            for key in dict.fromkeys(keys)
            if keys.count(key) > 1
        ]
        found = [section for key in keys for section in found if section.key == key]
        if not flaws and all(section.key == LINES for section in found):
            fix = "List the sections to keep, such as [summary, step5], or remove 'outline'."
            flaws.append(Flaw(("outline",), "this leaves the paper no section.", fix))
        if flaws:
            raise InputError(*map(scenario.locate, flaws))
    # An appendix that is moved ahead of a section of the body becomes one.
    body = max((at + 1 for at, s in enumerate(found) if not s.is_appendix), default=len(found))
    return [section._replace(is_appendix=at >= body) for at, section in enumerate(found)]


def _rate_year(loaded: Loaded[RateYear]) -> Iterator[Section]:
    """Yield a rate year's sections.

    The first scenario is the body. Each further one is an appendix that compares with it.
    """
    first, *further = loaded.scenarios
    for notebook, applies in _RATE_YEAR.items():
        if applies(loaded.scenario(first).inputs):
            yield Section(_key(notebook), _path(f"rate-year/{notebook}"), first)
    for name in further:
        yield Section("scenario", _path("rate-year/12-scenario"), name, is_appendix=True)
    yield Section(LINES, None, first, is_appendix=True)


def _study(loaded: Loaded[Inputs]) -> Iterator[Section]:
    first, *further = loaded.scenarios
    yield from _applying(loaded, _STUDY, is_appendix=False)
    for name in further:
        yield Section("scenario", _path("19-scenario"), name, is_appendix=True)
    yield Section(LINES, None, first, is_appendix=True)
    yield from _applying(loaded, _STUDY_APPENDICES, is_appendix=True)
    if loaded.is_changed:
        if _base_has_results(loaded):
            yield Section("changes", _path("21-changes"), first, is_appendix=True)
    elif (loaded.folder / "printed").is_dir():
        yield Section("reconciliation", _path("20-reconciliation"), first, is_appendix=True)


def _applying(
    loaded: Loaded[Inputs], notebooks: dict[str, Callable[[Inputs], object]], is_appendix: bool
) -> Iterator[Section]:
    """Yield a section for each notebook, with the first scenario that has inputs for it, if any."""
    for notebook, applies in notebooks.items():
        key = _key(notebook)
        for name, scenario in loaded.scenarios.items():
            is_discussed = key.startswith("step") and key in scenario.inputs.commentary
            if applies(scenario.inputs) or is_discussed:
                yield Section(key, _path(notebook), name, is_appendix)
                break


def _base_has_results(loaded: Loaded[Inputs]) -> bool:
    """Whether the base of a what-if can be calculated. It may be one that the changes complete."""
    try:
        for scenario in loaded.base().scenarios.values():
            compute(scenario.inputs)
    except (InputError, FlawError):
        return False
    return True
