"""Running notebooks with papermill, all in one kernel of this installation's own Python."""

from __future__ import annotations

import asyncio
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

import gmc
from gmc.failure import RenderError

_ENGINE = "gmc-shared-kernel"
_START_SECONDS = 120
# These imports run while papermill is still loading here. The path serves an uninstalled checkout.
_STARTUP = (
    "import gc, sys; gc.set_threshold(50_000); "
    f"sys.path.append({str(Path(gmc.__file__).parents[1])!r}); "
    "import gmc.paper.charts, gmc.paper.tables, matplotlib.figure"
)
# A reset also collects garbage, which is slow unless the imported modules are left out of it.
_FORGET_EVERYTHING = "__import__('gc').freeze(); get_ipython().reset(new_session=True)"


class _OwnPython(AsyncKernelManager):
    """Needs no registered kernel, and can never pick another environment's."""

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=[*argv, "--HistoryManager.enabled=False"], language="python")


class Kernel:
    def __init__(self, manager: AsyncKernelManager, log: Path, timeout: int) -> None:
        self._manager, self._log, self._timeout = manager, log, timeout
        self.client: Any = manager.client()
        self.client.allow_stdin = False
        self.client.start_channels()
        self._started = self.client.execute(_STARTUP, silent=True)

    def run(self, path: Path, parameters: Mapping[str, object]) -> Any:
        """The executed notebook. It starts from an empty namespace, as it would alone."""
        import nbformat
        import papermill
        from nbclient.exceptions import CellTimeoutError, DeadKernelError

        _register_engine()
        try:
            source = nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise RenderError(f"the notebook {path.name} cannot be read: {error}") from None
        try:
            self._reset(path)
            return papermill.execute_notebook(
                source,
                None,
                dict(parameters),
                engine_name=_ENGINE,
                progress_bar=False,
                manager=self._manager,
                client=self.client,
                timeout=self._timeout or None,
            )
        except papermill.PapermillExecutionError as error:
            first_line = error.source.strip().partition("\n")[0]
            failure = f"cell [{error.exec_count}] ({first_line} ...): {error.ename}: {error.evalue}"
        except CellTimeoutError:
            failure = f"a cell ran for more than {self._timeout} s. --timeout allows more."
        except DeadKernelError:
            failure = "its kernel died. It may have run out of memory, or been stopped."
        raise RenderError(f"the notebook {path.name} failed: {failure}")

    def _reset(self, path: Path) -> None:
        try:
            if self._started:
                run_sync(self.client.wait_for_ready)(timeout=_START_SECONDS)
                self._started = None
            self.client.execute(_FORGET_EVERYTHING, silent=True)
        except RuntimeError as error:
            said = self._log.read_text(errors="replace").strip()[-1000:]
            raise RenderError(f"no kernel started for {path.name}: {error}\n{said}") from None


def _register_engine() -> None:
    from papermill.clientwrap import PapermillNotebookClient
    from papermill.engines import Engine, papermill_engines

    class SharedKernelEngine(Engine):  # type: ignore[misc]
        """papermill's own engine would connect again for each notebook, and wait each time."""

        @classmethod
        def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **options: Any) -> Any:
            runner = PapermillNotebookClient(
                nb_man, km=options["manager"], timeout=options["timeout"], record_timing=False
            )
            runner.kc = options["client"]
            return runner.execute()

    papermill_engines.register(_ENGINE, SharedKernelEngine)


@contextmanager
def running_kernel(timeout: int) -> Iterator[Kernel]:
    """A kernel in an empty folder, where no file of a study can be imported by mistake."""
    with tempfile.TemporaryDirectory(prefix="gmc-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        manager = _OwnPython(connection_file=str(folder / "kernel.json"))
        # Sockets in a private folder need no network. Their paths have a length limit.
        if os.name == "posix" and len(os.fsencode(folder)) < 90:
            manager.transport, manager.ip = "ipc", str(folder / "k")
        (folder / "cwd").mkdir()
        environment = os.environ | {"IPYTHONDIR": str(folder / "ipython")}
        kernel = None
        with (folder / "log").open("wb") as log:
            try:
                run_sync(manager.start_kernel)(
                    cwd=folder / "cwd", env=environment, stdout=subprocess.DEVNULL, stderr=log
                )
                kernel = Kernel(manager, folder / "log", timeout)
                yield kernel
            finally:
                _stop(manager, kernel)


def _stop(manager: AsyncKernelManager, kernel: Kernel | None) -> None:
    async def stop() -> None:
        # An interrupted cell leaves its polling behind, which would otherwise complain at exit.
        abandoned = asyncio.all_tasks() - {asyncio.current_task()}
        for task in abandoned:
            task.cancel()
        await asyncio.gather(*abandoned, return_exceptions=True)
        if manager.has_kernel:
            await manager.shutdown_kernel(now=True)

    run_sync(stop)()
    if kernel:
        kernel.client.stop_channels()
