"""The `gmc` command: exit 0 when done, 1 for a failed check or render, 2 for bad input."""

import atexit
import gc
import importlib
import io
import keyword
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from types import FrameType

from gmc.cli.arguments import parser
from gmc.cli.console import report, report_error
from gmc.problems import InputError, RenderError


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A redirected stream is UTF-8 on every system, whatever its locale.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    arguments = parser().parse_args(argv)
    if argv is None:
        _own_the_process(goes_on=getattr(arguments, "watch", False))
    try:
        # Each command has a module, so that it waits for its own imports alone.
        module = arguments.command + "_" * keyword.iskeyword(arguments.command)
        status: int = importlib.import_module(f"gmc.cli.{module}").run(arguments)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        report("Interrupted. Nothing was left half written.")
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has what it wanted.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, RenderError, OSError) as error:
        return report_error(error)


def _own_the_process(goes_on: bool) -> None:
    """Change what only a program's owner may: its signals, its collector and its imports."""
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, _interrupt)
    # Looking for garbage would take a fifth of a command's time, and find next to none.
    gc.set_threshold(200_000 if goes_on else 0)
    atexit.register(gc.freeze)
    # JupyterLab brings this along. jsonschema would take over a second to load it, for nothing.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def _interrupt(number: int, frame: FrameType | None) -> None:
    # It may land between the making of a request to the kernel and its start.
    warnings.filterwarnings("ignore", "coroutine .* was never awaited", RuntimeWarning)
    try:
        loop = sys.modules["asyncio"].get_running_loop()
    except (KeyError, AttributeError, RuntimeError):
        raise KeyboardInterrupt from None
    # Raised in the middle of an event loop's own work, it could be lost or strand a task.
    loop.call_soon_threadsafe(signal.default_int_handler, number, frame)
