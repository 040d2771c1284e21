"""Running a paper's notebooks, and again only those that have changed."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from gmc import bundled
from gmc.problems import InputError
from gmc.publish.notebooks import papermill_runs
from gmc.publish.notebooks.kernel import Kernel, SharedKernels, running_kernel
from gmc.publish.notebooks.portable import hide_paths
from gmc.publish.passages.outline import Section
from gmc.publish.passages.prose_cell import SETUP
from gmc.publish.rerun import INPUTS
from gmc.study.load import sources
from gmc.study.load.loader import Loaded


class Run(NamedTuple):
    """An executed notebook, with the content of each file that it was made from.

    `data` has the files of the study's folder that an own notebook read, by their path from there.
    """

    notebook: Any
    data: dict[str, Path]
    made_from: dict[Path, bytes]

    @property
    def is_current(self) -> bool:
        return all(p.is_file() and p.read_bytes() == was for p, was in self.made_from.items())


class Runner:
    """Runs one loaded study's notebooks, and remembers each run for as long as it is current.

    The bundled notebooks share kernels. Each of an author's own notebooks gets a new one.
    """

    def __init__(
        self,
        loaded: Loaded[Any],
        files: Sequence[Path],
        overrides: Sequence[str],
        timeout: int,
        tell: Callable[[str], None],
        shared: SharedKernels | None = None,
    ) -> None:
        self._loaded, self._timeout, self._tell = loaded, timeout, tell
        self._parameters: dict[str, object] = {
            "study": _address(loaded),
            "overrides": list(overrides),
            "exact": loaded.exact,
        }
        own = {path.parent for path in loaded.files}
        linked = {path.parent for path in files if own.isdisjoint(path.parents)}
        self._folders = {folder: f"{INPUTS}/linked/{folder.resolve().name}" for folder in linked}
        self._folders |= dict.fromkeys(own, INPUTS)
        self._runs: dict[Section, Run] = {}
        self._shared = shared or SharedKernels(timeout)
        self._knows_the_study: object = None

    @contextmanager
    def started(self) -> Iterator[None]:
        """Have the kernels load the study early if no notebook has run yet, and stop after."""
        try:
            if not self._runs:
                self._shared_kernels()
            yield
        finally:
            self.stop()

    def stop(self) -> None:
        self._shared.release()

    def due(self, sections: Iterable[Section]) -> list[Section]:
        """The sections whose notebook has not run, or has changed since."""
        runs = self._runs
        return [s for s in sections if s.notebook and not (s in runs and runs[s].is_current)]

    def run(self, sections: dict[Section, str]) -> dict[Section, Run]:
        """Run the notebooks that are due. `sections` gives each the name to report."""
        due = self.due(sections)
        ours = self._bundled([section for section in due if not section.is_own])
        try:
            for number, section in enumerate(sorted(due, key=lambda s: s.is_own), start=1):
                self._tell(f"[{number}/{len(due)}] {sections[section]}")
                run = self._own(*self._job(section)) if section.is_own else next(ours)
                hide_paths(run.notebook, self._folders)
                self._runs[section] = run
        except BaseException:
            # It may still be at work on cells that nobody waits for.
            self._shared.close()
            raise
        return {section: self._runs[section] for section in sections}

    @property
    def files(self) -> list[Path]:
        return [path for run in self._runs.values() for path in run.made_from]

    def _job(self, section: Section) -> tuple[Path, dict[str, object]]:
        assert section.notebook
        return section.notebook, self._parameters | {"scenario": section.scenario}

    def _shared_kernels(self) -> list[Kernel]:
        kernels = self._shared.started()
        if self._knows_the_study is not kernels:
            for kernel in kernels:
                kernel.begin("share", *self._parameters.values())
            self._knows_the_study = kernels
        return kernels

    def _bundled(self, sections: list[Section]) -> Iterator[Run]:
        jobs = [self._job(section) for section in sections]
        sources = [{path: path.read_bytes()} for path, _ in jobs]
        executed = papermill_runs.run_each(self._shared_kernels(), jobs)
        for notebook, made_from in zip(executed, sources, strict=True):
            yield Run(notebook, {}, made_from)

    def _own(self, path: Path, parameters: dict[str, object]) -> Run:
        path = path.absolute()
        made_from = {path: path.read_bytes()}
        with running_kernel(self._timeout) as kernel:
            kernel.call("work_in", str(path.parent))
            notebook = papermill_runs.run(kernel, path, parameters, SETUP)
            read = {Path(name).resolve() for name in kernel.call("files_read")}
        data = _data_files(read - {p.resolve() for p in self._loaded.files}, path.parents[1])
        return Run(notebook, data, made_from | {p: p.read_bytes() for p in data.values()})


def _address(loaded: Loaded[Any]) -> str:
    """The study's folder where that names it, so that an own notebook can look for files there."""
    path = loaded.chain[-1].path.absolute()
    try:
        return str(path.parent if sources.find(path.parent) == path else path)
    except InputError:
        return str(path)


def _data_files(read: set[Path], home: Path) -> dict[str, Path]:
    """Pick out the study's files. Python's own are left out, even if they lie in its folder."""
    home = home.resolve()
    installed = [Path(sys.prefix).resolve(), Path(bundled.__file__).resolve().parent]
    inside = {path.relative_to(home): path for path in read if path.is_relative_to(home)}
    return {
        name.as_posix(): path
        for name, path in sorted(inside.items())
        if path.is_file()
        and not any(part.startswith((".", "__pycache__")) for part in name.parts)
        and not any(path.is_relative_to(folder) for folder in installed)
    }
