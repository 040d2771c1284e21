"""`gmc import`, on workpapers that openpyxl has edited and saved without any results."""

import io
import pickle
import re
import shutil
import zipfile
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from support import INVENTED
from test_workbook_studies import with_refunds, written
from workbook_files import Edit, Saved

import gmc
from gmc import bundled
from gmc.cli import main
from gmc.workbook import workpapers

pytestmark = pytest.mark.slow

WHAT_IF = Path("what-if.yml")


@pytest.fixture(autouse=True)
def _beside_the_study(invented, monkeypatch):
    monkeypatch.chdir(invented.parent)


@cache
def harbor(*overrides, exact=False):
    return workpapers(gmc.load(INVENTED, overrides, exact=exact))


@cache
def pickled_harbor():
    """A copy from this takes a fraction of the time that reading the file does."""
    return pickle.dumps(opened(harbor()))


def opened(content=None):
    if content is None:
        return pickle.loads(pickled_harbor())
    return openpyxl.load_workbook(io.BytesIO(content))


def row_of(sheet, label):
    return next(cell.row for cell in sheet["A"] if cell.value == label)


def type_in(sheet, label, **by_column):
    row = row_of(sheet, label)
    for column, value in by_column.items():
        sheet[f"{column}{row}"] = value


def insert_under(sheet, label, *values):
    row = row_of(sheet, label) + 1
    sheet.insert_rows(row)
    for column, value in enumerate(values, start=1):
        sheet.cell(row, column, value)


@pytest.fixture
def imported(capsys):
    """Imports a workbook or a file's bytes, and gives the exit status and all that was printed."""

    def run(book, *options, out=WHAT_IF):
        if isinstance(book, bytes):
            Path("edited.xlsx").write_bytes(book)
        else:
            book.save("edited.xlsx")
        status = main(["import", "edited.xlsx", "--out", str(out), *options])
        return status, "".join(capsys.readouterr())

    return run


def changes(what_if=WHAT_IF):
    return {key: value for key, value, _ in gmc.load(what_if).loaded.changes_in_force()}


def test_the_what_if_has_just_the_changed_inputs_and_lists_them(imported):
    book = opened()
    type_in(book["Lines"], "10", C=450_000.5, D=0.9, F=0.1)
    type_in(book["Fees"], "Licence fee", C=0.1 + 0.2, D=None)
    type_in(book["Settings"], "Remainder to Pilotage", B=1)
    status, said = imported(book)
    assert changes() == {
        "rounding.indirect_shares.remainder": "pilotage",
        "lines.10.amount": "450000.5",
        "lines.10.shares.berths": "90%",
        "lines.10.shares.indirect": "10%",
        "fees.licence.rate": "0.3",
        "fees.licence.volume": "0",
    }
    assert status == 0 and "lines.10.amount from 400000 to 450000.5 (Lines!C7)" in said
    assert "stores no results" in said and "results agree" in said
    assert "extends: harbour\n" in WHAT_IF.read_text()


def test_a_file_that_was_only_saved_again_changes_nothing(imported):
    status, said = imported(opened())
    assert (status, changes()) == (0, {}) and "No input was changed." in said


def test_settings_become_the_words_that_a_study_has_for_them(imported):
    book = opened(harbor("rounding.indirect_shares.remainder=berths"))
    for label, value in (("Exact", 1), ("Dollars per unit", 1000), ("Remainder to Berths", 0)):
        type_in(book["Settings"], label, B=value)
    type_in(book["Settings"], "Shares of indirect cost: step", B=None)
    assert imported(book)[0] == 0
    inputs = gmc.load(WHAT_IF).inputs()
    rule = inputs.rounding.indirect_shares
    assert (inputs.rounding.exact, inputs.units, rule.to, rule.remainder) == (
        True,
        "thousands",
        None,
        None,
    )


def test_the_overrides_that_they_were_written_with_are_kept(imported):
    book = opened(harbor("lines.20.amount=1", "lines.30.amount=2", "notice=null", exact=True))
    type_in(book["Lines"], "30", C=3)
    assert imported(book)[0] == 0
    expected = {"lines.20.amount": "1", "notice": "null", "rounding.exact": "true"}
    assert changes() == expected | {"lines.30.amount": "3"}


def test_an_edit_changes_only_the_workbooks_own_scenario(imported):
    edit = Edit("Lines", "bonds", "Amount", 15000)
    status, said = imported(Saved(written("caiso-2023", "2025-2026")).edited([edit]))
    study = gmc.load(WHAT_IF)
    assert [study.inputs(name).lines["bonds"].amount for name in study.scenarios] == [
        *(gmc.load("caiso-2023").inputs().lines["bonds"].amount, 15000)
    ]
    assert "extends: caiso-2023\n" in WHAT_IF.read_text()
    # This file still stores the results from before the edit.
    assert status == 1 and "results differ" in said and "recalculate it" in said


def test_shares_typed_over_a_followers_become_its_own(imported):
    book = opened()
    type_in(book["Lines"], "10", D=0.8, E=0.2)
    type_in(book["Lines"], "rent", D=0.5, F=0.3)
    assert imported(book)[0] == 0
    line = gmc.load(WHAT_IF).inputs().lines["rent"]
    shares = {key: float(share) for key, share in line.shares.items()}
    assert (line.shares_from, shares) == (None, {"berths": 0.5, "pilotage": 0.2, "indirect": 0.3})


def test_labels_and_what_a_line_follows_are_imported(imported):
    book = opened()
    type_in(book["Lines"], "40", B="Office: # 1", G=30)
    type_in(book["Fees"], "Licence fee", A="License fee", C=60)
    assert imported(book)[0] == 0
    inputs = gmc.load(WHAT_IF).inputs()
    assert (inputs.lines["40"].name, inputs.lines["40"].shares_from) == ("Office: # 1", "30")
    assert (inputs.fees["licence"].name, inputs.fees["licence"].rate) == ("License fee", 60)


def test_rows_that_are_added_or_deleted_are_imported(imported):
    book = opened()
    insert_under(book["Lines"], "20", 25.5, "Towing", 7000, None, 1)
    insert_under(book["Fees"], "Licence fee", "Late fee", "per bill", 5, 10)
    insert_under(book["Volumes"], "Berths: volume", "New quay", 500)
    book["Lines"].delete_rows(row_of(book["Lines"], "40"))
    type_in(book["Lines"], "loan", C=1)
    status, said = imported(book)
    inputs = gmc.load(WHAT_IF).inputs()
    added = inputs.lines["25.5"]
    assert (added.name, added.group, added.amount, added.shares) == (
        "Towing",
        "work",
        7000,
        {"pilotage": 1},
    )
    assert "40" not in inputs.lines and inputs.lines["loan"].amount == 1
    assert (inputs.fees["late_fee"].category, inputs.fees["late_fee"].volume) == ("pilotage", 10)
    assert inputs.categories["berths"].adjustments["new_quay"].volume == 500
    assert status == 0 and "lines.40 removed" in said


def test_sorted_rows_and_moved_columns_are_read_by_their_labels(imported):
    book = opened()
    lines = book["Lines"]
    first, last = row_of(lines, "10"), row_of(lines, "40")
    for one, other in zip(lines[first], lines[last], strict=True):
        one.value, other.value = other.value, one.value
    type_in(lines, "40", C=9)
    lines.insert_cols(3)
    status, said = imported(book)
    assert changes() == {"lines.40.amount": "9"}
    assert status == 0, said


def test_a_line_that_was_moved_under_another_heading_is_reported(imported):
    book = opened()
    lines = book["Lines"]
    moved = [cell.value for cell in lines[row_of(lines, "20")]]
    lines.delete_rows(row_of(lines, "20"))
    insert_under(lines, "loan", *moved)
    status, said = imported(book)
    assert (status, changes()) == (1, {}) and "'20' is under another heading" in said


def double(sheet, label):
    insert_under(sheet, label, *(cell.value for cell in sheet[row_of(sheet, label)]))


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (
            lambda b: type_in(b["Rates"], "Berths", I=7.5),
            "Rates!I5 (Berths, Rate per tonne): 7.5 was typed over a formula",
        ),
        (
            lambda b: type_in(b["Rates"], "Berths", I="=G5/H5*1.1"),
            "the formula was changed to =G5/H5*1.1",
        ),
        (
            lambda b: type_in(b["Lines"], "10", C="=400000*1.03"),
            "the formula =400000*1.03 has no stored value",
        ),
        (
            lambda b: type_in(b["Lines"], "rent", E=0.4),
            "which the study refuses: lines.rent.shares",
        ),
        (lambda b: type_in(b["Lines"], "10", A="11"), "'11' was typed over '10'"),
        (
            lambda b: type_in(b["Lines"], "10", M=1234),
            "Lines!M7: '1234' is outside the sheet's columns",
        ),
        (
            lambda b: type_in(b["Summary"], "Revenue requirement", B=5),
            "'5' was typed over '1050000'",
        ),
        (
            lambda b: insert_under(b["Lines"], "Id", "50", "Dredging", 9, 1),
            "(50, Dredging, 9, 1). Put it under its heading",
        ),
        (
            lambda b: insert_under(b["Lines"], "10", "50", "Dredging", 9),
            "lines.50 added (50, Dredging, 9), which the study refuses",
        ),
        (
            lambda b: insert_under(b["Settings"], "Dollars per unit", "Growth", 500),
            "this row was added (Growth, 500)",
        ),
        (lambda b: double(b["Lines"], "20"), "several rows could be '20'"),
        (
            lambda b: b["Lines"].delete_rows(row_of(b["Lines"], "10")),
            "lines.10 removed, which the study refuses",
        ),
        (lambda b: b["Allocation"].delete_rows(7), "Allocation: the row '10' is gone"),
        (lambda b: b["Fees"].delete_cols(4), "the column 'Volume' is gone"),
        (lambda b: b.remove(b["Volumes"]), "Volumes: this sheet was deleted"),
        (
            lambda b: b.create_sheet("Mine").append([1]),
            "Mine: this sheet is not one of the workpapers",
        ),
    ],
)
def test_what_cannot_be_imported_is_reported_and_kept_in_the_what_if(imported, edit, words):
    book = opened()
    type_in(book["Settings"], "Exact", B=1)
    edit(book)
    status, said = imported(book)
    assert status == 1 and words in said and "results agree" not in said
    assert words in " ".join(WHAT_IF.read_text().replace("\n# ", " ").split())
    assert changes() == {"rounding.exact": "true"}


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"F": 0.1}, "edited.xlsx, Lines!F7: lines.10.shares"),
        ({"C": "n/a"}, "edited.xlsx, Lines!C7: lines.10.amount"),
    ],
)
def test_an_input_that_the_study_refuses_is_named_by_its_cell(imported, typed, words):
    book = opened()
    type_in(book["Lines"], "10", **typed)
    type_in(book["Lines"], "20", C=5)
    status, said = imported(book)
    assert status == 2 and words in said and not WHAT_IF.exists()


def test_what_the_study_has_changed_since_is_told_from_the_edits(imported, invented):
    table = invented / "lines.csv"
    text = table.read_text().replace("200000", "222000").replace("40,Office", "41,Office")
    table.write_text(text)
    book = opened()
    type_in(book["Lines"], "10", C=1)
    insert_under(book["Lines"], "20", "25", "Towing", 7000, None, 1)
    _, said = imported(book)
    assert {key for key in changes() if not key.startswith("lines.25.")} == {"lines.10.amount"}
    assert "lines.40 is no longer in the study" in said
    assert "lines.20.amount from 200000 to 222000" in said and "results agree" not in said


def test_the_study_is_found_by_its_name_or_asked_for(imported, invented):
    elsewhere = Path(shutil.move(invented, "moved/away"))
    status, said = imported(harbor())
    assert status == 2 and "'harbour', which is not here" in said and "--base" in said
    assert "is a rate year" in imported(harbor(), "--base", "example-rate-year")[1]
    assert "of scenario '2031'" in imported(harbor(), "--base", "caiso-2015")[1]
    out = Path("tries/first.yml")
    assert imported(harbor(), "--base", str(elsewhere), out=out)[0] == 0
    assert "extends: ../moved/away\n" in out.read_text()


def test_no_file_is_overwritten(imported, invented):
    before = (invented / "study.yml").read_bytes()
    status, said = imported(harbor(), out=invented / "study.yml")
    assert status == 2 and "never overwrites" in said
    assert (invented / "study.yml").read_bytes() == before
    assert "ends in .yml" in imported(harbor(), out="edited.xlsx")[1]


def test_other_files_are_refused_with_a_reason(imported):
    cut = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(harbor())) as whole, zipfile.ZipFile(cut, "w") as part:
        for name in whole.namelist():
            part.writestr(name, whole.read(name)[: 300 if "sheet3" in name else None])
    for content, words in (
        (openpyxl.Workbook(), "not a set of workpapers"),
        (b"id,name\n", "not a set of workpapers"),
        (harbor()[:2000], "not a workbook that can be read"),
        (cut.getvalue(), "not a workbook that can be read"),
    ):
        status, said = imported(content)
        assert status == 2 and words in said


def test_workpapers_of_the_first_release_import_too(imported):
    book = opened((INVENTED.parent / "workpapers-1.0.xlsx").read_bytes())
    type_in(book["Lines"], "20", C=210_000)
    type_in(book["Volumes"], "Volume", B=90_000)
    type_in(book["Rates"], "Berths", I=7.5)
    status, said = imported(book, "--base", "harbour")
    expected = {"lines.20.amount": "210000", "categories.berths.volume": "90000"}
    assert changes() == {"title": "Harbor", **expected}
    assert status == 1 and "7.5 was typed over a formula" in said and said.count("\n  ") == 4


@pytest.mark.parametrize(
    "base", [INVENTED, INVENTED.parent / "small-rate-year.yml"], ids=["study", "year"]
)
def test_every_input_of_the_last_releases_workpapers_is_found(imported, base):
    """Its sheets have other rows, columns and labels than today's."""
    content = (INVENTED.parent / f"workpapers-a13c2e0-{base.stem}.xlsx").read_bytes()
    status, said = imported(content, "--base", str(base), out=Path("same.yml"))
    assert status == 0 and "No input was changed" in said and "results agree" in said, said
    assert "since" not in said
    book, typed = opened(content), set()
    for cell in (cell for sheet in book for row in sheet for cell in row):
        if not cell.protection.locked and isinstance(cell.value, int | float) and cell.value > 1:
            cell.value += 1
            typed.add(f"({cell.parent.title}!{cell.coordinate})")
    status, said = imported(book, "--base", str(base))
    assert status == 0 and len(typed) >= 10, said
    assert set(re.findall(r"\([\w -]+![A-Z]+\d+\)", said)) == typed


def test_the_ledger_dollars_periods_and_customers_are_imported(imported):
    book = opened(written("example-ledger"))
    type_in(book["Ledger"], "5110", C=1200)
    insert_under(book["Ledger"], "5110", "5130", "Standby power", 40)
    type_in(book["Settings"], "Control total ($\N{NO-BREAK SPACE}thousands)", B=4000)
    type_in(book["Lines"], "renewals", C=1000, H=250)
    insert_under(book["Lines"], "renewals", "wells", "Wells", 30, *[None] * 4, 10, 20)
    type_in(book["Volumes"], "Service: billing periods in a year", B=6)
    type_in(book["Customers"], "parks", C=800)
    insert_under(book["Customers"], "parks", "farms", "Farms", 100)
    status, said = imported(book)
    assert status == 0, said
    assert changes() == {
        "control_total": "4000",
        "ledger.accounts.5110.amount": "1200",
        **{"ledger.accounts.5130.name": "Standby power", "ledger.accounts.5130.amount": "40"},
        **{"lines.renewals.amount": "1000", "lines.renewals.dollars.usage": "250"},
        **{"lines.wells.name": "Wells", "lines.wells.group": "capital", "lines.wells.amount": "30"},
        **{"lines.wells.dollars.usage": "10", "lines.wells.dollars.capacity": "20"},
        "categories.service.periods": "6",
        "customers.parks.volumes.usage": "800",
        **{"customers.farms.name": "Farms", "customers.farms.volumes.usage": "100"},
    }


def test_shares_typed_over_those_that_dollars_give_replace_the_dollars(imported):
    book = opened(written("example-ledger"))
    type_in(book["Lines"], "renewals", D=0.5, E=0.5, F=0)
    assert imported(book)[0] == 0
    line = gmc.load(WHAT_IF).inputs().lines["renewals"]
    assert (line.dollars, line.shares["usage"], line.shares["capacity"]) == ({}, 0.5, 0.5)


def test_a_refund_and_a_connection_are_imported(imported):
    book = opened(written(with_refunds))
    type_in(book["Refunds"], "shared", G=9500)
    type_in(book["Revisions"], "link", C="2024-11-11")
    status, said = imported(book)
    access = gmc.load(WHAT_IF).inputs().access
    assert status == 0, said
    assert (access.refunds["shared"].amount, access.revisions["link"].date.month) == (
        9500,
        11,
    )


def test_a_rate_year_takes_dates_rows_and_a_studys_percentages(imported):
    year = shutil.copytree(bundled.PARAMS / "example-rate-year", "year")
    study = shutil.copytree(bundled.PARAMS / "caiso-2023", Path("mine").resolve())
    book = opened(workpapers(gmc.load(year, {"percentages_from.study": study})))
    type_in(book["Rates"], "market_services", C=0.48)
    type_in(book["Rates"], "crr_services", C=0.03)
    type_in(book["Revisions"], "rate_case", C="2024-05-01")
    insert_under(book["Customers"], "retailer_a", "new", "New", "no", 1000)
    assert imported(book, out=(out := Path("tries/year.yml")))[0] == 0
    assert changes(out) == {
        "percentages_from.study": "../mine",
        "gmc.charges.system_operations.share": "49%",
        "gmc.charges.market_services.share": "48%",
        "gmc.charges.crr_services.share": "3%",
        "access.revisions.rate_case.date": "2024-05-01",
        **{"customers.new.name": "New", "customers.new.weim": "no", "customers.new.market": "1000"},
    }
