"""Finding a study, and the chain of YAML files that it extends."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from gmc import bundled
from gmc.files import grid, limits
from gmc.files.yaml_file import Entry, read_yaml
from gmc.problems import InputError, Place, Problem, quoted, quoted_path, suggestion

FORMAT = 1
MAIN_FILES = ("study.yml", "study.yaml", "rate-year.yml")
# These say how to read a study, and are not among its inputs.
FILE_KEYS = ("format", "kind", "extends", "tables", "decimal_mark", "date_order", "scenarios")
# The key by which a rate year names its study. Its path starts from the file that has the key.
STUDY_LINK = ("percentages_from", "study")


@dataclass(frozen=True)
class Source:
    """One YAML file of a study."""

    path: Path
    entries: dict[str, Entry]

    @property
    def name(self) -> str:
        """What the study is called: its folder's name, or for a what-if its file's."""
        is_folder = self.path.name.lower() in MAIN_FILES
        return self.path.resolve().parent.name if is_folder else self.path.stem

    @property
    def picks_up_tables(self) -> bool:
        """Whether it takes the tables beside it, as a what-if does only as a folder's main file."""
        return "extends" not in self.entries or self.path.name.lower() in MAIN_FILES

    @property
    def body(self) -> dict[str, Entry]:
        """The keys that are inputs, or changes to them."""
        return {key: entry for key, entry in self.entries.items() if key not in FILE_KEYS}


def bundled_names() -> list[str]:
    """List the studies that come with gmc."""
    return sorted(folder.name for folder in bundled.PARAMS.iterdir() if _main_files(folder))


def find(study: str | Path, folder: Path = Path(), asked_at: Place | None = None) -> Path:
    """Find the YAML file of a bundled name, a folder or a file. The user's own comes first."""
    place = asked_at or Place(str(study))
    try:
        path = folder / Path(study).expanduser()
        found = [path] if path.is_file() else _main_files(path)
    except (OSError, RuntimeError, ValueError):
        found = []
    if not found and str(study) in bundled_names():
        found = _main_files(bundled.PARAMS / study)
    if len(found) > 1:
        message = f"the folder has both {found[0].name} and {found[1].name}."
        raise InputError(Problem(place, message, "Name the file that you mean."))
    if found:
        return found[0]
    names = bundled_names()
    asked = quoted_path(study)
    message = f"{asked} is not a bundled study, a folder with a study.yml or a YAML file."
    fix = f"Check the path, or name a bundled study. {suggestion(Path(study).name, names)}"
    raise InputError(Problem(place, message, fix))


def _main_files(folder: Path) -> list[Path]:
    paths = sorted(folder.iterdir()) if folder.is_dir() else []
    return [path for path in paths if path.name.lower() in MAIN_FILES and path.is_file()]


def read_chain(path: Path, problems: list[Problem]) -> list[Source]:
    """Read a YAML file and those that it extends, and list them with the base study first."""
    chain = [_read(path, problems)]
    while extends := chain[-1].entries.get("extends"):
        if not isinstance(extends.value, str) or not extends.value:
            fix = "Name one study: a bundled name, a folder or a YAML file."
            raise InputError(Problem(extends.place, "extends names no study.", fix))
        base = find(extends.value.replace("\\", "/"), chain[-1].path.parent, extends.place)
        if any(base.samefile(source.path) for source in chain):
            circle = " -> ".join([*(str(source.path) for source in chain), str(base)])
            fix = "Have one of them extend a complete study."
            raise InputError(Problem(extends.place, f"extends is circular: {circle}.", fix))
        if len(chain) > limits.EXTENDS_DEPTH:
            what = "too many files extend one another"
            raise limits.too_large(extends.place, what, str(limits.EXTENDS_DEPTH))
        chain.append(_read(base, problems))
    if "format" not in chain[-1].entries:
        fix = f"Add 'format: {FORMAT}' at the top, and 'extends:' if this is a what-if."
        problems.append(Problem(Place(str(chain[-1].path), line=1), "format is missing.", fix))
    return chain[::-1]


def _read(path: Path, problems: list[Problem]) -> Source:
    if path.suffix.lower() in (".csv", *grid.SUFFIXES):
        grid.refuse_workpapers(path)
        fix = "Name the study's folder or YAML file, which lists its tables under 'tables'."
        raise InputError(Problem(Place(str(path)), "this is a table, not a study.", fix))
    entries = read_yaml(path, problems)
    stated = entries.get("format")
    if stated and stated.value not in (str(FORMAT), f"{FORMAT}.0"):
        if str(stated.value).isdecimal() and stated.value != "0":
            message = f"format {stated.value} is newer than this gmc reads, which is {FORMAT}."
            raise InputError(Problem(stated.place, message, "Upgrade gmc."))
        message = f"{quoted(stated.plain())} is not a format."
        raise InputError(Problem(stated.place, message, f"Write 'format: {FORMAT}'."))
    return Source(path, entries)


def keys_of(
    entry: Entry | None, problems: list[Problem], known: tuple[str, ...] | None = None
) -> Iterator[tuple[str, Entry]]:
    """Yield the keys under an entry. If only some are `known`, the others are reported."""
    if entry is None or not entry.value:
        return
    if not isinstance(entry.value, dict):
        fix = "Put each on an indented line below, as 'key: value'."
        problems.append(Problem(entry.place, "this needs keys of its own.", fix))
        return
    for key, child in entry.value.items():
        if known is None or key in known:
            yield key, child
        else:
            message = f"unknown key {quoted(key)}."
            problems.append(Problem(child.place, message, suggestion(key, known)))
