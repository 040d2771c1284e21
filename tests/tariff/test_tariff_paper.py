"""The rate year's paper, and its notebooks."""

import json
import re

import pytest
from pypdf import PdfReader

import gmc
from gmc import bundled
from gmc.api.rate_year import inputs_of
from gmc.cli import main
from gmc.paper import outline, prose
from gmc.paper.rate_year.ties import tie_within
from gmc.study.rate_year.schema import SCHEDULES, SECTIONS

EXAMPLE = "example-rate-year"
NOTEBOOKS = sorted((bundled.NOTEBOOKS / "rate-year").glob("*.ipynb"))
SECTIONS_OF = {
    "gmc": ["requirement", "rates", "adjustment", "bills"],
    "access": ["split", "access", "wheeling"],
    "intermittent": ["intermittent"],
    "cpm": ["cpm"],
    "rc": ["rc"],
}


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr(prose, "_display", bundles.append)
    return bundles


def run(notebook, overrides):
    names = {}
    for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            assert not cell["outputs"]
            exec("".join(cell["source"]), names)
            if "parameters" in cell["metadata"].get("tags", ()):
                names["overrides"] = overrides


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_one_schedule_alone_has_its_sections_and_every_notebook_runs(schedule, shown):
    overrides = [f"{key}=null" for key in (*SCHEDULES, "percentages_from") if key != schedule]
    if schedule == "gmc":
        overrides.remove("percentages_from=null")
    if schedule == "rc":
        overrides += ["rc.share=9%", "rc.overall_requirement=2e8"]
    sections = outline.sections(gmc.load(EXAMPLE, overrides).loaded)
    assert [section.key for section in sections] == ["summary", *SECTIONS_OF[schedule]]
    assert len(NOTEBOOKS) == len(SECTIONS)
    for notebook in NOTEBOOKS:
        shown.clear()
        run(notebook, overrides)
        if notebook.stem.partition("-")[2] in SECTIONS_OF[schedule]:
            assert any("✓ Ties" in bundle["text/plain"] for bundle in shown)


def test_what_is_optional_within_a_schedule_leaves_no_heading(shown):
    absent = ["contracts", "customers", "distributors", "wheeling", "intermittent.export_costs"]
    absent += [f"gmc.{key}" for key in ("debt", "reserve", "cap", "fees", "reviews")]
    absent += [f"access.{key}" for key in ("true_ups", "revisions", "points")]
    overrides = [f"{key}=null" for key in absent]
    for section in outline.sections(gmc.load(EXAMPLE, overrides).loaded):
        assert section.key not in ("adjustment", "bills", "wheeling")
        run(bundled.NOTEBOOKS / f"{section.notebook}.ipynb", overrides)
    headings = [b["text/plain"] for b in shown if b.get("text/markdown", "").startswith("#")]
    assert headings == ["Changes in force", "Checks", "The imbalance market"]


def test_a_notebook_given_a_study_says_so():
    with pytest.raises(gmc.InputError, match="not a rate year"):
        inputs_of(gmc.load("caiso-2015").loaded.scenario())


def test_a_tie_allows_rounding_and_no_more(shown):
    tie_within("two totals", 100, 101, 1)
    with pytest.raises(prose.TieError):
        tie_within("two totals", 100, 102, 1)


def test_the_paper_follows_changed_inputs_and_keeps_names_as_text(tmp_path):
    folder, out = tmp_path / "mine", tmp_path / "out"
    assert main(["new", str(folder), "--from", EXAMPLE]) == 0
    head, marker, scenarios = (
        (folder / "rate-year.yml").read_text("utf-8").partition("# scenarios:")
    )
    uncommented = re.sub(r"(?m)^# ", "", marker + scenarios)
    (folder / "rate-year.yml").write_text(head + uncommented, "utf-8")
    name = '<script>#read("x") @tbl-x $5-$10'
    changes = ["gmc.capital=40000000", f"gmc.charges.crr_services.name={name}"]
    arguments = [part for change in changes for part in ("--set", change)]
    assert main(["render", str(folder), "--out", str(out), "--renderer", "pandoc", *arguments]) == 0

    pages = [" ".join(page.extract_text().split()) for page in PdfReader(out / "paper.pdf").pages]
    text = " ".join(pages)
    assert "are invented" in pages[0]
    assert "independent of the California ISO" in pages[0]
    assert "gmc.capital 40000000" in text
    # (217,115,000 + 33,000,000) x 92% is 230,105,800, against 202,000,000.
    assert "$28.1 million above the cap" in text
    assert "FAILS" in text
    assert "Its rate rises from $0.0072 to $0.0083" in text  # (2% of that - 1,050,000) / 430M
    assert "Appendix A: Scenario tariff-2019" in text
    assert "Market Services: share 49% 32%" in text
    assert name in text
    assert "<script>#read" not in (out / "paper.html").read_text("utf-8")
