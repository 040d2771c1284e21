"""What the workpapers' file holds, read without recalculating it."""

import io
import os
import re
import subprocess
import sys
import zipfile

import openpyxl
import pytest
from openpyxl.formula import Tokenizer
from python_calamine import CalamineWorkbook
from test_workbook_studies import bundled, line, tangled, ten_times_the_lines, timecards, water

from gmc.costing import compute
from gmc.workbook import defined_names, workpapers
from gmc.workbook.styles import INPUT_FILL

STUDIES = {
    "2023": lambda: bundled("caiso-2023", "2025-2026"),
    "2015": lambda: bundled("caiso-2015"),
    "timecards": timecards,
    "tangled": lambda: tangled(0),
}
EXCEL_2016 = {"ABS", "COUNT", "COUNTA", "COUNTIF", "EXACT", "IF", "IFERROR", "INT", "MIN"}
EXCEL_2016 |= {"ROUND", "SUM", "SUMPRODUCT"}
# Nothing and the whole, digits to round to, a whole percent, and the checks' tolerances.
LITERALS = {0, 1, 6, 9, 0.01, 0.005, 1e-6, 1e-11}


def written(inputs, scenario="base", overrides=()):
    return workpapers(compute(inputs), scenario, overrides)


def opened(content, **options):
    return openpyxl.load_workbook(io.BytesIO(content), **options)


def cells(book):
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row]


def formulas(book):
    return [cell for cell in cells(book) if cell.data_type == "f"]


def is_marked(cell):
    return cell.fill.fgColor.rgb == f"FF{INPUT_FILL[1:]}"


@pytest.fixture(scope="module", params=STUDIES)
def content(request):
    return written(STUDIES[request.param]())


def test_every_number_is_a_marked_input_and_no_formula_is_marked(content):
    book = opened(content)
    numbers = [cell for cell in cells(book) if isinstance(cell.value, int | float)]
    assert numbers
    assert [cell for cell in numbers if not is_marked(cell)] == []
    assert [cell for cell in formulas(book) if is_marked(cell)] == []
    assert [cell for cell in numbers if cell.number_format == "General"] == []


def test_formulas_are_plain_and_hide_no_figure(content):
    tokens = [t for cell in formulas(opened(content)) for t in Tokenizer(cell.value).items]
    assert {t.value[:-1] for t in tokens if (t.type, t.subtype) == ("FUNC", "OPEN")} <= EXCEL_2016
    assert {float(t.value) for t in tokens if t.subtype == "NUMBER"} <= LITERALS
    parts = zipfile.ZipFile(io.BytesIO(content)).namelist()
    assert [part for part in parts if re.search("vba|external|metadata", part)] == []


def test_every_formula_has_a_stored_value_and_a_number_format(content):
    stored = opened(content, data_only=True)
    for cell in formulas(opened(content)):
        value = stored[cell.parent.title][cell.coordinate]
        assert value.value is not None and value.data_type != "e", cell
        assert value.data_type == "s" or cell.number_format != "General", cell


def test_headers_stay_in_view_on_screen_and_on_paper(content):
    for sheet in opened(content).worksheets[1:]:
        assert sheet.print_title_rows == f"$1:${sheet.sheet_view.pane.ySplit:.0f}"
        assert sheet.sheet_view.pane.state == "frozen"
        assert sheet.sheet_properties.pageSetUpPr.fitToPage


def test_the_first_sheet_says_what_was_run_and_what_came_of_it():
    overrides = ["lines.360.amount=25000", "tor.supply=4000000"]
    inputs = bundled("caiso-2023", "2025-2026", overrides, exact=True)
    sheet = opened(written(inputs, "2025-2026", overrides), data_only=True).worksheets[0]
    rows = {row[0]: row[1:] for row in sheet.values}
    assert sheet["A1"].value == inputs.title
    assert rows["Scenario"][0] == "2025-2026"
    assert set(overrides) <= {cell.value for cell in sheet["B"]}
    assert (rows["Rounding"][0], rows["Tie-out checks"][0]) == ("Off: exact", "OK")
    charge = compute(inputs).charges["crr_services"]
    expected = (charge.total, charge.share, charge.percentage, charge.rate)
    assert rows["CRR Services"] == pytest.approx([*map(float, expected)])


def test_each_line_has_its_source():
    inputs = bundled("caiso-2015")
    sources = {row[0]: row[-1] for row in opened(written(inputs))["Lines"].values}
    assert {key: sources[key] for key in inputs.lines} == {
        key: line.source for key, line in inputs.lines.items()
    }


def test_a_study_gets_only_the_sheets_it_needs():
    assert opened(written(water())).sheetnames == [
        *("Summary", "Settings", "Lines", "Allocation", "Subtotals", "Indirect", "Volumes"),
        *("Rates", "Percentages", "Checks"),
    ]


def test_another_operators_workpapers_have_none_of_caisos_words():
    book = opened(written(tangled(0)))
    text = " ".join([*book.sheetnames, *(str(cell.value) for cell in cells(book))])
    assert "Fire hydrants" in text
    assert re.findall(r"(?i)\b(?:caiso|iso|gmc|rc|tor|weim|crr|mwh|transmission)\b", text) == []


@pytest.mark.parametrize(
    "text",
    [
        *("=1+1", "+x", "-x", "@x", "{=A1}", "0360", "TRUE", "#N/A", "'quoted", "&P", "_x0041_"),
        *("https://example.com/a", "mailto:a@example.com", "<r><t>a & b</t></r>", "<r></r>"),
    ],
)
def test_users_text_stays_text(text):
    def study(text):
        own = line("works", "1", supply="100%") | {"name": text, "source": text}
        categories = {"supply": {"name": text, "volume": "1"}}
        inputs = water(title=text, author=text, categories=categories, lines={text: own})
        return written(inputs, text, [text])

    def places(content, text):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        rows = [
            row for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python()
        ]
        return [(r, c) for r, row in enumerate(rows) for c, cell in enumerate(row) if cell == text]

    odd, plain = study(text), study("plain")
    assert places(odd, text) == places(plain, "plain") != []
    book = opened(odd)
    assert [c.value for c in formulas(book)] == [c.value for c in formulas(opened(plain))]
    assert [cell for cell in cells(book) if cell.hyperlink] == []
    assert book["Summary"]["A1"].quotePrefix


def test_an_override_that_xml_cannot_hold_leaves_the_file_readable():
    summary = opened(written(water(), overrides=["title=a\udcff\x01b"]))["Summary"]
    assert any(str(cell.value).startswith("title=a?") for cell in summary["B"])


def test_names_that_excel_would_confuse_are_told_apart():
    keys = ["categories.a-b.rate", "categories.a_b.rate", "categories.A_B.rate"]
    assert list(defined_names(keys).values()) == [
        *("categories_a_b_rate", "categories_a_b_rate_2", "categories_A_B_rate_3")
    ]


def test_the_switch_for_exact_is_a_named_input():
    book = opened(written(water()))
    [(sheet, address)] = book.defined_names["rounding_exact"].destinations
    assert is_marked(book[sheet][address]) and book[sheet][address].value == 0


def test_ten_times_the_lines_make_no_formula_longer_but_for_its_row_numbers():
    def longest(inputs):
        return max(len(re.sub(r"\d", "", c.value)) for c in formulas(opened(written(inputs))))

    assert longest(ten_times_the_lines()) == longest(bundled("caiso-2023")) < 300


def test_the_bytes_are_the_same_in_another_process_and_need_no_pandas():
    script = (
        "import sys; from gmc.costing import compute; from gmc.study.loader import load;"
        "from gmc.workbook import workpapers;"
        "content = workpapers(compute(load('caiso-2015').scenario().inputs), 'base');"
        "assert 'pandas' not in sys.modules; sys.stdout.buffer.write(content)"
    )
    elsewhere = os.environ | {"TZ": "Asia/Tokyo", "PYTHONHASHSEED": "7", "LC_ALL": "C"}
    run = subprocess.run([sys.executable, "-c", script], env=elsewhere, capture_output=True)
    assert run.stdout == written(bundled("caiso-2015")), run.stderr
    assert opened(run.stdout).properties.created.year == 2000
