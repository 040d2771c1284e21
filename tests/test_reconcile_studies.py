"""The bundled studies against their publications."""

import shutil
import subprocess
import sys
from decimal import Decimal
from functools import cache
from pathlib import Path

import pytest

from gmc import bundled
from gmc.costing import compute
from gmc.review.bounded_figures import LineRounding, scenario_figures
from gmc.review.reconcile import Reconciliation, reconcile
from gmc.study.load.loader import load

STUDIES = ("caiso-2023", "caiso-2015")


@cache
def checked(study: str | Path, *overrides: str, exact: bool = False) -> Reconciliation:
    result = reconcile(load(study, overrides, exact))
    assert result is not None
    return result


def edited_copy(study: str, folder: Path, file: str, old: str, new: str) -> Path:
    copy = Path(shutil.copytree(bundled.PARAMS / study, folder / "copy"))
    text = (copy / file).read_text(encoding="utf-8")
    assert text.count(old) == 1
    (copy / file).write_text(text.replace(old, new), encoding="utf-8")
    return copy


def blames_publication(result: Reconciliation) -> bool:
    return any(each.explanation and each.explanation.in_publication for each in result.comparisons)


@pytest.mark.parametrize("study", STUDIES)
def test_every_discrepancy_is_explained_and_every_explanation_used(study):
    result = checked(study)
    assert result.inputs_match, f"if the inputs were corrected, store {result.fingerprint}"
    assert (result.unexplained, result.stale) == ([], [])


@pytest.mark.parametrize("study", STUDIES)
def test_the_docs_have_the_current_counts(study):
    counts = checked(study).counts.values()
    row = " | ".join(f"{count:,}" for count in (sum(counts), *counts))
    page = Path(__file__).parent.parent / "docs" / "reconciliation.md"
    assert f"| `{study}` | {row} |" in page.read_text(encoding="utf-8")


@pytest.mark.parametrize("study", STUDIES)
def test_headline_figures_are_the_engines_and_each_is_compared(study):
    comparisons = checked(study).comparisons
    for name, scenario in load(study).scenarios.items():
        costing = compute(scenario.inputs)
        headlines = costing.figures()
        ours = scenario_figures(costing, LineRounding(Decimal(1000), Decimal(5000)))
        assert {key: ours[key].value for key in headlines} == headlines
        compared = {each.figure.removeprefix("-") for each in comparisons if each.scenario == name}
        # A volume without adjustments is an input; the fees of a charge may be none, or one fee.
        assert all(key.endswith((".volume", ".fees")) for key in headlines.keys() - compared)


def test_every_rate_of_the_2023_study_is_equal():
    rates = [each for each in checked("caiso-2023").comparisons if each.unit == "$/MWh"]
    assert {each.table for each in rates} >= {"1", "27", "27b", "50", "50b", "56", "56b", "60"}
    assert {each.status for each in rates} == {"equal"}


@pytest.mark.parametrize("study", STUDIES)
def test_line_rounding_never_excuses_more_than_5000_dollars(study):
    rounded = [each for each in checked(study).comparisons if each.status == "line_rounding"]
    assert 0 < max(abs(each.printed - each.computed) for each in rounded) <= 5000


@pytest.mark.parametrize(
    ("study", "table", "printed", "computed"),
    [
        ("caiso-2015", "23", "2,781", "2,750.9"),
        ("caiso-2015", "24", "0.0926", "0.09269"),
        ("caiso-2015", "15", "9,297", "9,186.0"),
        ("caiso-2015", "19", "4,204", "3,726.0"),
        ("caiso-2023", "18", "59%", "60.2%"),
        ("caiso-2023", "48b", "124", "825.0"),
        ("caiso-2023", "59", "180.3", "185.34"),
    ],
)
def test_the_publications_own_slips_are_found(study, table, printed, computed):
    found = [
        (each.table, each.printed_text, each.computed_text)
        for each in checked(study).discrepancies
        if each.explanation and each.explanation.in_publication
    ]
    assert (table, printed, computed) in found


def test_inferred_volumes_are_not_held_against_the_publication():
    fitted = [each for each in checked("caiso-2023").discrepancies if each.table == "58"]
    assert {each.explanation.in_publication for each in fitted} == {False}


def test_an_edited_printed_value_is_unexplained(tmp_path):
    copy = edited_copy("caiso-2015", tmp_path, "printed/results.csv", "0.2925", "0.2926")
    result = checked(copy)
    assert result.inputs_match
    assert [each.figure for each in result.unexplained] == ["categories.system_operations.rate"]


def test_an_edited_input_is_unexplained(tmp_path):
    result = checked(edited_copy("caiso-2023", tmp_path, "lines.csv", ",21845,", ",21945,"))
    assert not result.inputs_match
    assert "revenue_requirement" in {each.figure for each in result.unexplained}
    assert not blames_publication(result)


def test_overrides_exact_and_what_ifs_are_other_inputs(tmp_path):
    what_if = tmp_path / "what-if.yml"
    what_if.write_text("extends: caiso-2023\nlines.360.amount: 25000\n")
    changed = checked("caiso-2023", "lines.360.amount=25000")
    for result in (changed, checked(what_if), checked("caiso-2023", exact=True)):
        assert not result.inputs_match
        assert result.unexplained
        assert not blames_publication(result)
    assert checked(what_if).fingerprint == changed.fingerprint


def test_a_new_title_or_the_same_amount_is_no_change():
    result = checked("caiso-2023", "title=Ours", "lines.360.amount=21,845.0")
    assert result.inputs_match
    assert blames_publication(result)


def test_dropping_a_scenario_leaves_its_figures_without_a_value(tmp_path):
    what_if = tmp_path / "what-if.yml"
    what_if.write_text("extends: caiso-2023\nscenarios:\n  2025-2026: null\n")
    missing = {each.scenario for each in checked(what_if).comparisons if each.computed is None}
    assert missing == {"2025-2026"}


@pytest.mark.parametrize("study", STUDIES)
def test_results_do_not_depend_on_the_printed_ones(study, tmp_path):
    copy = Path(shutil.copytree(bundled.PARAMS / study, tmp_path / "copy"))
    shutil.rmtree(copy / "printed")
    bare = load(copy)
    assert reconcile(bare) is None
    for name, scenario in load(study).scenarios.items():
        assert compute(bare.scenario(name).inputs) == compute(scenario.inputs)


@pytest.mark.slow
def test_reconciling_does_not_wait_for_pandas():
    script = (
        "import sys; from gmc.review.reconcile import reconcile;"
        "from gmc.study.load.loader import load;"
        "reconcile(load('caiso-2023')); sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
