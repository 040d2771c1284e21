"""Putting finished files in place, all or none, without losing a file that is someone else's.

manifest.json lists what the last render wrote, with hashes. Only a file that still matches its
hash is ever replaced or removed.
"""

import hashlib
import itertools
import json
import shutil
import signal
import threading
import zipfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from gmc.problems import InputError, Place, Problem, RenderError, quoted

MANIFEST, INPUTS = "manifest.json", "inputs"
LOCK = ".gmc-lock"
_STAGING = ".gmc-staging"
_PROGRAMS = {".xlsx": "Excel", ".csv": "Excel", ".docx": "Word", ".pdf": "a PDF reader"}


class BusyError(RenderError):
    """Another render has the folder."""


def digest(content: bytes) -> str:
    """The hash by which the manifest knows a file."""
    return hashlib.sha256(content).hexdigest()


@contextmanager
def holding(out: Path) -> Iterator[None]:
    """Keep other renders out of the folder. The system frees the lock if this process dies."""
    if out.exists() and not out.is_dir():
        raise InputError(Problem(Place(str(out)), "this is a file.", "Give --out a folder."))
    out.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(out / LOCK, timeout=0).acquire()
    except Timeout:
        raise BusyError(f"another render is writing to {out}. Wait, or use --out.") from None
    with lock:
        _roll_back(out)
        yield


def refuse_a_kept_draft(out: Path) -> None:
    """Raise an error if `gmc render --draft` wrote this folder."""
    if listed(out) and (name := json.loads((out / MANIFEST).read_bytes()).get("draft")):
        message = f"this folder keeps the draft {quoted(name)}, which no render replaces."
        fix = "Choose another name or folder, or delete this one if you no longer need it."
        raise InputError(Problem(Place(str(out)), message, fix))


def publish(out: Path, files: Mapping[str, bytes], left: Collection[str] = ()) -> list[Path]:
    """Replace the previous render, but for what is `left`. Returns where edited files are kept."""
    previous = {name: known for name, known in listed(out).items() if name not in left}
    # Windows and macOS take Summary.md and summary.md for one file, so a renamed one seems taken.
    folded = {name.casefold(): name for name in previous}
    present = [
        name
        for name in {**previous, **files}
        if (out / name).exists() or (out / name).is_symlink()
        if name in previous or not _is_one_file(out, name, folded.get(name.casefold()))
    ]
    if foreign := [name for name in present if name not in previous or (out / name).is_dir()]:
        message, fix = (
            "gmc did not write this, and will not replace it.",
            "Move it, or use another --out.",
        )
        raise InputError(*(Problem(Place(str(out / name)), message, fix) for name in foreign))
    old = {name: _content(out / name) for name in present}
    old = {name: content for name, content in old.items() if content != files.get(name)}
    new = {name: content for name, content in files.items() if name in old or name not in present}
    edited = [n for n in old if n != MANIFEST and digest(old[n]) != previous[n]]
    # The copies go in with the rest, so that a swap that fails leaves none behind.
    kept = {_kept_name(out, name): old[name] for name in edited}
    _swap(out, old, new | kept)
    return [out / name for name in kept]


def _is_one_file(out: Path, name: str, other: str | None) -> bool:
    with suppress(OSError):
        return bool(other and (out / name).samefile(out / other))
    return False


def _swap(out: Path, old: Collection[str], new: Mapping[str, bytes]) -> None:
    staging = out / _STAGING
    added = [name for name in new if name not in old]
    try:
        write_all(staging / "new", new)
        with _uninterrupted():
            # From here the journal says how to get back, even after a power cut.
            _parent_made(staging / "added").write_text(json.dumps(added), encoding="utf-8")
            (staging / "added").replace(staging / "journal")
            for name in old:
                with _naming_the_holder(out / name):
                    (out / name).replace(_parent_made(staging / "old" / name))
            for name in new:
                with _naming_the_holder(out / name):
                    (staging / "new" / name).replace(_parent_made(out / name))
            (staging / "journal").unlink()
    finally:
        with _uninterrupted():
            _roll_back(out)
            # An empty inputs/printed, say, would still mean something to the next reader.
            folders = {folder for name in [*old, *added] for folder in Path(name).parents[:-1]}
            for folder in sorted(folders, reverse=True):
                with suppress(OSError):
                    (out / folder).rmdir()


def _content(path: Path) -> bytes:
    with _naming_the_holder(path):
        return path.read_bytes() if path.exists() else b""


@contextmanager
def _naming_the_holder(path: Path) -> Iterator[None]:
    """Name the program that may have the file open, since Windows then refuses to replace it."""
    try:
        yield
    except PermissionError:
        program = _PROGRAMS.get(path.suffix.lower(), "another program")
        raise RenderError(
            f"cannot replace {path}. If it is open in {program}, close it and try again."
            " Otherwise, check that you may write there."
        ) from None


def _roll_back(out: Path) -> None:
    """Undo an unfinished swap, if there is one, and clear the staging folder."""
    staging = out / _STAGING
    if (journal := staging / "journal").is_file():
        for name in filter(_is_inside, json.loads(journal.read_text(encoding="utf-8"))):
            if not (staging / "new" / name).exists():
                (out / name).unlink(missing_ok=True)
        for old in [path for path in (staging / "old").rglob("*") if not path.is_dir()]:
            old.replace(out / old.relative_to(staging / "old"))
        journal.unlink()
    shutil.rmtree(staging, ignore_errors=True)


def listed(out: Path) -> dict[str, str]:
    """What the last render wrote, with hashes."""
    try:
        manifest = json.loads((out / MANIFEST).read_bytes())
        if "gmc" in manifest["versions"]:
            return {n: h for n, h in manifest["outputs"].items() if _is_inside(n)} | {MANIFEST: ""}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        pass
    return {}


def _is_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return not (path.is_absolute() or ".." in path.parts or "\\" in name or ":" in name)


def write_all(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        _parent_made(folder / name).write_bytes(content)


def _parent_made(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _kept_name(out: Path, name: str) -> str:
    """Name the copy of an edited file. It cannot stay in inputs/, where it would be read."""
    top, _, below = name.partition("/")
    if top != INPUTS:
        return _free_name(out / name).relative_to(out).as_posix()
    return f"{_free_name(out / INPUTS).name}/{below}"


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-kept-{number}") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C meanwhile, since finishing takes a moment and leaves a whole paper."""
    can_mask = threading.current_thread() is threading.main_thread()
    masked = (signal.SIGINT, signal.SIGTERM) if can_mask else ()
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in masked}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def write_whole(
    path: Path, content: bytes, is_ours: Callable[[Path], bool] | None = None
) -> Path | None:
    """Write one file in one step. Returns where a file that was in the way is kept.

    `is_ours` tells one that may be replaced. The default knows workpapers that nobody has saved.
    """
    partial = _parent_made(path).with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        is_ours = is_ours or (lambda there: _is_our_workbook(there, partial))
        kept = _free_name(path) if path.exists() and not is_ours(path) else None
        with _naming_the_holder(path), _uninterrupted():
            if kept:
                path.replace(kept)
            try:
                partial.replace(path)
            except OSError:
                if kept:
                    kept.replace(path)
                raise
    finally:
        partial.unlink(missing_ok=True)
    return kept


def _is_our_workbook(path: Path, new: Path) -> bool:
    """Whether a workbook still has gmc's fixed date, which any program that saves it changes."""
    with suppress(OSError, KeyError, zipfile.BadZipFile):
        stamps = []
        for book in (path, new):
            with zipfile.ZipFile(book) as archive:
                stamps.append(archive.read("docProps/core.xml").partition(b"<dcterms:created")[2])
        return bool(stamps[0]) and stamps[0] == stamps[1]
    return False
