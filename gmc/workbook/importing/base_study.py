"""Finding the study that some workpapers came from. They have its name, and no path."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PureWindowsPath

from gmc import bundled
from gmc.api.study import Study, load
from gmc.problems import InputError, Place, Problem, quoted
from gmc.study.load import sources
from gmc.study.load.loader import RATE_YEAR
from gmc.workbook import laid_out
from gmc.workbook.book import Book
from gmc.workbook.importing.saved_workbook import SavedBook
from gmc.workbook.record_sheet import LINK_KEY, Origin, WrittenFrom, record_of
from gmc.workbook.sheet import SheetRow

_NAME_IT = "Name its folder or its file with --base."
_KINDS = ("a cost-of-service study", "a rate year")


@dataclass(frozen=True)
class BaseStudy:
    """The study, loaded as the workpapers' was. `kept` is their record of it, if they have one."""

    path: Path
    study: Study
    origin: Origin
    kept: WrittenFrom | None

    @cached_property
    def book(self) -> Book:
        scenario = self.origin.scenario
        return laid_out(self.study.graph(scenario), self.study.inputs(scenario), self.origin)

    @cached_property
    def now(self) -> WrittenFrom:
        """What workpapers that were written now would record."""
        return record_of(self.book, self.origin)

    @property
    def published(self) -> dict[str, str]:
        """The inputs that the workpapers were written with, by key."""
        return (self.kept or self.now).inputs

    @property
    def has_same_formulas(self) -> bool:
        return self.kept is not None and self.kept.formulas == self.now.formulas

    @property
    def has_same_labels(self) -> bool:
        return self.kept is not None and self.kept.labels == self.now.labels

    def is_new(self, row: SheetRow) -> bool:
        """Return whether the study has gained this row since."""
        keys = {cell.given.key for cell in row.cells if cell.given}
        is_unpublished = bool(row.entry) and self.published.keys().isdisjoint(keys)
        return is_unpublished and not self.drift.keys().isdisjoint(keys)

    @cached_property
    def drift(self) -> dict[str, tuple[str, str]]:
        """The inputs that the study has changed since: as they were, and as they are."""
        was, now = self.published, self.now.inputs
        pairs = {key: (was.get(key, ""), now.get(key, "")) for key in was | now}
        if "prior.cap" not in was and not self.has_same_formulas:
            # Earlier workpapers have no cell for it.
            pairs.pop("prior.cap", None)
        return {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}


def find_base(saved: SavedBook, named: str | None, out: Path) -> BaseStudy:
    """Find the study: the one `named`, or of those nearby the one with the published inputs."""
    beside = saved.path.resolve().parent
    folders = [*dict.fromkeys((Path.cwd(), beside, *beside.parents[:2], out.resolve()))]
    if named is not None:
        return _opened(saved, sources.find(named), folders)
    name, found, errors = saved.origin.study, list[BaseStudy](), list[InputError]()
    paths = _by_name(name, folders) if name else _any_study(folders)
    for path in dict.fromkeys(path.resolve() for path in paths):
        try:
            base = _opened(saved, path, folders)
        except InputError as error:
            errors.append(error)
            continue
        if name or base.study.inputs(base.origin.scenario).title == saved.title:
            if not base.drift:
                return base
            found.append(base)
    if found:
        return found[0]
    if name and errors:
        raise errors[0]
    # A render keeps a copy of its inputs beside the workpapers.
    if saved.record and (copy := _study_at(beside / "inputs")):
        with suppress(InputError):
            return _opened(saved, copy, folders)
    message = f"these workpapers are of {quoted(name)}, which is not here or beside them."
    if not name:
        message = "these workpapers do not name their study, and none here has their title."
    raise InputError(Problem(Place(str(saved.path)), message, _NAME_IT))


def _study_at(path: Path) -> Path | None:
    with suppress(InputError):
        return sources.find(path.resolve())
    return None


def _by_name(name: str, folders: list[Path]) -> Iterator[Path]:
    name = PureWindowsPath(name).name
    for folder in [*folders, bundled.PARAMS]:
        paths = [folder / f"{name}{suffix}" for suffix in ("", ".yml", ".yaml")]
        yield from filter(None, map(_study_at, [*paths, *[folder] * (folder.name == name)]))


def _any_study(folders: list[Path]) -> Iterator[Path]:
    shipped = (bundled.PARAMS / name for name in sources.bundled_names())
    return filter(None, map(_study_at, [*folders, *shipped]))


def _opened(saved: SavedBook, path: Path, folders: list[Path]) -> BaseStudy:
    origin, place = saved.origin, Place(str(saved.path))
    overrides = {
        key: _linked(value, path, folders, place) if LINK_KEY.search(key) and value else value
        for key, value in origin.overrides.items()
    }
    study = load(path, overrides, exact=origin.exact)
    if (is_rate_year := study.loaded.kind == RATE_YEAR) == ("Allocation" in saved.sheets):
        mismatch = f"{_KINDS[not is_rate_year]}, and {study.name} is {_KINDS[is_rate_year]}"
    elif origin.scenario not in study.scenarios:
        mismatch = f"scenario {quoted(origin.scenario)}, and {study.name} has none such"
    else:
        return BaseStudy(path, study, origin, saved.record)
    raise InputError(Problem(place, f"these are of {mismatch}.", _NAME_IT))


def _linked(name: str, rate_year: Path, folders: list[Path], place: Place) -> str:
    """Find the study that --set gave a rate year, which the workpapers know by its name alone."""
    own = rate_year.resolve().parent
    if found := next(_by_name(name, [own, own.parent, *folders]), None):
        return str(found)
    message = f"these take their percentages from {quoted(name)}, which is not here."
    raise InputError(Problem(place, message, "Run gmc import from the folder that holds it."))
