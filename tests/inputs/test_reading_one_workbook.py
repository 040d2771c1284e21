"""Categories and fees as tables, and a whole study's tables as the sheets of one workbook."""

import re

import pytest
from saved_files import STUDY, TABLES, Share, as_workbook, edited, only_problem, write_study

import gmc
from gmc.cli import main

BARE = re.sub(r"(?m)^(categories|fees):\n(  .*\n)+", "", STUDY)
CATEGORIES = [
    ["ID", "Name", "Volume"],
    ["energy", "Energy Trading", "1,000,000"],
    ["grid", "Grid Control", 2000000],
]
FEES = [["id", "name", "category", "rate", "volume"], ["offer", "Offer fee", "energy", "$2", 1500]]


def write_workbook_study(folder, sheets, more="tables: year.xlsx\n"):
    (folder / "study.yml").write_text(BARE + more, "utf-8")
    (folder / "year.xlsx").write_bytes(as_workbook(sheets))
    return folder


def test_categories_and_fees_may_be_tables(clean, tmp_path):
    study = gmc.load(write_study(tmp_path, BARE, categories=CATEGORIES, fees=FEES))
    assert (study.inputs(), study.warnings) == (clean, [])


def test_each_sheet_is_the_table_of_its_name(clean, tmp_path):
    sheets = {name.replace("_", " ").title(): rows for name, rows in TABLES.items()}
    sheets |= {"Read me": [["Fill these in"]], "Fees": FEES, "categories": CATEGORIES}
    study = gmc.load(write_workbook_study(tmp_path, sheets))
    assert (study.inputs(), study.warnings) == (clean, [])
    assert len(study.loaded.files) == 2


def test_a_named_table_comes_before_the_workbooks_sheet(tmp_path):
    sheets = TABLES | {"fees": FEES, "categories": CATEGORIES}
    folder = write_workbook_study(tmp_path, sheets, "tables: {workbook: year.xlsx, fees: null}\n")
    assert gmc.load(folder).inputs().fees == {}


def test_the_yaml_file_adds_keys_to_a_row(tmp_path):
    more = "categories:\n  grid:\n    adjustments:\n      new: {name: New load, volume: 5}\n"
    inputs = gmc.load(write_study(tmp_path, BARE + more, categories=CATEGORIES)).inputs()
    assert list(inputs.categories) == ["energy", "grid"]
    assert inputs.categories["grid"].adjustments["new"].volume == 5
    assert inputs.categories["grid"].volume == 2_000_000


def test_a_value_cannot_be_in_both(tmp_path):
    folder = write_study(tmp_path, BARE + "categories: {grid: {volume: 5}}", categories=CATEGORIES)
    assert "row 3, column Volume: the volume of grid is also at" in only_problem(folder)


def test_a_missing_workbook_is_one_problem(tmp_path):
    folder = write_workbook_study(tmp_path, TABLES, "tables: gone.xlsx\n")
    assert "gone.xlsx: there is no such file" in only_problem(folder)


def test_workpapers_given_as_a_study_point_to_import(tmp_path, capsys):
    path = tmp_path / "mine.xlsx"
    assert main(["workbook", str(write_study(tmp_path / "study")), "--out", str(path)]) == 0
    assert main(["compute", str(path)]) == 2
    assert f"gmc import {path} --out" in capsys.readouterr().err


def test_a_table_given_as_a_study(tmp_path):
    assert "this is a table, not a study" in only_problem(write_study(tmp_path) / "lines.csv")


def drivers(*quantities):
    return [["id", "name", "Energy Trading", "grid"], ["peak", "Peak load", *quantities]]


@pytest.mark.parametrize(
    "quantities", [(1500, 500), ("75%", "25%"), (Share("0.75"), Share("0.25"))]
)
def test_a_line_follows_a_driver_by_its_name(quantities, tmp_path):
    lines, book = (
        edited("lines", 5, "shares_from", "Peak load"),
        as_workbook({"A": drivers(*quantities)}),
    )
    result = gmc.load(write_study(tmp_path, lines=lines, drivers=book)).compute()
    assert result.lines.loc["refund", "grid"] == -2_035_000 / 4


def test_a_driver_that_mixes_counts_and_percentages(tmp_path):
    folder = write_study(tmp_path, drivers=drivers("75%", 25))
    assert "'25' is a count, beside percentages" in only_problem(folder)


def test_a_driver_may_be_called_total(tmp_path):
    rows = [["id", "name", "energy", "grid"], ["total-plant", "Total", 3, 1]]
    assert list(gmc.load(write_study(tmp_path, drivers=rows)).inputs().drivers) == ["total-plant"]


@pytest.mark.parametrize("text", ["allocator,kW\npeak,5", "id,name,kW\npeak,Peak,5", "kW\n5"])
def test_a_file_that_only_shares_a_tables_name_is_no_error(text, clean, tmp_path):
    study = gmc.load(write_study(tmp_path, drivers=text, supplemental_fees="what,dollars\na,5"))
    assert study.inputs() == clean
    assert ["is not used" in warning for warning in study.warnings] == [True, True]
    assert "drivers.csv was not used" in only_problem(tmp_path, "lines.refund.shares_from=peak")


def test_a_fees_table_that_lacks_a_column_is_an_error(tmp_path):
    folder = write_study(tmp_path, BARE, categories=CATEGORIES, fees=[row[:4] for row in FEES])
    assert "the column 'volume' is missing" in only_problem(folder)
