"""Each section holds up on valid studies that are unlike the bundled ones."""

import re

import pytest
from drafts import assert_references_are_whole, draft, words
from support import INVENTED

pytestmark = pytest.mark.slow
ONE_CATEGORY = ["categories.pilotage=null", "fees=null", "rounding=null"]
ONE_CATEGORY += ["lines.20=null", "lines.30=null"]
CUSTOMERS = INVENTED / "with-customers.yml"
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
    "customers, with no prior rates": (CUSTOMERS, ["prior=null"]),
    "one customer, who is new": (
        CUSTOMERS,
        ["customers.bulk=null", "customers.boats=null", "prior.fee_rates=null"]
        + [f"prior.categories.{key}.rate=0" for key in ("berths", "pilotage")],
    ),
    "a ledger, and rates as the proposal": ("example-ledger", []),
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


def run_sections(study, overrides):
    written = draft(study, overrides)
    assert_references_are_whole(written)
    assert not re.search(r"\bNone\b|NaN|Decimal\(|\dE[-+]\d", written.body)
    return words(written)


@pytest.mark.parametrize("case", CASES)
def test_every_section_runs_and_cites_what_it_shows(case):
    run_sections(*CASES[case])


@pytest.mark.parametrize("case", WHAT_IFS)
def test_scenarios_may_differ_in_their_sections(case, tmp_path):
    (tmp_path / "what-if.yml").write_text(WHAT_IFS[case], encoding="utf-8")
    run_sections(tmp_path / "what-if.yml", [])


def test_overrides_may_complete_a_study_that_has_no_results_alone(invented):
    path = invented / "study.yml"
    path.write_text(path.read_text("utf-8").replace("volume: 40000", "volume: 0"), "utf-8")
    run_sections(invented, ["categories.pilotage.volume=5"])


def test_the_words_fit_a_study_that_has_moved_on(tmp_path):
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
    said = run_sections(tmp_path / "next.yml", [])
    assert "Real-Time Dispatch is a charge of its own" in said
    assert "Trade fee is no longer charged. It was $1.00." in said
    assert "falls by 2% a year" in said
    assert "In year 2, the first with a member" in said
    assert "Against caiso-2023, scenario 2025-2026" in said


def test_a_part_that_the_prior_study_has_no_share_for_is_said_to_be_what_it_is():
    said = words(draft("caiso-2023", ["prior.part_shares.real_time_market=null"], only=["weim"]))
    assert "The share of Real-Time Market is 65%." in said
    assert "The share of Real-Time Dispatch falls from 50%" in said


def test_a_small_study_is_told_only_what_it_has(tmp_path):
    (tmp_path / "study.yml").write_text(
        """
        format: 1
        units: dollars
        categories: {water: {name: Water, volume: 100}}
        components: {staff: {name: Staff, kind: direct_activity}}
        lines: {pumping: {name: Pumping, group: staff, amount: 500, shares: {water: 1}}}
        """
    )
    said = run_sections(tmp_path, [])
    assert "The budget has one component, Staff, of $500." in said
    assert not re.search(
        r"# Step [13]|timecard|\$0\b(?!\.)|pool is|each scenario|[Ff]ees? (br|rec)", said
    )
    assert ">Indirect<" not in draft(tmp_path, only=["method", "step2"]).body


def test_warnings_about_results_are_in_the_paper_without_the_authors_folders(invented):
    said = words(draft(invented, ["fees.licence.rate=5000"], only=["summary"]))
    assert re.search(r"Warnings .* study\.yml, line .* the fees of pilotage .* is negative", said)
    assert invented.name not in said.partition("Warnings")[2]


def test_a_line_with_no_function_is_unassigned_and_scaling_is_said():
    added = {"name": "New hire", "group": "80005", "amount": 180, "shares_from": "360"}
    written = draft("caiso-2023", {"lines.new": added, "lines.360.amount": 25000}, ["functions"])
    said = words(written)
    assert "divides $261.8 million between the functions" in said  # 258,422 + 180 + 3,155
    assert "no function for one line, so $180,000 is shown as unassigned" in said
    assert "are scaled to it. The widest gap is $3.16 million, in Real-Time Operations." in said
    assert written.body.count(">Unassigned<") == 2


def test_drivers_are_shown_with_their_quantities_and_each_charge_has_its_unit():
    changes = {
        "drivers.calls": {
            "name": "Calls",
            "unit": "ships",
            "quantities": {"berths": 30, "pilotage": 10},
        },
        "drivers.printed": {
            "name": "Printed",
            "quantities": {"berths": "66.67%", "pilotage": "33.34%"},
        },
        "lines.20.shares": None,
        "lines.20.shares_from": "printed",
        "lines.30.shares": None,
        "lines.30.shares_from": "calls",
        "categories.pilotage.volume_unit": "call",
    }
    written = draft(INVENTED, changes)
    assert re.search(r"Calls \(ships\)<.*>30<.*>10<.*>40<", written.body)
    assert re.search(r"Printed<.*>66\.67%<.*>33\.34%<.*>100\.01%<", written.body)
    assert re.search(r"per tonne for Berths and \$[\d.]+ per call for Pilotage", words(written))
