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
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from gmc.failure import RenderError
from gmc.problems import InputError, Place, Problem

MANIFEST = "manifest.json"
_LOCK = ".gmc-lock"
_STAGING = ".gmc-staging"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@contextmanager
def holding(out: Path) -> Iterator[None]:
    """Keep other renders out of the folder. The system frees the lock if this process dies."""
    if out.exists() and not out.is_dir():
        raise InputError(Problem(Place(str(out)), "this is a file.", "Give --out a folder."))
    out.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(out / _LOCK, timeout=0).acquire()
    except Timeout:
        raise RenderError(f"another render is writing to {out}. Wait, or use --out.") from None
    with lock:
        _roll_back(out)
        yield


def publish(out: Path, files: Mapping[str, bytes]) -> list[Path]:
    """Replace the previous render. Returns the files that had been edited, and were set aside."""
    previous = _listed(out)
    present = [
        name for name in {**previous, **files} if (out / name).exists() or (out / name).is_symlink()
    ]
    if foreign := [name for name in present if name not in previous or (out / name).is_dir()]:
        message, fix = (
            "gmc did not write this, and will not replace it.",
            "Move it, or use another --out.",
        )
        raise InputError(*(Problem(Place(str(out / name)), message, fix) for name in foreign))
    edited = [n for n in present if n != MANIFEST and digest((out / n).read_bytes()) != previous[n]]
    staging = out / _STAGING
    try:
        for name, content in files.items():
            _parent_made(staging / "new" / name).write_bytes(content)
        kept = [Path(shutil.copy2(out / name, _free_name(out / name))) for name in edited]
        with _uninterrupted():
            # From here the journal says how to get back, even after a power cut.
            added = [name for name in files if name not in present]
            (staging / "added").write_text(json.dumps(added), encoding="utf-8")
            (staging / "added").replace(staging / "journal")
            for name in present:
                (out / name).replace(_parent_made(staging / "old" / name))
            for name in files:
                (staging / "new" / name).replace(_parent_made(out / name))
            (staging / "journal").unlink()
    finally:
        with _uninterrupted():
            _roll_back(out)
    return kept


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


def _listed(out: Path) -> dict[str, str]:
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


def _parent_made(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-kept-{number}") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C comes too late here: finishing takes a moment, and leaves a whole paper."""
    can_mask = threading.current_thread() is threading.main_thread()
    masked = (signal.SIGINT, signal.SIGTERM) if can_mask else ()
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in masked}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def write_whole(path: Path, workbook: bytes) -> Path | None:
    """Write workpapers in one step. Returns where a workbook that was in the way is kept."""
    partial = _parent_made(path).with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(workbook)
        kept = (
            path.replace(_free_name(path))
            if path.exists() and not _is_ours(path, partial)
            else None
        )
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return kept


def _is_ours(path: Path, new: Path) -> bool:
    """Our workbooks have a fixed date in their properties, which any program that saves changes."""
    with suppress(OSError, KeyError, zipfile.BadZipFile):
        stamps = []
        for book in (path, new):
            with zipfile.ZipFile(book) as archive:
                stamps.append(archive.read("docProps/core.xml").partition(b"<dcterms:created")[2])
        return bool(stamps[0]) and stamps[0] == stamps[1]
    return False
