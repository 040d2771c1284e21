"""Past a stated limit, a file is refused before it is expanded."""

import io

import pytest
import xlsxwriter
from saved_files import STUDY, TABLES, as_text, as_workbook, only_problem, rezipped, write_study

import gmc
from gmc.files import limits

LINES = as_text(TABLES["lines"])
WORKBOOK = as_workbook({"A": TABLES["lines"]})
LAUGHS = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
YAML = {
    "the limit is 1 MB": "#" * limits.YAML_BYTES,
    "the limit is 20 levels": "x: " + "[" * 100_000,
    "aliases expanded; the limit is 50,000": "a0: &a0 x\n" + LAUGHS,
    "too many values": f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 100}]",
    "refers to nothing that is complete": "a: &a [*a]",
    "too many scenarios; the limit is 50": "scenarios:\n" + "".join(f"  {n}:\n" for n in range(51)),
    "the limit is 2,000": "author: " + "x" * 2001,
}


def with_rows(xml):
    return rezipped(WORKBOOK, "sheet1.xml", lambda x: x.replace(b"</sheetD", xml + b"</sheetD"))


def one_text_in_many_cells():
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved) as workbook:
        workbook.add_worksheet().write_column(0, 0, ["x" * 32_000] * 4000)
    return saved.getvalue()


TABLE = {
    "the limit is 20 MB": lambda: LINES + " " * limits.TABLE.file_bytes,
    "too many rows; the limit is 100,000": lambda: LINES + ",\n" * limits.TABLE.rows,
    "too many columns; the limit is 500": lambda: LINES.replace("\n", "," * 500 + "\n", 1),
    "the workbook expands to 100 MB": lambda: with_rows(b" " * limits.TABLE.unzipped_bytes),
    "the sheet's text expands to 128 MB": one_text_in_many_cells,
    "reaches cell XFD99999": lambda: with_rows(b'<row><c r="XFD99999"><v>1</v></c></row>'),
    "reaches cell DC999999": lambda: with_rows(
        b'<row r="999999">%s</row>' % (b"<c><v>1</v></c>" * 99)
    ),
}


@pytest.mark.parametrize("words", YAML)
def test_yaml_past_a_limit(words, tmp_path):
    assert words in only_problem(write_study(tmp_path, STUDY + YAML[words]))


@pytest.mark.parametrize("words", TABLE)
def test_a_table_past_a_limit(words, tmp_path):
    assert words in only_problem(write_study(tmp_path, lines=TABLE[words]()))


@pytest.mark.parametrize("save", [as_text, lambda rows: as_workbook({"A": rows})])
def test_too_many_timecards(save, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(limits, "LONG_TABLE", limits.LONG_TABLE._replace(rows=5))
    # A folder of its own, which has never been read under the real limit.
    folder = tmp_path_factory.mktemp("limit")
    message = only_problem(write_study(folder, timecards=save(TABLES["timecards"])))
    assert "too many rows; the limit is 5" in message


def test_too_long_a_chain_of_what_ifs(tmp_path):
    write_study(tmp_path / "0.yml")
    for number in range(1, 22):
        (tmp_path / f"{number}.yml").write_text(f"extends: {number - 1}.yml\n")
    assert gmc.load(tmp_path / "20.yml").inputs().title == "Café study"
    assert "extend one another; the limit is 20" in only_problem(tmp_path / "21.yml")


def test_formatting_far_from_the_table_does_not_count(tmp_path):
    workbook = with_rows(b'<row r="1048576"><c r="XFD1048576" s="0"/></row>')
    assert len(gmc.load(write_study(tmp_path, lines=workbook)).inputs().lines) == 6
