"""The output folder stands alone: its inputs, its executed notebooks and their pages."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
import pytest
from support import CHANGED, INVENTED, ROOT, Page, snapshot, with_manifest

import gmc
from gmc.cli import main
from gmc.publish.notebooks.notebook_page import pages
from gmc.publish.notebooks.portable import hide_paths
from gmc.publish.output import folder, shipped_inputs
from gmc.publish.rerun import INPUTS, locate

RENDERS = [("caiso-2023",), ("caiso-2023", *CHANGED), ("example-rate-year",), (INVENTED,)]
each_render = pytest.mark.parametrize("arguments", RENDERS, ids=["2023", "set", "year", "own"])


@pytest.fixture
def out(rendered, tmp_path):
    """The invented study's output folder, as someone else receives it."""
    return shutil.copytree(rendered(INVENTED).folder, tmp_path / "received")


def shown(path):
    cells = nbformat.read(path, 4).cells
    texts = (output.data["text/plain"] for cell in cells for output in cell.get("outputs", ()))
    return [text for text in texts if text]


@each_render
def test_inputs_give_the_same_results_elsewhere(rendered, tmp_path, arguments):
    paper = rendered(*arguments)
    moved = gmc.load(shutil.copytree(paper.folder / "inputs", tmp_path / "moved"))
    assert shipped_inputs.results(moved) == paper.json("results.json")["scenarios"]
    assert all(
        path.resolve().is_relative_to(tmp_path)
        for path in shipped_inputs.number_files(moved.loaded)
    )


def test_inputs_that_would_give_other_results_are_not_passed_over(out):
    study, written = gmc.load(INVENTED), snapshot(out / "inputs")

    def warning(files):
        with shipped_inputs.read_back(study, files) as (_, said):
            return said

    assert not warning(written)
    changed = written | {"lines.csv": written["lines.csv"].replace(b"400000", b"400001")}
    assert "gives other results" in warning(changed)
    assert "cannot be read back" in warning(written | {"lines.csv": b""})


@each_render
def test_executed_notebooks_point_at_the_inputs_and_nowhere_else(rendered, arguments):
    paper = rendered(*arguments)
    places = [ROOT, Path(sys.prefix), Path(tempfile.gettempdir()), Path.home()]
    for path in paper.folder.glob("notebooks/*.ipynb"):
        notebook = nbformat.read(path, nbformat.NO_CONVERT)
        nbformat.validate(notebook)
        (cell,) = (c for c in notebook.cells if "parameters" in " ".join(c.metadata.tags))
        values = {}
        exec(cell.source, {}, values)
        assert values == notebook.metadata.papermill.parameters
        assert (values["study"], values["overrides"]) == ("../inputs", [])
        assert notebook.metadata.papermill.input_path == path.name
    for name, content in snapshot(paper.folder).items():
        text = re.sub(rb"base64,[^\"]*", b"", content) if name.endswith(("nb", "html")) else content
        assert not [place for place in places if f"{place}{os.sep}".encode() in text], name


def test_plain_papermill_reruns_a_notebook_on_its_own_study_from_anywhere(out, rendered, tmp_path):
    # From here, "../inputs" is another study's.
    other = tmp_path / "other"
    shutil.copytree(rendered("caiso-2023").folder / "inputs", other / "inputs")
    (other / "notebooks").mkdir()
    notebook = out / "notebooks" / "08-step4.ipynb"
    activated = {"PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])}
    command = [sys.executable, "-m", "papermill", notebook, "again.ipynb", "-p", "exact", "False"]
    run = subprocess.run(
        command, cwd=other / "notebooks", env=os.environ | activated, capture_output=True
    )
    assert run.returncode == 0, run.stderr.decode()[-2000:]
    assert shown(other / "notebooks" / "again.ipynb") == shown(notebook) != []


def test_a_notebook_finds_its_inputs_or_says_that_it_cannot(out, monkeypatch, capsys):
    mark = json.loads((out / "manifest.json").read_text())["fingerprint"]
    for place in (out, out / "notebooks", out / "inputs"):
        monkeypatch.chdir(place)
        assert Path(locate(INPUTS, mark)).samefile(out / "inputs")
    assert locate("caiso-2015", mark) == "caiso-2015"
    with pytest.raises(gmc.InputError, match="rendered with are not there"):
        locate(INPUTS, "another study's")
    assert capsys.readouterr().err == ""

    lines = out / "inputs" / "lines.csv"
    lines.write_bytes(lines.read_bytes().replace(b"400000", b"1"))
    assert locate(INPUTS, mark)
    assert "inputs/ has changed since the render" in capsys.readouterr().err


def test_rendering_inputs_into_their_own_folder_leaves_them_as_they_are(out, monkeypatch, capsys):
    monkeypatch.chdir(out)
    lines = out / "inputs" / "lines.csv"
    lines.write_bytes(lines.read_bytes().replace(b"400000", b"500000"))
    with (out / "inputs" / "study.yml").open("a") as file:
        file.write("outline: [summary]\n")
    before, listed = snapshot(out / "inputs"), folder.listed(out)
    again = ["render", "inputs", "--out", ".", "--to", "qmd"]

    assert main([*again, "--exact"]) == 2
    assert "Give --out another folder" in capsys.readouterr().err
    assert main(again) == 0

    assert snapshot(out / "inputs") == before
    results = json.loads((out / "results.json").read_text())["scenarios"]
    assert (
        results
        == shipped_inputs.results(gmc.load("inputs"))
        != shipped_inputs.results(gmc.load(INVENTED))
    )
    assert folder.listed(out)["inputs/lines.csv"] == listed["inputs/lines.csv"], "still an edit"


def test_an_edited_input_is_kept_where_it_cannot_be_taken_for_a_table(tmp_path):
    folder.publish(tmp_path, with_manifest({"inputs/lines.csv": b"1", "inputs/printed/a": b"1"}))
    (tmp_path / "inputs" / "lines.csv").write_bytes(b"mine")
    kept = folder.publish(tmp_path, with_manifest({"inputs/lines.csv": b"2"}))
    assert kept == [tmp_path / "inputs-kept-1" / "lines.csv"]
    assert kept[0].read_bytes() == b"mine"
    assert [path.name for path in (tmp_path / "inputs").iterdir()] == ["lines.csv"]


@each_render
def test_each_notebook_has_a_page_that_the_paper_links_to(rendered, arguments):
    paper = rendered(*arguments)
    notebooks = sorted(paper.folder.glob("notebooks/*.ipynb"))
    assert len(notebooks) > 5
    for path in notebooks:
        html = Page(path.with_suffix(".html").read_text("utf-8"))
        assert f"notebooks/{path.stem}.html" in paper.html.links
        assert path.name in html.links
        assert not {"script", "iframe"} & set(html.tags)
        assert all(source.startswith("data:") for source in html.images)
        for link in (link for link in html.links if not link.startswith("https://")):
            file, _, place = link.partition("#")
            assert (path.parent / file).is_file(), link
            assert file != "../paper.html" or place in paper.html.ids, link


def test_a_page_folds_prose_and_shows_no_script_or_remote_image():
    new = nbformat.v4
    widget = {"text/html": "<script>draw()</script>", "text/plain": "<a chart>"}
    cells = [
        new.new_markdown_cell("# Mine <script>x</script>\n\n![a map](https://example.com/map.png)"),
        new.new_code_cell(
            "%%prose\nIt is {{ total }}.",
            outputs=[new.new_output("display_data", {"text/html": "<p>It is $5.</p>"})],
        ),
        new.new_code_cell("plot('<b>')", outputs=[new.new_output("display_data", widget)]),
    ]
    made = pages({"mine": new.new_notebook(cells=cells)}, "A <title>", {"mine": {}})
    text = made["mine"].decode()
    html = Page(text)
    assert not {"script", "img", "b"} & set(html.tags)
    for words in ("Mine <script>x</script>", "[a map]", "It is $5.", "plot('<b>')", "<a chart>"):
        assert words in html.text
    (folded,) = re.findall("<details>.*?</details>", text, re.DOTALL)
    assert Page(folded).text == "Source of this text %%prose It is {{ total }}."


def test_paths_are_hidden_in_whatever_a_cell_shows(tmp_path):
    new, study = nbformat.v4, tmp_path / "my study"
    said = f"{study / 'lines.csv'}, {Path(gmc.__file__)} and {Path(json.__file__)}"
    outputs = [
        new.new_output("stream", name="stderr", text=said),
        new.new_output("error", ename="E", evalue=said, traceback=[f"\x1b[32m{said}"]),
        new.new_output("display_data", {"text/plain": said}),
    ]
    cell = new.new_code_cell(outputs=outputs)
    hide_paths(new.new_notebook(cells=[cell]), {study: INPUTS})
    hidden = "../inputs/lines.csv, gmc/__init__.py and PYTHON/json/__init__.py"
    assert json.dumps(cell.outputs).replace("\\\\", "/").count(hidden) == 4
