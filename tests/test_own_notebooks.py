"""A study's own notebooks run only on request, apart from the others, and with their data."""

import json
import re
import shutil

import nbformat
import pandas as pd
import pytest
from support import INVENTED, Page, snapshot, write_notebook

import gmc
from gmc.cli import main
from gmc.paper.showing import TieError, tie
from gmc.publish.notebooks import papermill_runs
from gmc.publish.notebooks.kernel import running_kernel

pytestmark = pytest.mark.slow

PARAMETERS = ('study: str = "/home/someone/old"\nleast = 2  # Tonnes.', "parameters")
READS = """\
import pathlib, sys, warnings, gmc, helper
print(open("../data/ships.csv").read(), (pathlib.Path(study) / "tides.txt").read_text())
print(helper.NAME, least, gmc.load(study, overrides).compute().lines.amount["10"])
pathlib.Path("scratch.txt").write_text("written, not read")
"""
TELLS = """\
warnings.warn(f"from {pathlib.Path.cwd()} by {sys.executable}")
gmc.load(pathlib.Path(study) / "missing.yml")
"""
STYLES = """import pandas as pd
staff = pd.DataFrame({"team": ["Desk", "Dock"], "share": [0.4567, 0.1], "pay": [181_000 + 234, 5]})
staff.style.format({"share": "{:.1%}"}).hide(["pay"], axis="columns").hide([1])
#| tbl-cap: Staff <!-- Secret caption. -->"""
PICTURE = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'
MEDDLES = "import gmc.paper; gmc.load = gmc.paper.show = None; import os; os.chdir('..')"


def own_study(folder):
    study = shutil.copytree(INVENTED, folder / "our harbour")
    with (study / "study.yml").open("a") as file:
        file.write("\noutline: [ships, summary]\n")
    cells = [
        "# Ships\n\n![A sketch](attachment:a.svg) <!-- Secret offer. -->",
        PARAMETERS,
        ("stale", "locate-inputs"),
        READS,
        (TELLS, "raises-exception"),
        STYLES,
        "%load_ext gmc",
        "%%prose when staff.pay.sum() > 9\nWell paid. <!-- Secret doubt. -->",
        MEDDLES,
    ]
    notebook = nbformat.read(write_notebook(study / "notebooks" / "ships.ipynb", *cells), 4)
    notebook.cells[0].attachments = {"a.svg": {"image/svg+xml": PICTURE}}
    nbformat.write(notebook, study / "notebooks" / "ships.ipynb")
    (study / "notebooks" / "helper.py").write_text("NAME = 'helped'")
    (study / "data").mkdir()
    files = {"data/ships.csv": "Argo", "tides.txt": "neap", "data/payroll.csv": "never read"}
    for name, text in files.items():
        (study / name).write_text(text)
    return study


def printed(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    return "".join(output.text for output in outputs if output.get("name") == "stdout")


def test_an_own_notebook_runs_on_its_data_and_again_from_the_output_folder(tmp_path, capsys):
    study, out = own_study(tmp_path), tmp_path / "out"
    options = ["--to", "html", "--renderer", "pandoc", "--set", "lines.10.amount=5"]
    assert main(["render", str(study), "--run-notebooks", "--out", str(out), *options]) == 0

    page = Page((out / "paper.html").read_text("utf-8"))
    assert page.tables[0] == [["team", "share"], ["Desk", "45.7%"]]
    assert "Well paid." in page.text
    assert (out / "figures" / "image-1.svg").read_text() == PICTURE
    for name, content in snapshot(out).items():
        assert not re.search(rb"Secret|181,?23[49]", content), name
    headings = page.headings
    assert headings[headings.index("Ships") + 1] == "Executive summary", "which ran undisturbed"
    path = out / "notebooks" / "ships.ipynb"
    executed = nbformat.read(path, 4)
    assert printed(executed) == "Argo neap\nhelped 2 5.0\n"
    assert executed.cells[1].source.startswith('study = "../inputs"')
    assert executed.cells[1].source.endswith("least = 2")
    for file in (path, path.with_suffix(".html")):
        text = file.read_text("utf-8")
        assert "../inputs/missing.yml" in text.replace("\\\\", "/")
        assert not [x for x in (tmp_path.name, "someone", gmc.__path__[0], "/site-p") if x in text]

    copied = {"data/ships.csv", "tides.txt", "notebooks/helper.py"}
    files = snapshot(out / "inputs")
    assert {name for name in files if not name.startswith("base/")} == copied | {
        "study.yml",
        "notebooks/ships.ipynb",
    }
    assert "inputs/ gets a copy of data/ships.csv" in capsys.readouterr().err
    assert copied < json.loads((out / "manifest.json").read_text())["inputs"].keys()

    shutil.rmtree(study)
    with running_kernel(timeout=60) as kernel:
        kernel.call("work_in", str(out))
        again = papermill_runs.run(kernel, path, {})
    assert printed(again) == printed(executed)


def test_without_the_flag_a_studys_code_never_runs(tmp_path, capsys):
    study, out = own_study(tmp_path), tmp_path / "out"
    ran = tmp_path / "ran"
    for name in ("json.py", "sitecustomize.py", "notebooks/gmc.py"):
        (study / name).write_text(f"open({str(ran)!r}, 'w')")
    write_notebook(study / "notebooks" / "summary.ipynb", "# Mine", f"open({str(ran)!r}, 'w')")
    assert main(["render", str(study), "--out", str(out), "--to", "qmd"]) == 0
    assert not ran.exists()
    assert not (study / "notebooks" / "scratch.txt").exists()
    assert "add --run-notebooks" in capsys.readouterr().err
    assert [path.name for path in out.glob("notebooks/*.ipynb")] == ["01-summary.ipynb"]


def test_bad_text_is_refused_before_any_notebook_runs(invented, tmp_path, capsys):
    (invented / "text").mkdir()
    (invented / "text" / "summary.md").write_text("{{ revenue_requirment }}")
    assert main(["render", str(invented), "--out", str(tmp_path / "out")]) == 2
    assert "01-summary" not in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("kind", ["int64", "float32", "float64"])
def test_a_tie_takes_the_sum_of_a_pandas_column(kind):
    column = pd.Series([1, 2], dtype=kind)
    tie("The ships", column.sum(), 3)
    with pytest.raises(TieError, match=r"The ships: 3\.00 against 4\.00"):
        tie("The ships", column.sum(), 4)


@pytest.mark.parametrize(("total", "shown"), [("nan", "NaN"), ("inf", "Infinity")])
def test_a_total_that_is_no_number_does_not_tie(total, shown):
    with pytest.raises(TieError, match=f"The ships: {shown} against 3"):
        tie("The ships", float(total), 3)
