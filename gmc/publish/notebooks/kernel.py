"""Starting, asking and stopping a Jupyter kernel, which is a second process of this same Python.

`papermill_runs` has papermill run a notebook in it, and `in_kernel` is the code at its other end.
"""

from __future__ import annotations

import ast
import asyncio
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import Empty
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop, run_sync

import gmc
from gmc.problems import RenderError

_START_SECONDS = 120
_A_WEEK = 7 * 24 * 3600
# The path serves an uninstalled checkout. Collecting garbage during imports finds none.
_LAUNCH = (
    "import gc, sys; gc.set_threshold(100_000); "
    f"sys.path.append({str(Path(gmc.__file__).parents[1])!r}); "
    "from gmc.publish.notebooks import in_kernel; in_kernel.launch()"
)


class _OwnPython(AsyncKernelManager):
    """Starts this very Python, so that it needs no registered kernel and picks no other."""

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-P", "-c", _LAUNCH, "-f", "{connection_file}"]
        # By default it pauses after each cell, for clients that do not wait for all of the output.
        argv += ["--HistoryManager.enabled=False", "--IPythonKernel._execute_sleep=0"]
        return KernelSpec(argv=argv, language="python")


class Kernel:
    """A running kernel. `folder` has its working files. A cell may take `timeout` seconds."""

    def __init__(self, manager: AsyncKernelManager, folder: Path, timeout: int) -> None:
        self.manager, self.folder, self.timeout = manager, folder, timeout or _A_WEEK
        self.language: object = None
        self.client: Any = manager.client()
        self.client.start_channels(stdin=False, hb=False)

    @property
    def is_alive(self) -> bool:
        return bool(run_sync(self.manager.is_alive)())

    def begin(self, function: str, *arguments: object) -> None:
        """Call a function of `in_kernel` there without waiting, even for the kernel to start."""
        code = _calling(function, arguments)
        self.client.execute(code, silent=True, stop_on_error=False, allow_stdin=False)

    def call(self, function: str, *arguments: object) -> Any:
        """Call a function of `in_kernel` there, and wait. Only plain literals can pass."""
        wanted = {"result": _calling(function, arguments)}
        try:
            self.language = self.language or run_sync(self._language_once_ready)()
            reply = run_sync(self._reply_while_alive)(wanted)
        except (RuntimeError, TimeoutError) as error:
            said = (self.folder / "log").read_text(errors="replace").strip()[-1000:]
            raise RenderError(f"the notebooks' kernel did not answer: {error}\n{said}") from None
        result = reply["content"]["user_expressions"]["result"]
        if result["status"] != "ok":
            raise RenderError(f"the kernel failed: {result['ename']}: {result['evalue']}")
        return ast.literal_eval(result["data"]["text/plain"])

    async def _reply_while_alive(self, wanted: dict[str, str]) -> Any:
        """Ask for expressions. Left to itself, the client would wait minutes for a dead kernel."""
        request = asyncio.create_task(
            self.client.execute_interactive(
                "", silent=True, user_expressions=wanted, timeout=_START_SECONDS, output_hook=id
            )
        )
        while not request.done():
            if not await self.manager.is_alive():
                request.cancel()
                raise RuntimeError("it died. It may have run out of memory, or been stopped.")
            await asyncio.wait([request], timeout=0.1)
        return request.result()

    async def _language_once_ready(self) -> object:
        """Wait for the kernel to start. The client's `wait_for_ready` takes 0.2 s longer."""
        deadline = time.monotonic() + _START_SECONDS
        while time.monotonic() < deadline:
            if not await self.manager.is_alive():
                raise RuntimeError("it died as it started.")
            with suppress(TimeoutError, Empty):
                reply = await self.client.kernel_info(reply=True, timeout=1)
                # Outputs are lost until this channel is connected too.
                await self.client.get_iopub_msg(timeout=0.2)
                return reply["content"]["language_info"]
        raise TimeoutError(f"it did not start in {_START_SECONDS} s.")


def _calling(function: str, arguments: tuple[object, ...]) -> str:
    return f"__import__('gmc').publish.notebooks.in_kernel.answer({function!r}, *{arguments!r})"


@contextmanager
def running_kernel(timeout: int) -> Iterator[Kernel]:
    """A kernel in an empty folder, where no file of a study can be imported by mistake."""
    # On Windows, the kernel's sockets do not work with the default kind of event loop.
    ensure_event_loop(prefer_selector_loop=True)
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
                kernel = Kernel(manager, folder, timeout)
                yield kernel
            finally:
                _stop(manager, kernel)


class SharedKernels:
    """The kernels of the bundled notebooks.

    A single render has one, since it needs the other core itself. If they are to `stay` between
    renders, as under --watch, two share the work.
    """

    def __init__(self, timeout: int, stay: bool = False) -> None:
        self._timeout, self._stay = timeout, stay
        self._kernels: list[Kernel] = []
        self._running = ExitStack()

    def started(self) -> list[Kernel]:
        """Start them, unless all are running."""
        if not all(kernel.is_alive for kernel in self._kernels):
            self.close()
        while len(self._kernels) < (2 if self._stay else 1):
            self._kernels.append(self._running.enter_context(running_kernel(self._timeout)))
            self._kernels[-1].begin("warm_up")
        return self._kernels

    def tidy(self) -> None:
        """Have them free the memory of earlier renders, while nobody waits."""
        for kernel in self._kernels:
            kernel.begin("collect_garbage")

    def release(self) -> None:
        """End them, unless they are to stay."""
        if not self._stay:
            self.close()

    def close(self) -> None:
        self._kernels = []
        self._running.close()


def _end(manager: AsyncKernelManager) -> None:
    if process := getattr(manager.provisioner, "process", None):
        process.kill()
        process.wait()


def _stop(manager: AsyncKernelManager, kernel: Kernel | None) -> None:
    async def stop() -> None:
        # An interrupted cell leaves its polling behind, which would otherwise complain at exit.
        asyncio.get_running_loop().set_exception_handler(lambda *_: None)
        abandoned = asyncio.all_tasks() - {asyncio.current_task()}
        for task in abandoned:
            task.cancel()
        await asyncio.gather(*abandoned, return_exceptions=True)
        if manager.has_kernel:
            # Left to itself, the manager looks for the kernel's end only ten times a second.
            await manager.signal_kernel(getattr(signal, "SIGKILL", signal.SIGTERM))
            _end(manager)
            await manager.shutdown_kernel(now=True)

    try:
        # An interrupt can end `stop` too, or leave the loop about to halt.
        with suppress(RuntimeError):
            run_sync(stop)()
    finally:
        _end(manager)
        if kernel:
            kernel.client.stop_channels()
