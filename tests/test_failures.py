"""A render that fails says why."""

import errno
import sys
from pathlib import Path

import pytest
from support import snapshot, with_manifest, write_notebook

from gmc.cli import main
from gmc.problems import RenderError
from gmc.publish.notebooks.kernel import running_kernel
from gmc.publish.notebooks.papermill_runs import run, run_each
from gmc.publish.output import folder

# The kernel says that it is idle, and so ends the cell's output, a while after its reply.
LATE_OUTPUT = """
import threading
kernel = get_ipython().kernel
def late(status, *arguments, publish=kernel._publish_status, **options):
    if status == "idle":
        del kernel._publish_status
    threading.Timer({} * (status == "idle"), publish, (status, *arguments), options).start()
kernel._publish_status = late
"""


@pytest.fixture(scope="module")
def kernel():
    with running_kernel(timeout=60) as kernel:
        yield kernel


def run_whole(kernel, path, parameters):
    """As a bundled notebook is run."""
    return next(run_each([kernel], [(path, parameters)]))


either_way = pytest.mark.parametrize("run", [run, run_whole])


def failure(kernel, folder, code, run=run):
    with pytest.raises(RenderError) as caught:
        run(kernel, write_notebook(folder / "mine.ipynb", "import sys", code, "'the rest'"), {})
    assert str(caught.value).startswith("the notebook mine.ipynb failed: cell [2] (")
    return str(caught.value)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero"),
        ("sys.exit()", "it called sys.exit()"),
        ("sys.exit(0)", "it called sys.exit(0)"),
        ("sys.exit('no ledger')", "it called sys.exit(no ledger)"),
        ("%no_such_magic", "Line magic function `%no_such_magic` not found"),
        ("%%no_such_magic\ntext", "Cell magic `%%no_such_magic` not found"),
        ("%load_ext no_such_module", "No module named 'no_such_module'"),
        (f"%%script '{sys.executable}'\nraise SystemExit('out of ' + 'ink')", "out of ink"),
        ("input()", "does not support input requests"),
    ],
)
@either_way
def test_a_failed_cell_gives_its_reason(kernel, tmp_path, code, reason, run):
    assert reason in failure(kernel, tmp_path, code, run)


@pytest.mark.slow
@pytest.mark.parametrize("shown", ["Table()", "display(Table())"])
def test_a_bundled_table_that_cannot_be_shown_fails_its_own_cell(kernel, tmp_path, shown):
    code = f"class Table:\n    def _repr_html_(self): raise ValueError('no rows')\n{shown}"
    assert "ValueError: no rows" in failure(kernel, tmp_path, code, run_whole)


@pytest.mark.slow
def test_a_notebook_that_is_sent_whole_gets_the_same_outputs(kernel, tmp_path):
    kernel.begin("warm_up")
    path = write_notebook(
        tmp_path / "mine.ipynb",
        "import sys\nfrom IPython.display import clear_output, display",
        "print('one', flush=True)\nprint('two')\nprint('three', file=sys.stderr)\n2 + 2",
        "",
        "'unseen';",
        ("print('never')", "skip-execution"),
        "shown = display('first', display_id=True)",
        "shown.update('second')\ndisplay('gone')\nclear_output()\nprint('left')",
    )
    by_cell, whole = (
        [(cell.execution_count, cell.outputs) for cell in way(kernel, path, {}).cells]
        for way in (run, run_whole)
    )
    assert whole == by_cell
    assert [len(outputs) for _, outputs in whole] == [0, 3, 0, 0, 0, 1, 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("import time; time.sleep(600)", "more than 2 s. --timeout allows more"),
        ("import os, time; time.sleep(0.3); os._exit(1)", "its kernel died"),
    ],
)
def test_a_notebook_that_is_sent_whole_may_hang_or_kill_its_kernel(tmp_path, code, reason):
    with running_kernel(timeout=2) as kernel:
        assert reason in failure(kernel, tmp_path, code, run_whole)
        kernel.manager.provisioner.process.kill()
        with pytest.raises(RenderError, match="did not answer: it died"):
            kernel.call("reset", "")


@pytest.mark.slow
def test_a_kernel_that_stays_forgets_the_cells_of_earlier_renders(kernel, tmp_path):
    path = write_notebook(tmp_path / "a.ipynb", "len(get_ipython().history_manager.db_input_cache)")
    run_whole(kernel, path, {})
    kernel.call("collect_garbage")
    assert run_whole(kernel, path, {}).cells[0].outputs[0].data["text/plain"] == "1"


@pytest.mark.slow
@either_way
def test_a_cell_may_say_that_it_raises(kernel, tmp_path, run):
    path = write_notebook(tmp_path / "mine.ipynb", ("1 / 0", "raises-exception"), "2 + 2")
    assert run(kernel, path, {}).cells[1].outputs[0].data["text/plain"] == "4"


@pytest.mark.parametrize("text", ["", "{}", "[]", '{"nbformat": 4, "cells": 3}', "\udcff"])
def test_a_broken_notebook_is_named(kernel, tmp_path, text):
    (tmp_path / "mine.ipynb").write_text(text, errors="surrogateescape")
    with pytest.raises(RenderError, match=r"mine\.ipynb cannot be read"):
        run(kernel, tmp_path / "mine.ipynb", {})


@pytest.mark.slow
def test_output_may_take_more_than_four_seconds_to_arrive(kernel, tmp_path):
    path = write_notebook(tmp_path / "mine.ipynb", LATE_OUTPUT.format(4.2) + "2 + 2")
    assert run(kernel, path, {}).cells[0].outputs[0].data["text/plain"] == "4"


@pytest.mark.slow
def test_output_that_never_arrives_is_not_called_a_slow_cell(tmp_path):
    with running_kernel(timeout=2) as kernel:
        said = failure(kernel, tmp_path, LATE_OUTPUT.format(600))
    assert "its output did not arrive" in said
    assert "--timeout" not in said


@pytest.mark.slow
@either_way
def test_asking_the_kernel_to_exit_fails_too(tmp_path, run):
    with running_kernel(timeout=60) as kernel:
        assert "it called exit()" in failure(kernel, tmp_path, "exit()", run)


def test_windows_gets_the_event_loop_that_pyzmq_needs(monkeypatch):
    class ChosenError(Exception):
        pass

    def choose(**wishes):
        raise ChosenError(wishes)

    monkeypatch.setattr("gmc.publish.notebooks.kernel.ensure_event_loop", choose)
    with pytest.raises(ChosenError, match="'prefer_selector_loop': True"):
        running_kernel(timeout=1).__enter__()


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_file_whose_name_only_changes_case_does_not_block_a_render(tmp_path, is_edited):
    old, new = "inputs/text/Summary.md", "inputs/text/summary.md"
    folder.publish(tmp_path, with_manifest({old: b"Words."}))
    if not (tmp_path / new).exists():
        # Two names for one file, as on Windows and macOS.
        (tmp_path / new).hardlink_to(tmp_path / old)
    (tmp_path / old).write_bytes(b"Mine." if is_edited else b"Words.")
    kept = folder.publish(tmp_path, with_manifest({new: b"Words."}))
    assert {p.name: p.read_bytes() for p in (tmp_path / new).parent.iterdir()} == {
        "summary.md": b"Words."
    }
    assert [path.read_bytes() for path in kept] == [b"Mine."] * is_edited


@pytest.fixture
def hold(monkeypatch):
    """As Excel does on Windows: the file can be read, but neither moved nor replaced."""
    held, real = set(), Path.replace

    def replace(source, target):
        if held & {source, target}:
            raise PermissionError(errno.EACCES, "Permission denied", str(source))
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    return held


def test_a_workbook_that_is_open_is_named_and_retries_leave_no_copies(tmp_path, hold):
    old, new = (with_manifest({"paper.pdf": x, "workpapers.xlsx": x}) for x in (b"old", b"new"))
    folder.publish(tmp_path, old)
    edited = {"paper.pdf": b"annotated", "workpapers.xlsx": b"edited"}
    folder.write_all(tmp_path, edited)
    hold.add(tmp_path / "workpapers.xlsx")
    for _ in range(3):
        with pytest.raises(
            RenderError, match=r"workpapers\.xlsx\. If it is open in Excel, close it"
        ):
            folder.publish(tmp_path, new)
        assert snapshot(tmp_path) == old | edited
    hold.clear()
    folder.publish(tmp_path, new)
    kept = {"paper-kept-1.pdf": b"annotated", "workpapers-kept-1.xlsx": b"edited"}
    assert snapshot(tmp_path) == new | kept


def test_an_open_workbook_is_no_obstacle_while_it_stays_the_same(tmp_path, hold):
    old, new = (with_manifest({"paper.html": x, "workpapers.xlsx": b"same"}) for x in (b"1", b"2"))
    folder.publish(tmp_path, old)
    hold.add(tmp_path / "workpapers.xlsx")
    folder.publish(tmp_path, new)
    assert snapshot(tmp_path) == new


def test_the_workbook_command_names_an_open_file_too(tmp_path, hold, capsys, invented):
    out = tmp_path / "out" / "rates.xlsx"
    folder.write_all(out.parent, {out.name: b"edited"})
    hold.add(out)
    assert main(["workbook", str(invented), "--out", str(out)]) == 1
    assert "rates.xlsx. If it is open in Excel, close it" in capsys.readouterr().err
    assert snapshot(out.parent) == {out.name: b"edited"}
