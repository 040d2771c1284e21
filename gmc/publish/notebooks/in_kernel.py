"""What a render does inside its kernel, around the notebooks. `Kernel.call` calls these."""

import functools
import gc
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyter_client.jsonutil import json_default

_opened: set[str] = set()
_loaded: dict[str, Any] = {}


def launch() -> None:
    """Make this process the kernel."""
    # Nobody can attach a debugger or ask for completions here, and both take long to import.
    for name in ("debugpy", "jedi"):
        sys.modules[name] = None  # type: ignore[assignment]
    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance()


class _Literal(str):
    """An answer that prints whole. IPython would shorten a long list, and lay it out."""

    def __repr__(self) -> str:
        return str(self)


def answer(function: str, *arguments: object) -> str:
    """Call a function of this module by name, and give its result as a literal."""
    return _Literal(repr(globals()[function](*arguments)))


def _shell() -> Any:
    from IPython.core.getipython import get_ipython

    return get_ipython()


def reset(setup: str) -> None:
    """Forget the last notebook, and run `setup` unseen."""
    shell = _shell()
    # A reset also collects garbage, which is slow unless what is loaded is left out of it.
    gc.freeze()
    shell.reset(new_session=True)
    shell.extension_manager.loaded.clear()
    if setup:
        shell.run_cell(setup, silent=True).raise_error()


def run_cells(cells: list[tuple[str, bool]], reports: str) -> None:
    """Run a whole notebook, given as each cell's code and whether that may fail.

    The file `reports` gets a line for each cell, with the messages and the reply that Jupyter would
    have sent.
    """
    reset("")
    with (
        Path(reports).open("a", encoding="ascii") as file,
        _flushing_only_after_writing(sys.stdout),
        _flushing_only_after_writing(sys.stderr),
    ):
        for source, may_fail in cells:
            report = _run_cell(source)
            print(json.dumps(report, default=json_default), file=file, flush=True)
            if report["content"]["status"] != "ok" and not may_fail:
                break


def _run_cell(source: str) -> dict[str, Any]:
    shell = _shell()
    shell.payload_manager.clear_payload()
    with _holding_messages(shell.kernel.session) as messages:
        result = shell.run_cell(source, store_history=True)
    reply = {"status": "ok", "payload": shell.payload_manager.read_payload()}
    if error := result.error_before_exec or result.error_in_exec:
        reply |= {"status": "error", "ename": type(error).__name__, "evalue": str(error)}
    elif shown := [x["content"] for x in messages if x["msg_type"] == "error"]:
        # A table that fails as it is displayed leaves only a traceback, and would be missing.
        reply |= {"status": "error", "ename": shown[0]["ename"], "evalue": shown[0]["evalue"]}
        # Until another cell has run, Jupyter would also blame the request that runs them all.
        shell.run_cell("")
    return {"messages": messages, "content": reply}


@contextmanager
def _holding_messages(session: Any) -> Iterator[list[dict[str, Any]]]:
    """Collect what the kernel would send meanwhile: printed text, displays and errors."""
    held: list[dict[str, Any]] = []

    def hold(_: object, message: Any, content: Any = None, *__: object, **___: object) -> None:
        message = session.msg(message, content) if isinstance(message, str) else message
        kind, content = message["msg_type"], message["content"]
        last = held[-1] if held else {}
        if kind == last.get("msg_type") == "stream" and content["name"] == last["content"]["name"]:
            # Where printed text is cut depends on the clock, and a render must be repeatable.
            last["content"]["text"] += content["text"]
        else:
            headers = {"header": {"msg_type": kind}, "parent_header": {}}
            held.append({"msg_type": kind, "content": content, **headers})

    session.send = hold
    try:
        yield held
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        del session.send


def collect_garbage() -> None:
    """Free the studies of earlier renders, which `reset` has kept out of every collection."""
    # With no database to save them in, IPython would keep the cells that it has run for ever.
    _shell().history_manager.db_input_cache.clear()
    gc.unfreeze()
    gc.collect()


def warm_up() -> None:
    """Import what the bundled notebooks will need, while the render reads and checks the study."""
    # NumPy would start a thread for each core, and nothing here needs them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import gmc.paper.charts
    import gmc.paper.tables
    import gmc.publish.passages.prose_cell
    from gmc.study.load import loader

    gmc.load = _remembering(gmc.load)
    loader.load = _remembering(loader.load)
    # Under --watch the same cells come again, and IPython is slow to read them.
    shell = _shell()
    shell.autoawait = False
    shell.transform_cell = functools.lru_cache(1000)(shell.transform_cell)


@contextmanager
def _flushing_only_after_writing(stream: Any) -> Iterator[None]:
    """Skip empty flushes. Each cell has several, and each waits for another thread.

    This cannot be set up once for all, since IPython puts `write` back at the end of each request.
    """
    write, flush, is_written = stream.write, stream.flush, False

    def noted(text: str) -> object:
        nonlocal is_written
        is_written = True
        return write(text)

    def if_written() -> None:
        nonlocal is_written
        if is_written:
            is_written = False
            flush()

    stream.write, stream.flush = noted, if_written
    try:
        yield
    finally:
        stream.write, stream.flush = write, flush


def share(study: str, overrides: list[str], exact: bool) -> None:
    """Have all notebooks share one loaded study, and so whatever it has computed."""
    import gmc
    from gmc.paper.tables import link_to

    # Under --watch, the last render's study goes.
    _loaded.clear()
    link_to(gmc.load(study, overrides, exact=exact).loaded, is_rendered=True)


def _remembering(load: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(load)
    def remembered(*arguments: object, **options: object) -> Any:
        # Not functools.cache: overrides come as a list.
        key = repr((load, arguments, options))
        if key not in _loaded:
            _loaded[key] = load(*arguments, **options)
        return _loaded[key]

    return remembered


def work_in(folder: str) -> None:
    """Start in an author's folder, as JupyterLab does, and note each file that is opened."""

    def note(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | bytes | os.PathLike):
            is_written = arguments[2] & (os.O_WRONLY | os.O_TRUNC)
            if not is_written:
                _opened.add(os.fspath(Path(os.fsdecode(arguments[0])).absolute()))

    sys.dont_write_bytecode = True
    os.chdir(folder)
    sys.path.append("")
    sys.addaudithook(note)


def files_read() -> list[str]:
    """List the files opened since `work_in`. A module counts even if its bytecode was read."""
    modules = (
        getattr(module, "__dict__", {}).get("__file__") for module in [*sys.modules.values()]
    )
    return sorted(_opened | {path for path in modules if isinstance(path, str)})
