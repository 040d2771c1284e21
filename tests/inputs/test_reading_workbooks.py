"""What a workbook holds besides its values, in each format: formulas, merged cells, hidden rows."""

import io
import re
import struct
import subprocess
import zipfile

import openpyxl
import pytest
from libreoffice import MISSING, SOFFICE
from saved_files import (
    TABLES,
    as_workbook,
    edited,
    only_problem,
    plain,
    rezipped,
    write_study,
    write_year,
)

import gmc

LOOKUP = "=VLOOKUP(A4,Rates!A:B,2,FALSE)"


def with_formulas(formulas, saved, flag=False, kind=""):
    """The lines, with formulas for amounts, as a library saves them."""
    lines = [list(row) for row in TABLES["lines"]]
    for row, formula in formulas.items():
        lines[row - 1][3] = formula
    results = iter(saved)

    def with_results(xml):
        xml = re.sub(rb"<v ?/>|<v></v>", lambda _: f"<v>{next(results)}</v>".encode(), xml)
        return xml.replace(b"><f>", f"{kind}><f>".encode())

    book = rezipped(as_workbook({"A": lines}), "sheet1.xml", with_results)
    flagged = b'fullCalcOnLoad="1"'
    return rezipped(book, "workbook.xml", lambda xml: xml.replace(flagged, flagged * flag))


@pytest.mark.parametrize("flag", [True, False])
@pytest.mark.parametrize("formula", ["=1200+37", "=D7+36.5", LOOKUP])
@pytest.mark.parametrize(
    ("zero", "kind"), [("0", ""), ("0.0", ""), ("-0", ""), ("0E+00", ""), ("0", ' t="str"')]
)
def test_a_placeholder_zero(zero, kind, formula, flag, tmp_path):
    book = with_formulas({4: formula}, [zero], flag, kind)
    assert "cell D4 has a formula with no saved value" in only_problem(
        write_study(tmp_path, lines=book)
    )


def test_a_placeholder_among_saved_results(tmp_path):
    book = with_formulas({4: "=ROUND(SUM(D7,3%*1200),0)", 5: "=-2000-35"}, [0, -2035])
    assert "cell D4 has a formula" in only_problem(write_study(tmp_path, lines=book))


@pytest.mark.parametrize(
    ("formulas", "saved", "flag"),
    [
        ({6: "=D4-1237"}, [0], True),
        ({6: "=IF(D4>=1000,0,D4)"}, [0], False),
        ({6: "=IF(0.1+0.2=0.3,0,1)+50/50%-100"}, [0], False),
        ({6: '=IF(D4-1237="",5,0)'}, [0], False),
        ({6: '=IF(Z9="",0,5)+IF(Z9=0,0,5)+IF(B4<>"",0,5)'}, [0], False),
        ({6: "=MAX(0,SUM(D4:D5))"}, ["0.0"], False),
        ({4: "=1200+37", 6: LOOKUP}, [1237, 0], False),
    ],
)
def test_a_formula_that_does_come_to_zero(formulas, saved, flag, clean, tmp_path):
    study = gmc.load(write_study(tmp_path, lines=with_formulas(formulas, saved, flag)))
    assert (study.inputs(), study.warnings) == (clean, [])


def test_what_a_spreadsheet_calculated_is_never_overruled(tmp_path):
    book = rezipped(
        with_formulas({4: "=1200+37"}, [0]),
        "workbook.xml",
        lambda xml: xml.replace(b"<workbookPr", b'<fileVersion appName="Calc"/><workbookPr'),
    )
    study = gmc.load(write_study(tmp_path, lines=book))
    assert study.inputs().lines["rent"].amount == 0
    assert "row 4, column amount: this formula's saved result, zero, is used" in study.warnings[0]


def laid_out(rows, merged=(), hidden=()):
    workbook = openpyxl.load_workbook(io.BytesIO(as_workbook({"A": rows})))
    for cells in merged:
        workbook.active.merge_cells(cells)
    # Thousands of dollars, shown as millions.
    workbook.active["D7"].number_format = '#,##0.0,"M"'
    for number in hidden:
        workbook.active.row_dimensions[number].hidden = True
    workbook.save(saved := io.BytesIO())
    return saved.getvalue()


RESOURCES = [
    ["id", "name", "mw", "participating", "purpa", "energy", "month_energy", "export_share"],
    ["a", "A", 50, "yes", "no", 900, 70, 0.3],
    ["b", "B", 60, "yes", "no", 800, 80, 0.3],
    ["c", "C", 70, "yes", "no", 700, 90, None],
]


def resources(folder, *merged):
    schedule = "intermittent: {forecast_costs: 10}"
    return write_year(folder, schedule, resources=laid_out(RESOURCES, merged))


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    study = gmc.load(resources(tmp_path, "H2:H3", "D2:D4"))
    found = [
        (row.participating, str(row.export_share)) for row in study.inputs().resources.values()
    ]
    assert (found, study.warnings) == ([(True, "0.3"), (True, "0.3"), (True, "0")], [])


def test_merged_groups_and_cost_centres(clean, tmp_path):
    lines, cards = laid_out(TABLES["lines"], ["C4:C7"]), laid_out(TABLES["timecards"], ["A2:A4"])
    assert gmc.load(write_study(tmp_path, lines=lines, timecards=cards)).inputs() == clean


def test_a_merged_amount_is_not_repeated(tmp_path):
    assert "'900' is merged over F2:F4" in only_problem(resources(tmp_path, "F2:F4"))
    for cells in ("G2:G4", "G2:H2"):
        (warning,) = gmc.load(resources(tmp_path, cells)).warnings
        assert f"'70' is merged over {cells}" in warning


@pytest.mark.parametrize("table", ["lines", "cost_centres", "timecards"])
def test_hidden_rows_count_with_a_warning(table, clean, tmp_path):
    study = gmc.load(write_study(tmp_path, **{table: laid_out(TABLES[table], hidden=[2, 3, 40])}))
    (warning,) = study.warnings
    assert "2 hidden or filtered rows were counted: rows 2 and 3." in warning
    assert study.inputs() == clean


def test_a_table_on_a_hidden_sheet(tmp_path):
    book = as_workbook({"New": [["Draft"]], "Old": TABLES["lines"]}, hidden="Old")
    (warning,) = gmc.load(write_study(tmp_path, lines=book)).warnings
    assert "sheet Old: the table was read from this hidden sheet" in warning


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("<HTML><table><tr><td>id</td></tr></table>", "this is a web page"),
        ("\n<table><tr><td>id</td></tr></table>".encode("utf-16"), "this is a web page"),
        ("MIME-Version: 1.0\nX-Document-Type: Workbook", "this is a web page"),
        ('<?xml version="1.0"?>\n<Workbook></Workbook>', "this is an XML file"),
        (b"%PDF-1.7\n\xe2\xe3", "this is a PDF"),
    ],
    ids=range(5),
)
def test_another_kind_of_file_with_a_spreadsheets_name(content, words, tmp_path):
    (write_study(tmp_path, lines=content) / "lines.csv").rename(tmp_path / "lines.xls")
    assert words in only_problem(tmp_path)


def as_xlsb(rows, merged, hidden):
    """A binary workbook with only the records that a reader needs."""

    def record(kind, *fields):
        data = b"".join(fields)
        assert len(data) < 0x80
        return bytes([kind, *([1] if kind >= 0x80 else []), len(data)]) + data

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, 7)) + record(145)
    for number, row in enumerate(rows):
        sheet += record(
            0, struct.pack("<IIHBBBI", number, 0, 300, 0, 16 * (number + 1 in hidden), 0, 0)
        )
        for column, value in enumerate(row):
            at = struct.pack("<II", column, 0)
            if value == "=1/0":
                sheet += record(3, at, b"\x07")
            elif value == "=0":
                sheet += record(9, at, bytes(18))
            elif isinstance(value, str):
                sheet += record(6, at, text(value))
            elif value is not None:
                sheet += record(5, at, struct.pack("<d", value))
    sheet += record(146) + record(176, struct.pack("<4I", *merged)) + record(130)
    link = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        listed = record(156, struct.pack("<II", 0, 1), text("r1"), text("A"))
        archive.writestr(
            "xl/workbook.bin", record(131) + record(143) + listed + record(144) + record(132)
        )
        archive.writestr(
            "xl/_rels/workbook.bin.rels",
            f'<Relationships><Relationship Id="r1" Type="{link}" Target="worksheets/a.bin"/>'
            "</Relationships>",
        )
        archive.writestr("xl/worksheets/a.bin", sheet)
    return saved.getvalue()


MARKED = [[*row[:2], None, *row[3:]] if n > 3 else row for n, row in enumerate(TABLES["lines"])]
BROKEN = edited("lines", 7, "energy", "=1/0")


@pytest.fixture(
    scope="module",
    params=["xlsm", "xlsb", *(pytest.param(x, marks=pytest.mark.slow) for x in ("xls", "ods"))],
)
def other_format(request, tmp_path_factory):
    """The suffix; the lines with a merged cell and a hidden row; and with an error in them."""
    suffix = request.param
    if suffix == "xlsb":
        return suffix, as_xlsb(MARKED, (3, 6, 2, 2), [5]), as_xlsb(BROKEN, (0, 0, 0, 0), [])
    marked = [list(row) for row in MARKED]
    if suffix == "xlsm":
        broken = as_workbook({"A": edited("lines", 7, "energy", "#DIV/0!")})
        return suffix, laid_out(marked, ["C4:C7"], [5]), broken
    if not SOFFICE:
        pytest.skip(MISSING)
    folder = tmp_path_factory.mktemp(suffix)
    marked[3][3], marked[5][3] = "=1200+37", '=LEN("")'
    (folder / "marked.xlsx").write_bytes(laid_out(marked, ["C4:C7"], [5]))
    (folder / "broken.xlsx").write_bytes(as_workbook({"A": BROKEN}))
    profile = f"-env:UserInstallation={(tmp_path_factory.getbasetemp() / 'office').as_uri()}"
    command = [SOFFICE, profile, "--headless", "--convert-to", suffix, "marked.xlsx", "broken.xlsx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    return suffix, *((folder / f"{name}.{suffix}").read_bytes() for name in ("marked", "broken"))


def test_an_open_document_with_a_placeholder_zero(tmp_path):
    def cell(value):
        if value == 1237:
            zero = 'office:value-type="float" office:value="0"'
            return f'<table:table-cell table:formula="of:=[.D7]+36.5" {zero}/>'
        text = f"<text:p>{plain(value)}</text:p>"
        return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'

    rows = (f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in TABLES["lines"])
    spaces = (
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
            f'<table:table table:name="A">{"".join(rows)}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    assert "cell D4 has a formula" in only_problem(write_study(tmp_path, lines=saved.getvalue()))


def test_a_binary_workbook_whose_formulas_are_all_zero(tmp_path):
    book = as_xlsb(edited("lines", 4, "amount", "=0"), (0, 0, 0, 0), [])
    (warning,) = gmc.load(write_study(tmp_path, lines=book)).warnings
    assert "row 4, column amount: every formula is saved as zero" in warning


@pytest.mark.slow
def test_every_format_is_read_with_the_same_care(other_format, clean, tmp_path):
    suffix, marked, broken = other_format
    (write_study(tmp_path) / "lines.csv").unlink()
    (tmp_path / f"Lines.{suffix}").write_bytes(marked)
    study = gmc.load(tmp_path)
    (warning,) = study.warnings
    assert study.inputs() == clean
    assert "1 hidden or filtered row was counted: row 5" in warning
    if suffix != "xlsb":
        warning = gmc.load(tmp_path, ["units=dollars"]).warnings[-1]
        assert "row 7, column amount: the cell format" in warning and "hold thousands" in warning
    (tmp_path / f"Lines.{suffix}").write_bytes(broken)
    assert "cell E7 shows the error #DIV/0!" in only_problem(tmp_path)
    (tmp_path / f"Lines.{suffix}").write_bytes(marked[: len(marked) // 2])
    assert "not a workbook that can be read" in only_problem(tmp_path)
