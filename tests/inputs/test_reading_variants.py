"""Every way of saving a table gives the same inputs as the clean file."""

import codecs
import os
import shutil
from decimal import Decimal, localcontext

import pytest
from libreoffice import MISSING, SOFFICE, recalculate
from saved_files import STUDY, TABLES, Share, as_text, as_workbook, edited, plain, write_study

import gmc
from gmc.cli import main


def is_amount(cell):
    return type(cell) is Decimal


def accounting(cell):
    if not is_amount(cell):
        return plain(cell)
    return " $ -   " if not cell else f" ${cell:,} " if cell > 0 else f"({-cell:,})"


def european(cell):
    if not isinstance(cell, Decimal):
        return plain(cell)
    text = f"{cell:,}" if is_amount(cell) else plain(cell)
    return text.translate(str.maketrans(",.", ".,"))


def french(cell):
    if not isinstance(cell, Decimal):
        return plain(cell)
    return european(cell).replace(".", "\u202f").replace("%", "\xa0%")


def each(change, applies):
    return lambda cell: change(cell) if applies(cell) else plain(cell)


def with_header(change):
    return lambda rows: [[change(label) for label in rows[0]], *rows[1:]]


def cells_as(cell):
    return lambda rows: [[cell(value) or None for value in row] for row in rows]


def is_share(cell):
    return isinstance(cell, Share)


LAYOUTS = {
    "clean": lambda rows: rows,
    "title": lambda rows: [["Budget, as of March"], ["Year", 2030], [], *rows],
    "title of two lines": lambda rows: [["Budget\nin thousands"], *rows],
    "blank rows": lambda rows: [[], rows[0], [], rows[1], [None] * len(rows[0]), *rows[2:], [], []],
    "blank columns": lambda rows: [[None, row[0], None, *row[1:], None] for row in rows],
    "upper case": with_header(str.upper),
    "spaced headers": with_header(lambda label: f"  {label.replace('_', '  ').title()}\xa0"),
    "wrapped headers": with_header(lambda label: label.replace("_", "\n")),
    "reversed columns": lambda rows: [row[::-1] for row in rows],
    "repeated header": lambda rows: [*rows[:2], rows[0], *rows[2:]],
    "notes": lambda rows: [[*rows[0], "Notes"], *([*r, "Total"] for r in rows[1:])],
    "footnote": lambda rows: [[*rows[0], "Notes"], *rows[1:], [*[None] * len(rows[0]), "Checked"]],
    "accounting": cells_as(accounting),
    "unicode minus": cells_as(each(lambda cell: str(cell).replace("-", "−"), is_amount)),
    "trailing minus": cells_as(each(lambda cell: f"{abs(cell)}{'-' * (cell < 0)}", is_amount)),
    "exponents": cells_as(each(lambda cell: f"{cell:E}", is_amount)),
    "fractions": cells_as(each(lambda cell: f"{cell:.4f}", is_share)),
    "percents without a sign": cells_as(each(lambda cell: plain(cell)[:-1], is_share)),
    "codes as floats": cells_as(each(lambda cell: f"{cell}.0", lambda cell: type(cell) is int)),
    "codes as formulas": lambda rows: [
        [f' ="{c}"' if type(c) is int else c for c in r] for r in rows
    ],
    "padded": cells_as(lambda cell: f" {plain(cell)} "),
}
CSV = {
    "utf-8 with a BOM": lambda rows: as_text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: as_text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda rows: codecs.BOM_UTF16_BE + as_text(rows).encode("utf-16-be"),
    "utf-16 without a BOM": lambda rows: as_text(rows).encode("utf-16-le"),
    "windows-1252": lambda rows: as_text(rows).encode("cp1252"),
    "semicolons": lambda rows: as_text(rows, ";"),
    "tabs": lambda rows: as_text(rows, "\t"),
    "bars": lambda rows: as_text(rows, "|"),
    "sep line": lambda rows: "sep=;\r\n" + as_text(rows, ";", "\r\n"),
    "decimal commas": lambda rows: as_text(rows, ";", cell=european),
    "decimal commas and tabs": lambda rows: as_text(rows, "\t", cell=european),
    "decimal commas in quotes": lambda rows: as_text(rows, cell=french),
    "spaces between thousands": lambda rows: as_text(rows, ";", cell=french),
    "accounting and semicolons": lambda rows: as_text(rows, ";", cell=accounting),
    "crlf": lambda rows: as_text(rows, end="\r\n"),
    "cr": lambda rows: as_text(rows, end="\r"),
    "doubled cr": lambda rows: as_text(rows, end="\r\r\n"),
    "mixed line ends": lambda rows: as_text(rows[:2], end="\r") + as_text(rows[2:], end="\r\n"),
    "no last line end": lambda rows: as_text(rows).rstrip(),
    "dos end of file": lambda rows: as_text(rows) + "\x1a",
    "trailing commas": lambda rows: as_text(rows[:1]) + as_text(rows[1:], end=",\n"),
    "short rows": lambda rows: "\n".join(row.rstrip(",") for row in as_text(rows).splitlines()),
}
SAVED = (
    CSV
    | {f"{name}, csv": lambda rows, f=f: as_text(f(rows)) for name, f in LAYOUTS.items()}
    | {
        f"{name}, xlsx": lambda rows, f=f: as_workbook({"A": f(rows)})
        for name, f in LAYOUTS.items()
    }
    | {"second sheet": lambda rows: as_workbook({"Cover": [["Budget"]], "Empty": [], "B": rows})}
)


def test_the_clean_files_are_read_as_written(clean):
    assert [line.amount for line in clean.lines.values()] == [None, None, 1237, -2035, 0, 1200.5]
    assert clean.lines["361"].name == 'Meters, "smart"; old'
    assert clean.lines["361"].shares == {"energy": 0.125, "grid": 0.875}
    assert clean.lines["refund"].shares_from == "360"
    assert clean.hours["361"] == {"desk": 0.125, "field": 0.875}
    assert clean.cost_centres["20"].budget == 4000.5
    assert clean.cost_centres["10"].hours == {"360": 1500, "361": 500}
    assert clean.cost_centres["20"].hours == {"360": 0, "361": 7.5}


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("variant", SAVED)
def test_a_variant_reads_as_the_clean_file(variant, table, clean, tmp_path):
    study = gmc.load(write_study(tmp_path, **{table: SAVED[variant](TABLES[table])}))
    assert study.inputs() == clean
    assert study.warnings == []


NEXT_STUDIES = ("caiso-2023", "example-rate-year")


@pytest.fixture(scope="module")
def resaved(tmp_path_factory):
    """A folder of workbooks, and in saved/ the same as one run of LibreOffice has saved them.

    They are the small study's tables, and the workbooks of the next studies in folders beside them.
    """
    if not SOFFICE:
        pytest.skip(MISSING)
    folder = tmp_path_factory.mktemp("resaved")
    tables = TABLES | {
        "lines": edited("lines", 4, "amount", "=1200+37"),
        "timecards": edited("timecards", 3, "hours", "=2*250"),
    }
    tables["lines"][1][3] = '=""'
    for name, rows in tables.items():
        (folder / f"{name}.xlsx").write_bytes(as_workbook({"A": LAYOUTS["title"](rows)}))
    for name in NEXT_STUDIES:
        assert main(["new", str(folder / name), "--after", name, "--excel"]) == 0
        shutil.copy(folder / name / "inputs.xlsx", folder / f"{name}.xlsx")
    recalculate(folder.glob("*.xlsx"), folder / "saved")
    return folder


@pytest.mark.slow
def test_workbooks_that_libreoffice_saved_read_as_the_clean_files(resaved, clean, tmp_path):
    books = {name: (resaved / "saved" / f"{name}.xlsx").read_bytes() for name in TABLES}
    assert gmc.load(write_study(tmp_path, **books)).inputs() == clean


@pytest.mark.slow
def test_a_new_studys_workbook_reads_the_same_after_libreoffice_saves_it(resaved):
    for name in NEXT_STUDIES:
        before = gmc.load(resaved / name).inputs()
        shutil.copy(resaved / "saved" / f"{name}.xlsx", resaved / name / "inputs.xlsx")
        assert gmc.load(resaved / name).inputs() == before


def test_a_table_is_read_again_only_when_it_or_its_columns_change(clean, tmp_path):
    def lines_header(*overrides):
        return gmc.load(tmp_path, overrides).loaded.read.headers["lines"]

    path = write_study(tmp_path) / "lines.csv"
    first, saved = lines_header(), path.stat()
    assert lines_header("lines.rent.amount=1") is first
    assert gmc.load(tmp_path).inputs() == clean
    assert lines_header("categories.grid.name=Wires") is not first
    lines_header()
    path.write_bytes(path.read_bytes().replace(b"1237", b"1238"))
    os.utime(path, ns=(saved.st_atime_ns, saved.st_mtime_ns))
    assert gmc.load(tmp_path).inputs().lines["rent"].amount == 1238


def test_a_tables_warning_comes_each_time_that_it_is_loaded(tmp_path):
    write_study(tmp_path, hours=[[*TABLES["hours"][0], "Owner"], *TABLES["hours"][1:]])
    assert len(gmc.load(tmp_path).warnings) == len(gmc.load(tmp_path).warnings) == 1


def test_a_column_may_be_headed_by_its_name(clean, tmp_path):
    lines = edited("lines", 1, "energy", "Energy Trading")
    timecards = edited("timecards", 1, "cost_centre", "Cost Center")
    assert gmc.load(write_study(tmp_path, lines=lines, timecards=timecards)).inputs() == clean


def test_file_names_may_be_in_any_case_and_spelling(clean, tmp_path):
    write_study(tmp_path)
    (tmp_path / "cost_centres.csv").rename(tmp_path / "Cost Centers.CSV")
    (tmp_path / "study.yml").rename(tmp_path / "Study.YML")
    (tmp_path / "~$lines.xlsx").write_text("Excel's lock file")
    assert gmc.load(tmp_path).inputs() == clean


def test_one_workbook_can_hold_every_table(clean, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "all.xlsx").write_bytes(as_workbook(TABLES))
    named = "".join(f"  {name}: {{file: data\\all.xlsx, sheet: {name}}}\n" for name in TABLES)
    (tmp_path / "study.yml").write_text(f"{STUDY}tables:\n{named}", "utf-8")
    assert gmc.load(tmp_path).inputs() == clean


def test_a_what_if_replaces_and_removes_tables(clean, tmp_path):
    write_study(tmp_path / "base")
    (tmp_path / "new.csv").write_text(as_text(edited("lines", 4, "amount", 9)), "utf-8")
    what_if = tmp_path / "what-if.yml"
    what_if.write_text("extends: base\ntables: {lines: new.csv, hours: null}\n")
    inputs = gmc.load(what_if).inputs()
    assert (inputs.lines["rent"].amount, inputs.hours) == (9, {})
    assert inputs.cost_centres == clean.cost_centres


@pytest.mark.parametrize(
    ("written", "read"),
    [("007", "007"), ("80,005", "80005"), ("1,000", "1000"), ("1.000", "1.000"), ("1.10", "1.10")],
)
def test_a_code_keeps_its_digits(written, read, tmp_path):
    centres = edited("cost_centres", 3, "id", written)
    timecards = [[written, *row[1:]] if row[0] == 20 else row for row in TABLES["timecards"]]
    inputs = gmc.load(write_study(tmp_path, cost_centres=centres, timecards=timecards)).inputs()
    assert inputs.cost_centres[read].hours["361"] == 7.5


@pytest.mark.parametrize(
    "study",
    [
        STUDY.encode("utf-8-sig"),
        STUDY.encode("utf-16"),
        STUDY.encode("cp1252"),
        STUDY.replace("\n", "\r\n"),
        STUDY.replace("\n", "\r"),
        f"---\n{STUDY}...\n",
        STUDY.replace("units: thousands", "units:\xa0Thousands"),
        STUDY.replace("volume: 1000000", "volume: 1.0e6").replace("format: 1", "format: '1'"),
        STUDY.replace("volume: 1500", "volume: '1,500'").replace("rate: 2", "rate: $2.00"),
        STUDY + "commentary:\n#  summary: Left out for now.\n",
    ],
    ids=range(10),
)
def test_yaml_as_people_save_it(study, clean, tmp_path):
    assert gmc.load(write_study(tmp_path, study)).inputs() == clean


def test_yaml_makes_no_guesses_of_its_own(tmp_path):
    more = """\
date: 2030-03-01
budget_year: 2030
author: no
supplemental_fees:
  010:
    name: 12:30
    rate: 1,500
  big: {name: Big, rate: 1.0e10}
scenarios:
  2031:
"""
    study = gmc.load(write_study(tmp_path, STUDY + more))
    inputs = study.inputs(2031)
    assert (inputs.date, inputs.budget_year, inputs.author) == ("2030-03-01", "2030", "no")
    fees = {key: (fee.name, fee.rate) for key, fee in inputs.supplemental_fees.items()}
    assert fees == {"010": ("12:30", 1500), "big": ("Big", 10**10)}


def test_the_callers_decimal_precision_changes_nothing(clean, tmp_path):
    write_study(tmp_path)
    with localcontext(prec=2):
        inputs = gmc.load(tmp_path).inputs()
    assert inputs == clean
