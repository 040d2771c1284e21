"""Files that were passed over and inputs that disagree get a warning; one cause gets one error."""

import re
import shutil

import pytest
from saved_files import (
    CONTRACT,
    STUDY,
    TABLES,
    as_text,
    as_workbook,
    edited,
    only_problem,
    problems_of,
    write_study,
    write_year,
)

import gmc
from gmc import bundled
from gmc.cli import main


def put(folder, *names, content=""):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content, "utf-8")


def copy_of(name, folder):
    return shutil.copytree(bundled.PARAMS / name, folder / name)


def rewrite(path, pattern, new):
    text, count = re.subn(pattern, new, path.read_text("utf-8"))
    assert count
    path.write_text(text, "utf-8")


@pytest.mark.parametrize(
    "name", ["caiso-2023", "caiso-2015", "example-timecards", "example-rate-year"]
)
def test_a_bundled_study_gives_no_warning(name):
    assert gmc.load(name).warnings == []


@pytest.mark.parametrize(
    "name",
    [
        "contracts (1).csv",
        "Copy of Contracts.xlsx",
        "contract.csv",
        "contracts.txt",
        "data/contracts.csv",
    ],
)
def test_a_table_under_another_name_is_named_and_the_fix_works(name, tmp_path):
    put(write_year(tmp_path), name, content=as_text(CONTRACT))
    (warning,) = gmc.load(tmp_path).loaded.warnings
    assert warning.place.file == str(tmp_path / name)
    study = gmc.load(write_year(tmp_path, re.search("'(tables: .*)'", warning.fix)[1]))
    assert (list(study.inputs().contracts), study.warnings) == (["k1"], [])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("export.csv", "looks like a table, but is not used"),
        ("lines v2.csv", "the lines table is read from lines.csv"),
        ("lines.xls", "the lines table is read from lines.csv"),
        ("fees.csv", "study.yml has the fees itself"),
    ],
)
def test_any_other_table_in_the_folder(name, words, tmp_path):
    put(write_study(tmp_path), name, content="fee,dollars\noffer,3000\n")
    (warning,) = gmc.load(tmp_path).warnings
    assert words in warning


def test_what_belongs_in_a_folder_gets_no_warning(tmp_path):
    folder = write_study(tmp_path)
    put(folder, "text/hours.csv", "notebooks/drivers.csv", "printed/results.csv", "old/lines.csv")
    put(folder, "hours.png", "notes.txt", "~$lines.xlsx", ".~lock.lines.csv#", "_quarto.yml")
    put(folder, "high.csv", "low.csv", content=as_text(TABLES["lines"]))
    put(folder, "high.yml", content="extends: .\ntables: {lines: high.csv}")
    put(folder, "what-ifs/low.yml", content="extends: ..\ntables: {lines: ../low.csv, hours: null}")
    assert main(["workbook", str(folder), "--out", str(folder / "review.xlsx")]) == 0
    for study in (folder, folder / "high.yml", folder / "what-ifs/low.yml"):
        assert gmc.load(study).warnings == []


def test_a_table_beside_a_what_if_that_does_not_name_it(tmp_path):
    write_study(tmp_path / "base")
    put(tmp_path, "lines.csv", "holiday plans.csv")
    put(tmp_path, "what-if.yml", content="extends: base")
    (warning,) = gmc.load(tmp_path / "what-if.yml").loaded.warnings
    assert warning.place.file == str(tmp_path / "lines.csv")


def test_a_sheet_that_is_named_like_a_table(tmp_path):
    book = as_workbook({"Lines": TABLES["lines"], "Drivers": [["id"]], "Notes": [["None"]]})
    (warning,) = gmc.load(write_study(tmp_path, lines=book)).warnings
    assert "sheet Drivers: this sheet is named like a table, but is not used" in warning


def test_the_sheet_that_was_read_may_have_any_name(tmp_path):
    book = as_workbook({"Notes": [["None"]], "Drivers": TABLES["timecards"]})
    assert gmc.load(write_study(tmp_path, timecards=book)).warnings == []


def test_a_missing_table_points_to_its_copy(tmp_path):
    (write_study(tmp_path) / "lines.csv").rename(tmp_path / "lines (1).csv")
    assert "lines (1).csv was not used" in only_problem(tmp_path)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["tor.demand=100000"], "--set tor.demand: the TOR fee is credited on 3,142,334"),
        (["fees.tor.volume=1e6"], "but its rate is set on 3,252,441 (tor.demand)"),
        (["lines.bank_fees.costs.corporate_services=300"], "add to 300, but the amount is 435"),
    ],
)
def test_a_change_that_contradicts_the_study(overrides, words):
    (warning,) = gmc.load("caiso-2023", overrides).warnings
    assert words in warning


@pytest.mark.parametrize(
    "overrides",
    [
        ["tor.demand=100000", "fees.tor.volume=100000"],
        ["tor.supply=9e6"],
        ["lines.bank_fees.amount=9"],
    ],
)
def test_a_change_that_does_not(overrides):
    assert gmc.load("caiso-2023", overrides).warnings == []


def test_a_credit_component_that_adds_to_a_cost(tmp_path):
    study = STUDY.replace("functions:", "  income: {name: Income, kind: credit}\nfunctions:")
    lines = [*TABLES["lines"], ["fee", "Fee", "income", 30, 1], ["loss", "Loss", "income", -5, 1]]
    (warning,) = gmc.load(write_study(tmp_path, study, lines=lines)).warnings
    assert "row 8, column amount" in warning
    assert "Income is a credit, but its lines add to a cost of 25" in warning
    assert gmc.load(tmp_path, ["lines.loss.amount=-31"]).warnings == []


@pytest.mark.parametrize(("desk", "warnings"), [(1000, 0), (1001, 0), (900, 1)])
def test_costs_by_function_that_miss_their_amount(desk, warnings, tmp_path):
    lines = [list(row) for row in TABLES["lines"]]
    lines[0] += ["desk", "field"]
    lines[3] += [desk, 237]
    assert len(gmc.load(write_study(tmp_path, lines=lines)).warnings) == warnings


def test_a_deleted_service_is_one_problem_for_all_its_rows(tmp_path):
    rewrite((folder := copy_of("caiso-2023", tmp_path)) / "study.yml", "(?m)^rc: .*", "")
    (problem,) = [p for p in problems_of(folder) if p.place.row]
    assert "there is no category 'rc'. The same goes for rows " in problem.message


def test_a_deleted_category_is_one_problem(tmp_path):
    study = re.sub("  grid: .*\n", "", STUDY)
    assert "the column 'grid' is not used" in only_problem(write_study(tmp_path, study))


def test_a_bad_date_has_no_echo_in_other_files(tmp_path):
    rewrite((folder := copy_of("example-rate-year", tmp_path)) / "owners.csv", "2024-07-01", "July")
    assert "owners.csv, row 5, column joins" in only_problem(folder)


def test_an_unused_column_is_no_error_beside_a_bad_cell(tmp_path):
    header, *rows = edited("lines", 4, "amount", "x")
    lines = [[*header, "Owner"], *([*row, "Ann"] for row in rows)]
    assert "'x' is not a number" in only_problem(write_study(tmp_path, lines=lines))


def test_a_row_that_cannot_be_split_has_no_echo(tmp_path):
    lines = as_text(TABLES["lines"]).replace("55%,,", "55%,,,stray")
    assert "'stray' is in a column with no header" in only_problem(
        write_study(tmp_path, lines=lines)
    )


def test_a_blank_cell_is_reported_at_its_own_column(tmp_path):
    rewrite((folder := copy_of("example-rate-year", tmp_path)) / "distributors.csv", "238700", "")
    assert "row 4, column may" in only_problem(folder)


def test_the_example_rate_year_after_excel_rewrote_its_dates(tmp_path):
    folder = copy_of("example-rate-year", tmp_path)
    for name in ("contracts", "owners", "rc_customers"):
        rewrite(folder / f"{name}.csv", r"(\d{4})-0?(\d+)-0?(\d+)", r"\2/\3/\1")
    study = gmc.load(folder)
    assert (study.inputs(), study.warnings) == (gmc.load("example-rate-year").inputs(), [])


@pytest.mark.parametrize(("label", "words"), [("Voltage", "no column 'kv'"), ("", "no header")])
def test_a_column_under_the_wrong_header_is_one_problem(label, words, tmp_path):
    folder = copy_of("example-rate-year", tmp_path)
    rewrite(folder / "owner_costs.csv", ",kv,", f",{label},")
    assert words in only_problem(folder)


@pytest.mark.parametrize("damaged", ["", "utility a!"])
def test_an_id_that_cannot_be_read_has_no_echo(damaged, tmp_path):
    folder = copy_of("example-rate-year", tmp_path)
    rewrite(folder / "owners.csv", "(?m)^utility_a", damaged)
    assert "owners.csv, row 3" in only_problem(folder)
