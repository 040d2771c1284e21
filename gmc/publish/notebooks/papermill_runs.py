"""Running a notebook with papermill, in a kernel that is already there.

`papermill.execute_notebook` would start a kernel for each, serialize the notebook four times, and
take a cell's sys.exit() for success. So this uses the parts that it is made of.
"""

import itertools
import json
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from queue import Empty
from typing import IO, Any

import nbformat
from jupyter_core.utils import run_sync
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager
from papermill.parameterize import parameterize_notebook

from gmc.problems import RenderError
from gmc.publish.notebooks.kernel import Kernel
from gmc.publish.notebooks.portable import LOCATING

Parameters = Mapping[str, object]
_KERNELSPEC = {"display_name": "Python 3", "language": "python", "name": "python3"}


def run(kernel: Kernel, path: Path, parameters: Parameters, setup: str = "") -> Any:
    """Run a notebook cell by cell, from an empty namespace, and return it with its outputs."""
    notebook = _prepared(path, parameters)
    kernel.call("reset", setup)
    return _executed(kernel, path, notebook, PapermillNotebookClient)


def run_each(kernels: Sequence[Kernel], jobs: Sequence[tuple[Path, Parameters]]) -> Iterator[Any]:
    """Run several notebooks as `run` does, in half the time. The kernels take them in turn.

    Most of a short cell's time would go to its messages. So a kernel gets each notebook whole,
    and writes a line about each cell to a file. It runs a notebook even if the one before has
    failed, which would be wrong for an author's notebooks, since those may write files.
    """
    with ExitStack() as stack:
        reports, sent = {}, []
        for kernel in kernels:
            kernel.call("reset", "")
            reports[kernel] = stack.enter_context((kernel.folder / "reports").open("w+b"))
        for (path, parameters), kernel in zip(jobs, itertools.cycle(kernels)):
            notebook = _prepared(path, parameters)
            cells = [(cell.source, _may_fail(cell)) for cell in notebook.cells if _has_code(cell)]
            kernel.begin("run_cells", cells, reports[kernel].name)
            sent.append((kernel, path, notebook))
        for kernel, path, notebook in sent:
            yield _executed(kernel, path, notebook, partial(_ReadingReports, reports[kernel]))


class _ReadingReports(PapermillNotebookClient):  # type: ignore[misc]
    """papermill's client for a notebook that the kernel has been sent whole."""

    def __init__(self, reports: IO[bytes], *arguments: object, **settings: object) -> None:
        super().__init__(*arguments, **settings)
        self._reports, self._counts = reports, itertools.count(1)

    def execute_cell(self, cell: Any, cell_index: int) -> None:
        if _has_code(cell):
            self.on_cell_execute(cell=cell)
            report = self._next_report()
            cell.outputs, self.clear_before_next_output = [], False
            for message in report["messages"]:
                self.process_message(message, cell, cell_index)
            cell.execution_count = next(self._counts)
            self.on_cell_executed(cell=cell, execute_reply=report)

    def _next_report(self) -> Any:
        deadline, line, was_alive = time.monotonic() + self.timeout, b"", True
        while not (line := line + self._reports.readline()).endswith(b"\n"):
            if not was_alive:
                raise DeadKernelError
            if time.monotonic() > deadline:
                raise CellTimeoutError
            with suppress(Empty):
                reply = run_sync(self.kc.get_shell_msg)(timeout=0.01)["content"]
                if reply["status"] == "error":
                    # The kernel could not write its report, as on a full disk.
                    raise _CellError(f"{reply['ename']}: {reply['evalue']}")
            was_alive = run_sync(self.km.is_alive)()
        return json.loads(line)


def _executed(kernel: Kernel, path: Path, notebook: Any, client_class: Any) -> Any:
    """Fill in the notebook's outputs, or raise an error that names the cell and the cause."""
    started: list[Any] = []
    progress = NotebookExecutionManager(notebook, progress_bar=False, autosave_cell_every=0)
    client = client_class(
        progress,
        km=kernel.manager,
        timeout=kernel.timeout,
        # By default a finished cell's output has 4 s to arrive: too few on a busy machine.
        iopub_timeout=kernel.timeout,
        record_timing=False,
        coalesce_streams=True,
        on_cell_execute=lambda cell, **_: started.append(cell),
        on_cell_executed=_check,
    )
    client.kc = kernel.client
    progress.notebook_start()
    try:
        client.papermill_execute_cells()
        client.set_widgets_metadata()
        progress.notebook_complete()
        notebook.metadata.language_info = kernel.language
        return notebook
    except _CellError as error:
        cause = str(error)
    except CellTimeoutError as error:
        cause = f"a cell ran for more than {kernel.timeout} s. --timeout allows more."
        if "IOPub" in str(error):
            cause = "the cell finished, but its output did not arrive. It may print too much."
    except DeadKernelError:
        cause = "its kernel died. It may have run out of memory, or been stopped."
    if started:
        first_line = started[-1].source.strip().partition("\n")[0]
        cause = f"cell [{len(started)}] ({first_line} ...): {cause}"
    raise RenderError(f"the notebook {path.name} failed: {cause}")


class _CellError(Exception):
    pass


def _has_code(cell: Any) -> bool:
    is_skipped = "skip-execution" in cell.metadata.tags
    return bool(cell.cell_type == "code" and cell.source.strip() and not is_skipped)


def _may_fail(cell: Any) -> bool:
    return "raises-exception" in cell.metadata.tags


def _check(cell: Any, execute_reply: Mapping[str, Any], **_: object) -> None:
    """Raise if the cell failed. The reply says why even where no traceback does."""
    reply = execute_reply["content"]
    asks_to_exit = any(item.get("source") == "ask_exit" for item in reply.get("payload", ()))
    if asks_to_exit or reply.get("ename") == "SystemExit":
        call = f"sys.exit({reply.get('evalue', '')})" if reply.get("ename") else "exit()"
        raise _CellError(f"it called {call}, which would leave the rest of the notebook unrun.")
    if reply["status"] != "ok" and not _may_fail(cell):
        cause = f"{reply.get('ename')}: {reply.get('evalue')}"
        said = "".join(o.text for o in cell.outputs if o.get("name") == "stderr").strip()[-500:]
        raise _CellError(cause if said in cause else f"{cause}\n{said}")


def _prepared(path: Path, parameters: Parameters) -> Any:
    """The notebook as it is on disk, with the cell in which papermill sets its parameters."""
    notebook = _read(path)
    if not parameters:
        return notebook
    # An author may start from a copy of a published notebook.
    notebook.cells = [cell for cell in notebook.cells if LOCATING not in cell.metadata.tags]
    if not any("parameters" in cell.metadata.tags for cell in notebook.cells):
        marks = {"id": "parameters", "metadata": {"tags": ["parameters"]}}
        notebook.cells.insert(0, nbformat.v4.new_code_cell("# Parameters", **marks))  # type: ignore[no-untyped-call]
    return parameterize_notebook(notebook, dict(parameters))


def _read(path: Path) -> Any:
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)  # type: ignore[no-untyped-call]
        notebook = nbformat.v4.upgrade(notebook)  # type: ignore[no-untyped-call]
        # What papermill added to an earlier run does not belong to this one.
        leftovers = {"injected-parameters", "papermill-error-cell-tag"}
        notebook.cells = [
            cell
            for cell in notebook.cells
            if leftovers.isdisjoint(cell.metadata.setdefault("tags", []))
        ]
    except (OSError, ValueError, AttributeError, TypeError, nbformat.ValidationError) as error:
        reason = str(error).partition("\n")[0]
        raise RenderError(f"the notebook {path.name} cannot be read: {reason}") from None
    notebook.metadata = {"kernelspec": _KERNELSPEC, "papermill": {}}
    return notebook
