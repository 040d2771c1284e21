"""`gmc render --watch`: render again whenever a file of the study is saved.

It polls, which works alike on every system and on network drives, where these files often are.
"""

import gc
import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gmc.problems import InputError, RenderError
from gmc.publish.output import folder
from gmc.publish.render import Publisher

_POLL_SECONDS = 0.03
_POLLS_UNTIL_IDLE = 100
# A what-if may lie in a folder with a great deal else.
_DEEPEST, _MOST_ENTRIES = 3, 2000
_WORDS = (".md", ".png", ".jpg", ".jpeg", ".svg", ".ipynb")
# The log of this very command may be among these, and must not set it off again.
_NOISE = ("", ".log", ".out", ".err", ".txt", ".tmp")

Stamps = dict[Path, tuple[int, ...]]


class Outcome(NamedTuple):
    """How long one render took, and why it failed, if it did."""

    seconds: float
    error: InputError | RenderError | OSError | None


class Watcher:
    """Renders a study, and again at each save.

    `load` reads the study afresh. `home` is the folder to watch until it has been read once.
    """

    def __init__(self, load: Callable[[], Publisher], home: Path) -> None:
        self._load, self._homes = load, {home.absolute()}
        self._publisher: Publisher | None = None
        self._read: set[Path] = set()
        self._seen: Stamps = {}
        self._is_current = False

    def outcomes(self) -> Iterator[Outcome]:
        """Render, yield the outcome, and wait for the next save, without end."""
        self._seen, changed = self._stamps(), set[Path]()
        while True:
            start, error = time.monotonic(), None
            try:
                is_news = self._render(changed)
            except folder.BusyError:
                time.sleep(1)
                continue
            except (InputError, RenderError, OSError) as caught:
                error, is_news, self._is_current = caught, True, False
                self._note(caught)
            if is_news:
                yield Outcome(time.monotonic() - start, error)
            changed = self._next_save()

    def _render(self, changed: set[Path]) -> bool:
        """Render after these files have changed. Return False if none concerns the paper."""
        before = self._publisher
        if before is None or any(path.suffix.lower() not in _WORDS for path in changed):
            self._publisher = None
            fresh = self._load()
            numbers = {path.absolute() for path in fresh.number_files}
            is_same = before and _identity(before) == _identity(fresh) and not numbers & changed
            self._publisher = before if is_same else fresh
            self._know(numbers, (source.path.parent for source in fresh.study.loaded.chain))
        publisher = self._publisher
        assert publisher
        has_more = self._know(publisher.files)
        is_concerned = has_more or publisher is not before or self._read & changed
        if self._is_current and not is_concerned:
            return False
        self._is_current = False
        publisher.render()
        self._is_current = True
        self._know(publisher.files)
        return True

    def _note(self, error: Exception) -> None:
        """After a failure, watch the files whose next save could mend it."""
        if isinstance(error, InputError):
            self._know(Path(problem.place.file) for problem in error.problems)
        else:
            # What a notebook wrote before it failed must not set it off again.
            self._seen = self._stamps() | {path: self._seen[path] for path in self._read}

    def _know(self, files: Iterable[Path], homes: Iterable[Path] = ()) -> bool:
        """Watch these files and folders too, wherever they are. Return whether any file is new."""
        new = {path.absolute() for path in files} - self._read
        old_homes, self._homes = self._homes, self._homes.union(map(Path.absolute, homes))
        if new or self._homes != old_homes:
            self._read |= new
            stamps = self._stamps()
            # A file that has turned up in a watched folder is a save, which is still to be seen.
            watched = set[Path]().union(*map(_files_under, old_homes))
            self._seen = {path: stamps[path] for path in stamps.keys() - watched} | self._seen
        return bool(new)

    def _next_save(self) -> set[Path]:
        """Wait until files have changed and are still again, since an editor may save in steps."""
        last, polls = self._seen, 0
        while True:
            time.sleep(_POLL_SECONDS)
            if (polls := polls + 1) == _POLLS_UNTIL_IDLE:
                # Left to the collector, the studies of some twenty renders would pile up.
                gc.collect()
            now = self._stamps()
            if now == last != self._seen:
                changed = {path for path, _ in now.items() ^ self._seen.items()}
                self._seen = now
                return changed
            last = now

    def _stamps(self) -> Stamps:
        stamps: Stamps = dict.fromkeys(self._read, ())
        for path in self._read.union(*map(_files_under, self._homes)):
            with suppress(OSError, ValueError):
                status = path.stat()
                stamps[path] = (status.st_mtime_ns, status.st_size, status.st_ino)
        return stamps


def _identity(publisher: Publisher) -> object:
    return publisher.number_files, publisher.study.warnings


def _files_under(home: Path) -> Iterator[Path]:
    """List a folder's files, without hidden ones, editors' lock files and output folders."""
    folders, count = deque([(home, 0)]), 0
    while folders and count < _MOST_ENTRIES:
        path, depth = folders.popleft()
        with suppress(OSError), os.scandir(path) as listing:
            entries = {entry.name: entry.is_dir() for entry in listing}
            if depth and folder.MANIFEST in entries and folder.listed(path):
                continue
            count += len(entries)
            for name in (name for name in entries if name[0] not in ".~#" and name[-1] != "~"):
                if not entries[name] and Path(name).suffix.lower() not in _NOISE:
                    yield path / name
                elif entries[name] and depth < _DEEPEST:
                    add = folders.appendleft if name in ("text", "notebooks") else folders.append
                    add((path / name, depth + 1))
