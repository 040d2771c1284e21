"""Each section holds up on valid studies that are unlike the bundled ones.

The cells run in this process, which is far quicker than a render.
"""

import json
import re

import pytest
from support import INVENTED

import gmc
from gmc import bundled
from gmc.paper import outline

ONE_CATEGORY = ["categories.pilotage=null", "fees=null", "rounding=null"]
ONE_CATEGORY += ["lines.20=null", "lines.30=null"]
MANY = [f"categories.c{n}.{key}" for n in range(12) for key in (f"name=Service {n}", "volume=1000")]
IN_PARTS = {
    "categories.berths.parts": {"deep": {"name": "Deep"}, "shallow": {"name": "Shallow"}},
    "categories.berths.separate_charges": True,
    "lines.10.split": {"deep": "100%"},
    "lines.30.split": {"deep": "20%", "shallow": "80%"},
}
CASES = {
    "one category, no fees, no rounding": (INVENTED, ONE_CATEGORY),
    "many categories without costs": (INVENTED, MANY),
    "nothing indirect": (INVENTED, ["lines.40.amount=0", "lines.loan.amount=0"]),
    "a negative pool": (INVENTED, ["lines.loan.amount=-400000"]),
    "credits above a category's costs": (INVENTED, ["lines.rent.amount=-500000"]),
    "fees above a category's total": (INVENTED, ["fees.licence.rate=5000"]),
    "no activities": (INVENTED, ["components.work.kind=non_activity"]),
    "separate charges from the start": (INVENTED, IN_PARTS),
    "a prior study with a category that is gone": (
        INVENTED,
        {"prior": {"name": "old study", "categories": {"tugs": {"name": "Tugs", "share": 1}}}},
    ),
    "exact, with no prior study": ("caiso-2023", ["rounding.exact=true", "prior=null"]),
    "over the cap, and nobody in the market yet": (
        "caiso-2023",
        [
            "cap.years.2025.cap=1",
            "edam.entities.pacificorp.joins=9",
            "edam.ramp=null",
            "edam.years=1",
        ],
    ),
}
# A scenario may add, or lack, what the first one has.
WHAT_IFS = {
    "a later scenario adds sections": """
        extends: caiso-2015
        scenarios:
          later:
            changes:
              rc: {name: Watch desk}
              lines.364.shares: {system_operations: 30%, rc: 50%}
              categories.tugs: {name: Tugs, volume: 10}
              lines.new: {name: New, group: capital, amount: 9, shares: {tugs: 1}}
              cap: {years: {2016: {operations: 1, financing: 1, offsets: 0, volume: 1, cap: 2}}}
    """,
    "a later scenario drops sections": """
        extends: caiso-2023
        scenarios:
          2025-2026:
            changes: {weim: null, tor: null, fees.tor.rate: 0.2, prior: null, cap: null, edam: null}
    """,
}


def run_sections(study, overrides, monkeypatch):
    shown, said = [], ""
    monkeypatch.setattr("gmc.paper.prose._display", shown.append)
    for section in outline.sections(gmc.load(study, overrides).loaded):
        notebook = json.loads((bundled.NOTEBOOKS / f"{section.notebook}.ipynb").read_text("utf-8"))
        names = {
            "study": study,
            "scenario": section.scenario,
            "overrides": overrides,
            "exact": False,
        }
        shown.clear()
        for cell in notebook["cells"]:
            if cell["cell_type"] == "code" and not cell["metadata"].get("tags"):
                exec("".join(cell["source"]), names)
        text = "\n".join(bundle.get("text/markdown", "") for bundle in shown)
        plain = "\n".join(bundle["text/plain"] for bundle in shown)
        assert text.strip(), section.notebook
        assert set(re.findall(r"\[@([\w-]+)\]", text)) == set(re.findall(r"\{#([\w-]+)", text))
        assert not re.search(r"\bNone\b|NaN|Decimal\(|\dE[-+]\d", plain), section.notebook
        said += plain
    return said


@pytest.mark.parametrize("case", CASES)
def test_every_section_runs_and_cites_what_it_shows(case, monkeypatch):
    run_sections(*CASES[case], monkeypatch)


@pytest.mark.parametrize("case", WHAT_IFS)
def test_scenarios_may_differ_in_their_sections(case, monkeypatch, tmp_path):
    (tmp_path / "what-if.yml").write_text(WHAT_IFS[case], encoding="utf-8")
    run_sections(tmp_path / "what-if.yml", [], monkeypatch)


def test_overrides_may_complete_a_study_that_has_no_results_alone(monkeypatch, invented):
    path = invented / "study.yml"
    path.write_text(path.read_text("utf-8").replace("volume: 40000", "volume: 0"), "utf-8")
    run_sections(invented, ["categories.pilotage.volume=5"], monkeypatch)


def test_the_words_fit_a_study_that_has_moved_on(monkeypatch, tmp_path):
    (tmp_path / "next.yml").write_text(
        """
        extends: caiso-2023
        scenarios: {2024: null}
        fees.inter_sc_trade: null
        prior.ended_fees.inter_sc_trade: Trade fee
        edam: {growth: -2%, entities: {pacificorp: {joins: 2}}}
        """,
        encoding="utf-8",
    )
    said = run_sections(tmp_path / "next.yml", [], monkeypatch)
    assert "Real-Time Dispatch is a charge of its own" in said
    assert "Trade fee is no longer charged; it was $1.00." in said
    assert "a fall of 2% a year" in said
    assert "In year 2 of the table below, the first with a member" in said
    assert "Against caiso-2023, scenario 2025-2026" in said
