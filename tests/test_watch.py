"""`gmc render --watch`: each save gives a new paper, or says why not."""

import os
import shutil
import signal
import subprocess
import time
from types import SimpleNamespace
from unittest.mock import Mock

import psutil
import pytest
from support import GMC, INVENTED, Page, snapshot

from gmc.cli import main
from gmc.publish import watch
from gmc.publish.output import folder


@pytest.fixture
def watching(monkeypatch, capsys):
    """Runs a session against `author`, a generator that saves files, and at each `yield` gets what
    the render that follows has said: or None, if a second goes by without one."""

    def watching(author, *arguments):
        polls = 0

        def answer(said):
            nonlocal polls
            polls = 0
            try:
                author.send(said)
            except StopIteration:
                raise KeyboardInterrupt from None

        def sleep(seconds):
            nonlocal polls
            time.sleep(seconds / 10)
            if (polls := polls + 1) > 20:
                answer(None)

        next(author)
        monkeypatch.setattr(watch, "time", SimpleNamespace(sleep=sleep, monotonic=time.monotonic))
        monkeypatch.setattr("gmc.cli.render.say", lambda x: answer(capsys.readouterr().err + x))
        assert main(["render", "--watch", *map(str, arguments)]) == 0
        assert author.gi_frame is None

    return watching


def test_each_save_reaches_the_paper_and_only_numbers_rerun_notebooks(
    watching, short, rendered, tmp_path
):
    out = shutil.copytree(rendered(INVENTED).folder, tmp_path / "out")
    lines, text = short / "lines.csv", short / "text" / "summary.md"
    sound, others = lines.read_text(), set(psutil.Process().children())

    def paper():
        return Page((out / "paper.html").read_text("utf-8"))

    def author():
        assert "[1/1] 01-summary" in (yield)
        assert not (out / "paper.pdf").exists(), "it would go stale"
        kernel, second = set(psutil.Process().children()) - others
        first_listed = [*folder.listed(out)]

        text.parent.mkdir()
        text.write_text("We need {{ revenue_requirement }} in all.")
        assert "01-summary" not in (yield)
        needed = paper().text.partition("We need ")[2].split()[0]
        assert needed.startswith("$")
        assert (out / "inputs" / "text" / "summary.md").read_text() == text.read_text()
        assert [name for name in folder.listed(out) if "text/" not in name] == first_listed

        (short / "notes.docx").write_text("no part of the study")
        (short / "watch.log").write_text("nor this")
        assert (yield) is None

        before = snapshot(out)
        text.write_text("We need {{ revenue_requirment }}.\n\n![The quay](pictures/quay.svg)")
        assert "revenue_requirement" in (yield)
        text.write_text("We need {{ revenue_requirement }} now.\n\n![The quay](pictures/quay.svg)")
        assert "there is no image" in (said := (yield))
        assert "not updated" in said
        assert snapshot(out) == before
        (short / "pictures").mkdir()
        svg = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'
        (short / "pictures" / "quay.svg").write_text(svg)
        assert "01-summary" not in (yield)
        assert "The quay" in paper().text

        (short / "_quarto.yml").write_text("toc-title: What follows")
        assert "01-summary" not in (yield)
        assert "What follows" in paper().text

        lines.write_text(sound.replace("400000", "lots"))
        assert "lines.csv" in (yield)
        lines.write_text(sound.replace("400000", "800000"))
        assert "01-summary" in (yield)
        assert kernel.is_running(), "it waits between saves"
        assert second.is_running()
        warm = paper().text
        kernel.kill()
        lines.write_text(sound.replace("400000", "800000") + "\n")
        assert "01-summary" in (yield)
        assert paper().text == warm
        lines.write_text(sound.replace("400000", "900000"))
        assert "01-summary" in (yield)
        assert "We need $" in paper().text
        assert f"We need {needed}" not in paper().text

        text.unlink()
        assert "01-summary" not in (yield)
        assert "We need" not in paper().text
        assert not (out / "inputs" / "text").exists()

    watching(author(), short, "--out", out)
    assert set(psutil.Process().children()) <= others


def watch_a_stand_in(folder, monkeypatch, render, most_polls):
    """The outcomes of a watch that does not sleep, and calls `render` with its list of files."""
    (main_file := folder / "study.yml").touch()
    loaded, files = SimpleNamespace(chain=[SimpleNamespace(path=main_file)]), [main_file]
    publisher = SimpleNamespace(
        study=SimpleNamespace(loaded=loaded),
        number_files=[main_file],
        files=files,
        render=lambda: render(files),
    )
    sleep = Mock(side_effect=[*[None] * most_polls, TimeoutError])
    monkeypatch.setattr(watch, "time", SimpleNamespace(sleep=sleep, monotonic=time.monotonic))
    return watch.Watcher(lambda: publisher, folder).outcomes()


def test_a_file_that_is_first_saved_during_a_render_sets_off_the_next(tmp_path, monkeypatch):
    def render(files):
        files.append(tmp_path / "history.md")
        files[-1].touch()

    outcomes = watch_a_stand_in(tmp_path, monkeypatch, render, most_polls=5)
    assert [next(outcomes).error, next(outcomes).error] == [None, None]


@pytest.mark.parametrize(("polls", "collections"), [(10, 0), (300, 1)])
def test_memory_is_freed_once_while_nobody_waits(tmp_path, monkeypatch, polls, collections):
    monkeypatch.setattr(watch, "gc", Mock())
    with pytest.raises(TimeoutError):
        list(watch_a_stand_in(tmp_path, monkeypatch, len, polls))
    assert watch.gc.collect.call_count == collections


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_it_waits_out_bad_input_from_the_start_and_stops_cleanly(short, tmp_path, name):
    (short / "study.yml").write_text("title: [")
    command = [*GMC, "render", short, "--watch", "--out", tmp_path / "out"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            assert "not updated" in process.stdout.readline()
            process.send_signal(getattr(signal, name))
            said = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 0
    assert "study.yml" in said
    assert said.endswith("Stopped watching.\n")
