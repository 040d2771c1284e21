"""What the workpapers' file holds, read without recalculating it."""

import io
import os
import re
import shutil
import subprocess
import sys
import zipfile
from functools import cache, partial

import openpyxl
import pytest
from openpyxl.formula import Tokenizer
from test_workbook_studies import (
    district,
    driven,
    line,
    loaded,
    tangled,
    ten_times_the_lines,
    timecards,
    water,
    written,
)
from workbook_files import Saved

import gmc
from gmc import bundled
from gmc.costing import compute
from gmc.workbook import defined_names, workpapers
from gmc.workbook.cell_styles import FIXED_FILL, INPUT_FILL

TANGLED = partial(tangled, 0)
STUDIES = {
    "2023": ("caiso-2023", "2025-2026"),
    "2015": ("caiso-2015",),
    "timecards": (timecards,),
    "tangled": (TANGLED,),
    "rate-year": ("example-rate-year",),
    "district": (district,),
}
EXCEL_2016 = {"ABS", "AND", "CONCATENATE", "COUNT", "COUNTA", "COUNTIF", "IF", "IFERROR", "INDEX"}
EXCEL_2016 |= {"INT", "MATCH", "MAX", "MIN", "N", "NOT", "OR", "ROUND", "SUM", "SUMPRODUCT"}
EXCEL_2016 |= {"EXACT", "ISERROR", "ISNA", "ISNUMBER", "MID", "ROW", "SUBSTITUTE"}
# These count the rows and the checks that they were written with.
COUNTING = ("Summary", "Layout")
# Digits to round to and years of growth, a half, a percent or a cent, and the checks' tolerances.
LITERALS = {*range(10), 100, 0.5, 0.01, 0.001, 0.005, 1e-6, 1e-9, 1e-11}
# The calendar's days and months.
CALENDAR = {12, 28, 29, 30, 31, 365, 366}


@cache
def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def cells(book):
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row]


def formulas(content):
    """Each one's text, straight from the file."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    sheets = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    return [text for xml in sheets for text in re.findall("<f>(.*?)</f>", xml.decode())]


def has_fill(cell, color):
    return cell.fill.fgColor.rgb == f"FF{color[1:]}"


@pytest.fixture(
    scope="module", params=[pytest.param(name, marks=pytest.mark.slow) for name in STUDIES]
)
def content(request):
    return written(*STUDIES[request.param])


def test_every_number_is_a_marked_input_or_says_why_not_and_no_formula_is_marked(content):
    everything = cells(opened(content))
    numbers = [cell for cell in everything if isinstance(cell.value, int | float)]
    others = [cell for cell in numbers if not has_fill(cell, INPUT_FILL)]
    assert len(numbers) > len(others)
    for cell in others:
        if has_fill(cell, FIXED_FILL):
            assert "cannot be edited here" in cell.parent["A3"].value, cell
        else:
            place = cell.parent.title, cell.column_letter
            assert place in [("Summary", "B"), ("Steps", "B"), ("Layout", "A")]
    assert [c for c in everything if c.data_type == "f" and has_fill(c, INPUT_FILL)] == []
    assert {c.value for c in numbers if c.number_format == "General"} <= {2024, 3}


def test_formulas_are_plain_and_hide_no_figure(content):
    book = opened(content)
    shapes = {
        (cell.parent.title, re.sub(r"[A-Z]\$?\d+", "A1", cell.value))
        for cell in cells(book)
        if cell.data_type == "f"
    }
    for sheet, formula in shapes:
        tokens = Tokenizer(formula).items
        called = {t.value[:-1] for t in tokens if (t.type, t.subtype) == ("FUNC", "OPEN")}
        literals = {float(t.value) for t in tokens if t.subtype == "NUMBER"}
        allowed = LITERALS | CALENDAR if "Bills" in book else LITERALS
        # A formula for added rows has to name a range for each thing that it asks of them.
        assert called <= EXCEL_2016 and len(formula) < (400 if sheet == "Added rows" else 250), (
            formula
        )
        literals = {x for x in literals if x % 1 or sheet not in COUNTING}
        # One has the tariff's own table, and the other what rounding may leave over.
        assert sheet in ("Capacity", "Checks") or literals <= allowed, formula
    parts = zipfile.ZipFile(io.BytesIO(content)).namelist()
    assert [part for part in parts if re.search("vba|external|metadata", part)] == []


def test_every_formula_has_a_stored_value_and_a_number_format(content):
    stored = Saved(content).sheets
    for cell in (cell for cell in cells(opened(content)) if cell.data_type == "f"):
        value = stored[cell.parent.title][cell.row - 1][cell.column - 1]
        assert value != "", cell
        assert isinstance(value, str) or cell.number_format != "General", cell


def test_headers_stay_in_view_on_screen_and_on_paper(content):
    for sheet in opened(content).worksheets[1:]:
        assert sheet.print_title_rows == f"$1:${sheet.sheet_view.pane.ySplit:.0f}"
        assert sheet.sheet_view.pane.state == "frozen"
        assert sheet.sheet_properties.pageSetUpPr.fitToPage


@pytest.mark.slow
@pytest.mark.parametrize("name", ["2023", "2015", "rate-year"])
def test_every_figure_has_a_name_and_a_place_in_the_layout(name):
    study, *scenario = STUDIES[name]
    saved, figures = Saved(written(study, *scenario)), loaded(study).figures(*scenario)
    assert saved.names.keys() == {
        *defined_names(figures).values(),
        "rounding_exact",
        "checks_failing",
    }
    unplaced = saved.table("Workings") if "Workings" in saved.sheets else []
    assert [row for row in unplaced if not row[2].startswith(("For ", "From "))] == []


@pytest.mark.slow
def test_the_first_sheet_says_what_was_run_and_what_came_of_it():
    overrides = ["lines.360.amount=25000", "tor.supply=4000000"]
    study = gmc.load("caiso-2023", overrides, exact=True)
    saved = Saved(workpapers(study, "2025-2026"))
    assert saved.sheets["Summary"][0][0] == study.inputs().title
    said = {"Study": "caiso-2023", "Scenario": "2025-2026", "Rounding": "Off: exact"}
    for label, text in (said | {"Tie-out checks": "OK"}).items():
        assert saved.summary(label)[0] == text
    assert set(overrides) <= {row[1] for row in saved.sheets["Summary"]}
    charge = compute(study.inputs("2025-2026")).charges["crr_services"]
    for label, value in (
        *(("Total", charge.total), ("Share", charge.share)),
        *(("Whole percentage", charge.percentage), ("Rate per MWh", charge.rate)),
    ):
        expected = pytest.approx([float(value), float(value), 0])
        assert saved.summary(f"CRR Services > {label}")[:3] == expected


@pytest.mark.slow
def test_each_line_has_its_source():
    sources = {row[0]: row[-1] for row in Saved(written("caiso-2015")).table("Lines")}
    lines = loaded("caiso-2015").inputs().lines
    assert {key: sources[key] for key in lines} == {k: line.source for k, line in lines.items()}


def test_drivers_units_and_reasons_are_shown():
    saved = Saved(written(driven))
    assert saved.table("Drivers")[0][:8] == ["peak", "Peak", "m³", 300, 800, "", "", 1100]
    assert [row[-1] for row in saved.table("Rates")[:3]] == ["m³", "m³ a day", "bill"]
    assert saved.summary("Meters > Rate per bill")
    assert saved.table("Lines")[1][-2] == "Wells are sized for peaks."


@pytest.mark.slow
def test_fitted_volumes_are_marked_as_inferred():
    saved = Saved(written(*STUDIES["2023"]))
    row, column = saved.find("EDAM inputs", "PacifiCorp > Supply (MWh)", "Source")
    assert saved.sheets["EDAM inputs"][row][column].startswith("Inferred")


def test_a_study_gets_only_the_sheets_it_needs():
    assert [*Saved(written(water)).sheets] == [
        *("Summary", "Settings", "Lines", "Allocation", "Subtotals", "Indirect", "Volumes"),
        *("Billed volumes", "Rates", "Percentages", "Added rows", "Steps", "Conditions"),
        *("Checks", "Layout", "Record"),
    ]


@pytest.mark.parametrize(
    ("keys", "sheets"),
    [
        (
            "cpm: {part_percent: nearest}\n"
            "designations: {a: {name: A, payment: 9, availability: 96.5%}}",
            ["Capacity"],
        ),
        (
            "rc: {share: 9%, overall_requirement: 1000, known_minimums: 0}\n"
            "rc_customers: {a: {name: A, kind: load, volume: 9}}",
            ["Reliability", "RC customers"],
        ),
    ],
)
def test_a_rate_year_gets_only_the_sheets_of_its_schedules(tmp_path, keys, sheets):
    (tmp_path / "rate-year.yml").write_text(f"format: 1\nkind: rate-year\nyear: 2024\n{keys}\n")
    saved = Saved(workpapers(gmc.load(tmp_path)))
    common = ("Summary", "Settings", "Steps", "Conditions", "Checks", "Layout", "Record")
    assert [name for name in saved.sheets if name not in common] == sheets
    assert saved.summary("Tie-out checks")[0] == "OK"


def test_another_operators_workpapers_have_none_of_caisos_words():
    sheets = Saved(written(TANGLED)).sheets
    # These two have the study's keys.
    del sheets["Record"], sheets["Conditions"]
    text = re.sub("gmc (import|workbook)", "", str(sheets))
    assert "Fire hydrants" in text
    assert re.findall(r"(?i)\b(?:caiso|iso|gmc|rc|tor|weim|crr|mwh|transmission)\b", text) == []


def named_throughout(text):
    own = line("works", "1", supply="100%") | {"name": text, "source": text}
    categories = {"supply": {"name": text, "volume": "1"}}
    inputs = water(title=text, author=text, categories=categories, lines={text: own})
    return workpapers(compute(inputs), text, [f"title={text}"])


@cache
def plainly_named():
    return named_throughout("plain")


@pytest.mark.parametrize(
    "text",
    [
        *("=1+1", "+x", "-x", "@x", "{=A1}", "0360", "TRUE", "#N/A", "'quoted", "&P", "_x0041_"),
        *("https://example.com/a", "mailto:a@example.com", "<r><t>a & b</t></r>", "<r></r>"),
    ],
)
def test_users_text_stays_text(text):
    def places(content, text):
        rows = [row for rows in Saved(content).sheets.values() for row in rows]
        return [(r, c) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell == text]

    odd = named_throughout(text)
    assert places(odd, text) == places(plainly_named(), "plain") != []
    assert formulas(odd) == formulas(plainly_named())
    archive = zipfile.ZipFile(io.BytesIO(odd))
    assert not any(b"hyperlink" in archive.read(n) for n in archive.namelist() if "sheets/" in n)


def test_text_stays_text_when_it_is_edited():
    assert opened(plainly_named())["Summary"]["A1"].quotePrefix


def test_no_rule_for_what_may_be_typed_is_stored_with_an_equals_sign():
    rules = [
        rule for sheet in opened(written(water)) for rule in sheet.data_validations.dataValidation
    ]
    assert {rule.formula1 for rule in rules} == {"0", '"0,1"', "FALSE"}


def test_an_override_that_xml_cannot_hold_leaves_the_file_readable():
    summary = opened(workpapers(compute(water()), "base", ["title=a\udcff\x01b"]))["Summary"]
    assert any(str(cell.value).startswith("title=a?") for cell in summary["B"])


@pytest.mark.slow
def test_the_file_holds_no_path_of_its_authors_machine(tmp_path):
    folder = tmp_path / "home-of-the-author"
    study = shutil.copytree(bundled.PARAMS / "caiso-2023", folder / "study")
    year = shutil.copytree(bundled.PARAMS / "example-rate-year", folder / "year")
    archive = zipfile.ZipFile(
        io.BytesIO(workpapers(gmc.load(year, {"percentages_from.study": study})))
    )
    assert not any(folder.name.encode() in archive.read(name) for name in archive.namelist())
    assert b"percentages_from.study=study" in archive.read("xl/sharedStrings.xml")


def test_names_that_excel_would_confuse_are_told_apart():
    keys = ["categories.a-b.rate", "categories.a_b.rate", "categories.A_B.rate"]
    assert list(defined_names(keys).values()) == [
        *("categories_a_b_rate", "categories_a_b_rate_2", "categories_A_B_rate_3")
    ]


def test_the_switch_for_exact_is_a_named_input():
    book = opened(written(water))
    [(sheet, address)] = book.defined_names["rounding_exact"].destinations
    assert has_fill(book[sheet][address], INPUT_FILL) and book[sheet][address].value == 0


@pytest.mark.slow
def test_ten_times_the_lines_make_no_formula_longer_but_for_its_row_numbers():
    def longest(content):
        return max(len(re.sub(r"\d", "", formula)) for formula in formulas(content))

    assert longest(written(ten_times_the_lines)) <= longest(written(*STUDIES["2023"])) < 300


@pytest.mark.slow
def test_the_bytes_are_the_same_in_another_process_and_need_no_pandas():
    script = (
        "import sys, gmc; from gmc.workbook import workpapers;"
        "content = workpapers(gmc.load('example-rate-year'));"
        "assert not {'pandas', 'openpyxl'} & {*sys.modules}; sys.stdout.buffer.write(content)"
    )
    elsewhere = os.environ | {"TZ": "Asia/Tokyo", "PYTHONHASHSEED": "7", "LC_ALL": "C"}
    run = subprocess.run([sys.executable, "-c", script], env=elsewhere, capture_output=True)
    assert run.stdout == written("example-rate-year"), run.stderr
    assert b"2000-01-01" in zipfile.ZipFile(io.BytesIO(run.stdout)).read("docProps/core.xml")
