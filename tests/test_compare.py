import codecs
import csv
import io
import json

import pytest
from support import INVENTED

import gmc
from gmc.cli import main
from gmc.review.comparison import compare

YEAR = "example-rate-year"


def compared(capsys, *arguments):
    assert main(["compare", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    "sides",
    [
        ("caiso-2015", "caiso-2023"),
        ("caiso-2023", "caiso-2023:2025-2026"),
        ("caiso-2023", "caiso-2023", "--set", "lines.360.amount=40000", "--set", "tor.supply=9e6"),
    ],
)
def test_the_causes_add_up_to_the_whole_change(capsys, sides):
    figures = compared(capsys, *sides)["figures"]
    shared = [figure for figure in figures.values() if None not in (figure["a"], figure["b"])]
    assert len(shared) >= 10
    for figure in shared:
        assert sum(figure["due_to"].values()) == pytest.approx(figure["b"] - figure["a"], abs=1e-9)


def test_each_cause_is_its_own(capsys):
    changes = ["--set", "categories.pilotage.volume=50000", "--set", "fees.licence.rate=100"]
    found = compared(capsys, INVENTED, INVENTED, *changes)
    # Net cost was 392,000 over 40,000. Fees rise by 10,000, over the new 50,000.
    expected = {"direct": 0, "indirect": 0, "fees": -0.2, "volume": 392 / 50 - 392 / 40}
    assert found["figures"]["categories.pilotage.rate"]["due_to"] == pytest.approx(expected)
    assert found["inputs"] == [
        {"key": "categories.pilotage.volume", "a": 40000, "b": 50000},
        {"key": "fees.licence.rate", "a": 50, "b": 100},
    ]


def test_a_category_on_one_side_only_has_no_change(capsys):
    figures = compared(capsys, "caiso-2023:2024", "caiso-2023:2025-2026")["figures"]
    gone, new = (
        figures[f"categories.{key}.rate"] for key in ("system_operations", "balancing_authority")
    )
    assert (gone["b"], gone["change"], new["a"], new["change"]) == (None,) * 4
    assert new["b"] == pytest.approx(0.1435, abs=5e-5)


def test_a_what_if_against_its_base_as_a_table(capsys, tmp_path):
    what_if = tmp_path / "dearer.yml"
    what_if.write_text("extends: caiso-2023\nlines.360.amount: 25,000\n")
    assert main(["compare", "caiso-2023", str(what_if)]) == 0
    row = next(line for line in capsys.readouterr().out.splitlines() if "lines.360.amount" in line)
    assert row.split()[-2:] == ["21,845", "25,000"]


def test_studies_with_nothing_in_common(capsys):
    assert main(["compare", "caiso-2015", str(INVENTED)]) == 0
    assert "Pilotage" in capsys.readouterr().out


def test_csv_keeps_numbers_as_numbers_and_formulas_as_text(capsys):
    changes = ["--set", "categories.berths.name==1+1", "--set", "lines.rent.amount=-60000"]
    assert main(["compare", str(INVENTED), str(INVENTED), *changes, "--csv"]) == 0
    rows = {row["key"]: row for row in csv.DictReader(io.StringIO(capsys.readouterr().out))}
    assert rows["categories.berths.name"]["b"] == rows["categories.berths.rate"]["name"] == "'=1+1"
    assert rows["lines.rent.amount"]["b"] == "-60000"


def test_a_change_to_edam_or_the_cap_is_listed_apart(capsys):
    found = compared(capsys, "caiso-2023", "caiso-2023", "--set", "cap.years.2024.cap=203000")
    assert found["outlook"] == {
        "cap.2024.headroom": {"a": 1e5, "b": 11e5, "change": 1e6},
        "cap.2024.needs_filing": {"a": 0, "b": 1, "change": 1},
    }


def test_rate_years_are_compared_figure_by_figure_with_causes(capsys):
    changes = ["--set", "gmc.capital=8000000", "--set", "gmc.determinants.crrs=500000000"]
    figures = compared(capsys, YEAR, YEAR, *changes)["figures"]
    causes = figures["revenue_requirement"]["due_to"]
    moved = {cause: dollars for cause, dollars in causes.items() if dollars}
    # RC funding takes 8% of the million.
    assert moved == {"capital": 1_000_000, "rc_funding": -80_000}
    rate = figures["categories.crr_services.rate"]
    assert rate["due_to"]["requirement"] == pytest.approx(0.02 * 920_000 / 500e6)
    assert abs(rate["due_to"]["rounding"]) < 0.0001 < -rate["due_to"]["volume"]
    assert any(name.startswith("bills.") and one["change"] for name, one in figures.items())
    for one in (one for one in figures.values() if one["due_to"]):
        assert sum(one["due_to"].values()) == pytest.approx(one["change"], abs=1e-9)


@pytest.mark.slow
def test_a_rate_year_as_a_table_shows_shares_and_dates_as_written(capsys):
    review = next(iter(gmc.load(YEAR).inputs().gmc.reviews))
    changes = ["--set", "gmc.coverage=20%", "--set", f"gmc.reviews.{review}.date=2024-03-19"]
    assert main(["compare", YEAR, YEAR, *changes]) == 0
    rows = {line.split()[0]: line.split() for line in capsys.readouterr().out.splitlines() if line}
    assert rows["gmc.coverage"][-2:] == ["25%", "20%"]
    assert rows[f"gmc.reviews.{review}.date"][-1] == "2024-03-19"
    assert rows["requirement.coverage"][-1] == "−$588,000"
    assert compared(capsys, YEAR, YEAR, *changes)["inputs"][-1]["b"] == "2024-03-19"


def test_a_study_is_not_compared_with_a_rate_year(capsys):
    assert main(["compare", "caiso-2023", YEAR]) == 2
    assert "'example-rate-year' is a rate year" in capsys.readouterr().err


def test_a_long_path_is_named_whole(capsys, invented):
    study = invented.rename(invented.with_name("a long name " * 6 + "harbour"))
    assert main(["compare", YEAR, str(study)]) == 2
    assert f"{study.name}' a cost-of-service study." in capsys.readouterr().err


def test_a_change_to_the_proposal_is_shown_even_from_another_scenario(capsys):
    change = ["--set", "scenarios.2025-2026.changes.tor.demand=3100000"]
    found = compared(capsys, "caiso-2023", "caiso-2023", *change)
    assert found["proposal"] == {"proposal.tor.rate": {"a": 0.325, "b": 0.33, "change": 0.005}}
    assert main(["compare", "caiso-2023", "caiso-2023", *change]) == 0
    assert "Changes to the proposal" in (said := capsys.readouterr().out)
    assert "The proposal draws on others too." in said


def test_csv_tells_excel_that_it_is_utf_8_where_that_matters(capsys):
    def written(name):
        change = f"categories.berths.name={name}"
        assert main(["compare", str(INVENTED), str(INVENTED), "--set", change, "--csv"]) == 0
        return capsys.readouterr().out.encode()

    assert written("Owners’ berths").startswith(codecs.BOM_UTF8 + b"kind,key")
    assert written("Quays").startswith(b"kind,key")


def test_a_renumbered_line_is_one_line_with_another_id(capsys):
    office = ["name=Office", "group=work", "amount=160000", "shares.indirect=100%"]
    changes = ["lines.40=null", *(f"lines.45.{key}" for key in office)]
    found = compared(capsys, INVENTED, INVENTED, *(x for one in changes for x in ("--set", one)))
    assert found["inputs"] == [
        {"key": "lines.45.id", "a": "40", "b": "45"},
        {"key": "lines.45.amount", "a": 150_000, "b": 160_000},
    ]


def test_a_changed_input_has_a_label_from_the_side_that_has_it():
    changes = {"lines.40": None, "categories.berths.periods": 4}
    found = compare(*(gmc.load(INVENTED, x).costings()["2031"] for x in ({}, changes)))
    assert [change.label for change in found.inputs] == ["Berths: billing periods", "40 Office"]


def test_bills_are_compared_and_rounding_a_rate_is_a_cause(capsys):
    study = INVENTED / "with-customers.yml"
    found = compared(capsys, study, study, "--set", "lines.20.amount=201000")
    rate = found["figures"]["categories.pilotage.rate"]
    assert (rate["a"], rate["b"]) == (9.80, 9.93)
    assert rate["due_to"]["rounding"] == pytest.approx(0.005)
    assert sum(rate["due_to"].values()) == pytest.approx(0.13)
    assert found["bills"]["bills.bulk.proposed"]["change"] == 36_000 * 0.13 - 40_000 * 0.04
