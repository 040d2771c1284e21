"""`gmc new`: copies, workbooks, and the study or rate year that follows another."""

import datetime
import functools
import json
import re
import shutil
from decimal import Decimal

import openpyxl
import pytest
from support import snapshot

import gmc
from gmc import bundled
from gmc.cli import main
from gmc.publish.passages.text_folder import paper_files
from gmc.review import movement
from gmc.study.keys import leaves
from gmc.study.load import sources
from gmc.study.load.carried_over import old_years

YEAR = "example-rate-year"
STUDIES = [name for name in sources.bundled_names() if name != YEAR]
PICTURE = b'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'


def new(folder, *options):
    assert main(["new", str(folder), *map(str, options)]) == 0
    return gmc.load(folder)


def results(study, scenario=None):
    return {k: v for k, v in study.compute(scenario).to_dict().items() if k != "proposal"}


def other_warnings(study):
    """Those that are not about what was carried over."""
    return [warning for warning in study.warnings if "carried-over.csv" not in warning]


def all_results(study):
    return {name: study.compute(name).to_dict() for name in study.scenarios}


def replace(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def append(path, text):
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


def carried_over(capsys, folder, *options):
    capsys.readouterr()
    assert main(["check", str(folder), "--json", *options]) == 0
    return json.loads(capsys.readouterr().out)["carried_over"]


@pytest.fixture(scope="module")
def after_2023(tmp_path_factory):
    """Fills a folder with the study that follows caiso-2023, which is only written once."""

    @functools.cache
    def original(*options):
        folder = tmp_path_factory.mktemp("after-2023")
        assert main(["new", str(folder), "--after", "caiso-2023", *options]) == 0
        return folder

    return lambda folder, *options: shutil.copytree(original(*options), folder, dirs_exist_ok=True)


@pytest.fixture
def written(invented):
    """A study with everything that an author can add to its paper."""
    (invented / "text").mkdir()
    (invented / "text" / "history.md").write_text("# History\n\n![The quay](../quay.svg)\n")
    (invented / "notebooks").mkdir()
    (invented / "notebooks" / "tides.ipynb").write_text("{}")
    (invented / "quay.svg").write_bytes(PICTURE)
    (invented / "crest.svg").write_bytes(PICTURE)
    (invented / "_quarto.yml").write_text("toc: false\n")
    append(invented / "study.yml", "logo: crest.svg\nwatermark: FINAL\n")
    append(invented / "study.yml", "outline:\n- summary\n- history\n")
    return invented


@pytest.mark.slow
@pytest.mark.parametrize("name", STUDIES)
@pytest.mark.parametrize("options", [[], ["--excel"]])
def test_the_last_scenario_becomes_the_base_case_and_the_prior(tmp_path, name, options):
    old, study = gmc.load(name), new(tmp_path, "--after", name, *options)
    before = results(old, old.scenarios[-1])
    after = results(study)
    for key, bill in before.pop("bills", {}).items():
        now = after["bills"][key]
        assert [now["current"], now["proposed"]] == pytest.approx([bill["proposed"]] * 2, abs=0.05)
    if after.pop("bills", None):
        del before["totals"], after["totals"]
    assert (study.scenarios, other_warnings(study), after) == (["base"], [], before)
    prior, (run,) = study.inputs().prior, study.costings().values()
    rates = {key: float(was.rate) for key, was in prior.categories.items()}
    assert rates == pytest.approx({k: c["rate"] for k, c in before["categories"].items()})
    amounts = [float(line.amount * 1000) for line in prior.lines.values()]
    assert amounts == pytest.approx(list(study.compute().lines.amount), abs=0.005)
    for moved in movement.rate_movements(run).values():
        assert not moved.lines and max(map(abs, moved.causes.values())) < 1e-8 * max(
            1, int(moved.after)
        )
    assert not any(new or ended for new, ended in movement.turnover(run).values())
    assert bool(list(tmp_path.glob("*.csv"))) != bool(options)


def test_a_scenario_can_be_named(capsys, tmp_path):
    study = new(tmp_path / "a", "--after", "caiso-2023:2024")
    assert results(study) == results(gmc.load(), "2024")
    prior = study.inputs().prior
    assert (prior.name, prior.scenario, prior.cap) == ("2023 study", "2024", 202_000)
    assert prior.fee_rates["tor"] == Decimal("0.32")
    assert main(["new", str(tmp_path / "b"), "--after", "caiso-2023:2042"]) == 2
    assert "2025-2026" in capsys.readouterr().err
    assert not (tmp_path / "b").exists()


def test_nothing_of_a_bundled_study_poses_as_new(tmp_path, after_2023):
    inputs = gmc.load(after_2023(tmp_path)).inputs()
    said = {path[-1] for path, value in leaves(inputs) if value}
    assert not said & {"source", "notice", "publication", "author", "budget_year"}
    assert not (inputs.hours or inputs.proposal or inputs.outline)
    assert not any(line.costs for line in inputs.lines.values())
    files = snapshot(tmp_path)
    in_use = b"".join(
        x for name, x in files.items() if "/" not in name and name != "references.bib"
    )
    assert b"Table " not in in_use and b"2024 to 2026" not in in_use
    assert {name.partition("/")[0] for name in files if "/" in name} == {"previous"}
    assert b"Table 13" in files["previous/lines.csv"]
    assert b"Removal of Part E" in files["previous/set-aside.yml"]


def test_an_authors_words_are_set_aside_and_the_look_stays(tmp_path, written):
    inputs = new(tmp_path / "next", "--after", written).inputs()
    assert (inputs.author, inputs.logo) == ("Rates Office", "crest.svg")
    assert not (inputs.commentary or inputs.outline or inputs.watermark or inputs.date)
    files = snapshot(tmp_path / "next")
    aside = {"text/history.md", "notebooks/tides.ipynb", "quay.svg"}
    assert {"crest.svg", "_quarto.yml", *(f"previous/{name}" for name in aside)} <= files.keys()
    assert not aside & files.keys()
    assert b"Pilotage is compulsory." in files["previous/set-aside.yml"]


@pytest.mark.parametrize("options", [[], ["--excel"]])
def test_a_copy_of_an_authors_study_has_all_of_its_paper(tmp_path, written, options):
    (tmp_path / "what-if.yml").write_text("extends: harbour\nlines.10.amount: 1\n")
    old = gmc.load(tmp_path / "what-if.yml")
    study = new(tmp_path / "copy", "--from", tmp_path / "what-if.yml", *options)
    assert dict(leaves(study.inputs())) == dict(leaves(old.inputs()))
    files, originals = snapshot(tmp_path / "copy"), snapshot(written)
    for name in originals.keys() - {"study.yml", "lines.csv", "with-customers.yml"}:
        assert files[name] == originals[name]
    in_force = paper_files(old.loaded).keys()
    shutil.rmtree(written)
    assert paper_files(study.loaded).keys() == in_force


@pytest.mark.parametrize("options", [[], ["--excel"]])
def test_a_copy_of_a_bundled_study_leaves_its_text_out_of_the_paper(tmp_path, options):
    inputs = new(tmp_path, "--from", "caiso-2023", *options).inputs()
    assert not (tmp_path / "text").exists()
    aside = snapshot(tmp_path / "previous/text")
    assert "summary.md" in aside and aside == snapshot(bundled.PARAMS / "caiso-2023/text")
    assert (inputs.outline, inputs.author) == (None, "")
    assert "independent of the California ISO" in inputs.notice


def test_a_copy_of_a_what_if_keeps_the_table_that_it_replaces(tmp_path):
    export = (bundled.PARAMS / "example-ledger/ledger.csv").read_text()
    (tmp_path / "next.csv").write_text(export + "5240,Filter media,Plant,,5\n")
    (tmp_path / "w.yml").write_text("extends: example-ledger\ntables: {ledger: next.csv}\n")
    study = new(tmp_path / "copy", "--from", tmp_path / "w.yml")
    base = study.loaded.base().scenario().inputs
    assert study.inputs().ledger.accounts.keys() - base.ledger.accounts.keys() == {"5240"}


def test_check_lists_what_has_not_been_replaced(capsys, tmp_path, after_2023):
    after_2023(tmp_path)
    before = carried_over(capsys, tmp_path)
    due = ["categories.crr_services.volume", "tor.supply", "edam.host_volume", "cap.years.2026.cap"]
    assert [before[key] for key in due] == [420_133_000, 3_995_153, 533_233_000, 250_000]
    assert not [key for key in before if "shares" in key or key.startswith("prior")]
    replace(tmp_path / "study.yml", "supply: 3,995,153", "supply: 4,100,000")
    replace(tmp_path / "previous/carried-over.csv", "edam.host_volume,533233000\n", "")
    after = carried_over(capsys, tmp_path, "--set", "cap=null")
    gone = {key for key in before if key.startswith("cap.")} | {"tor.supply", "edam.host_volume"}
    assert before.keys() - after.keys() == gone
    assert main(["check", str(tmp_path)]) == 0
    assert "TOR flows, 2 of 3:\n  tor.volume = 451,126,859\n" in capsys.readouterr().out


def test_every_command_warns_until_the_numbers_are_replaced_or_confirmed(
    capsys, tmp_path, invented
):
    numbers, *_ = new(folder := tmp_path / "next", "--after", invented).warnings
    assert "Volumes, 2 of 2; Line amounts, 6 of 6; Fee volumes, 1 of 1" in numbers
    replace(folder / "lines.csv", "400000", "410000")
    for command in ("compute", "check"):
        capsys.readouterr()
        assert main([command, str(folder)]) == 0
        assert "Line amounts, 5 of 6" in capsys.readouterr().err
    (folder / "previous/carried-over.csv").write_text("key,value\n")
    assert gmc.load(folder).warnings == []


def test_an_actual_year_that_an_earlier_release_recorded_is_not_stale(tmp_path, after_2023):
    before = gmc.load(after_2023(tmp_path)).warnings
    append(tmp_path / "previous" / "carried-over.csv", "cap.years.2021.operations,200800\n")
    assert gmc.load(tmp_path).warnings == before


def test_reasons_are_kept_for_the_author_to_confirm(tmp_path):
    old, study = gmc.load("example-ledger"), new(tmp_path, "--after", "example-ledger")
    assert study.inputs().lines == old.inputs().lines
    assert "12 reasons are still the last study's" in study.warnings[1]
    replace(tmp_path / "lines.csv", "by the acre-foot", "by contract")
    replace(tmp_path / "previous/carried-over.csv", "lines.mains.reason", "confirmed")
    reasons = gmc.load(tmp_path).loaded.carried_over().reasons
    assert len(reasons) == 10 and not {"lines.5010.reason", "lines.mains.reason"} & reasons.keys()


def test_the_old_years_are_those_that_the_new_study_does_not_name(tmp_path, after_2023):
    assert old_years(gmc.load(after_2023(tmp_path)).loaded) == (*range(2022, 2027),)
    assert old_years(gmc.load(tmp_path, ["budget_year=2026"]).loaded) == (*range(2022, 2026),)
    assert old_years(gmc.load().loaded) == ()


@pytest.mark.parametrize("options", [[], ["--excel"]])
def test_the_next_ledger_replaces_the_old_sums(tmp_path, options):
    what_if = tmp_path / "what-if.yml"
    what_if.write_text("extends: example-ledger\nlines.mains.amount: 7\n")
    inputs = new(folder := tmp_path / "next", "--after", what_if, *options).inputs()
    assert (inputs.control_total, inputs.ledger.column, inputs.ledger.units) == (
        None,
        "",
        "dollars",
    )
    assert inputs.lines["mains"].amount == 7
    export = [f"{code},{one.amount + 1000}" for code, one in inputs.ledger.accounts.items()]
    (folder / "ledger.csv").write_text("\n".join(["account,amount", *export]))
    if options:
        replace(folder / "study.yml", "inputs.xlsx", "{workbook: inputs.xlsx, ledger: ledger.csv}")
    study = gmc.load(folder)
    assert study.compute()["ledger.total"] == gmc.load(what_if).compute()["ledger.total"] + 19_000
    assert "Ledger accounts" not in study.warnings[0]


@pytest.mark.parametrize("options", [[], ["--excel"]])
def test_a_blank_study_gives_rates_and_names_nobody(tmp_path, options):
    study = new(tmp_path, "--blank", *options)
    assert (study.compute()["revenue_requirement"], study.warnings) == (950_000, [])
    text = (tmp_path / "study.yml").read_text()
    assert len(snapshot(tmp_path)) == 2 and not re.search("CAISO|WEIM|EDAM|TOR|MWh", text)
    (tmp_path / "study.yml").write_text(
        re.sub("(?m)^# (control_total|prior|  [ nc])", r"\1", text[text.index("format") :])
    )
    assert gmc.load(tmp_path).inputs().prior and gmc.load(tmp_path).warnings == []


@pytest.mark.parametrize("option", ["--from", "--after"])
def test_a_rate_year_survives_being_saved_by_us_excel(tmp_path, option):
    new(tmp_path, option, YEAR)
    replace(tmp_path / "rc_customers.csv", "2024-04-20", "2024-04-02")
    before = gmc.load(tmp_path).inputs()
    for name in ("owners.csv", "rc_customers.csv"):
        text = (tmp_path / name).read_text()
        (tmp_path / name).write_text(re.sub(r"(20\d\d)-0?(\d+)-0?(\d+)", r"\2/\3/\1", text))
    assert gmc.load(tmp_path).inputs() == before
    replace(tmp_path / "rc_customers.csv", "4/2/2024", "02/04/2024")
    with pytest.raises(gmc.InputError, match="could be February 4 or April 2"):
        gmc.load(tmp_path)


@pytest.mark.parametrize("option", ["--from", "--after"])
def test_the_works_to_cite_stay_in_use(tmp_path, option):
    new(tmp_path, option, YEAR)
    assert [path.parent for path in tmp_path.rglob("references.bib")] == [tmp_path]


def test_a_refund_is_not_paid_again_and_a_connection_lasts(tmp_path):
    (tmp_path / "what-if.yml").write_text(
        f"extends: {YEAR}\n"
        "access.refunds.order: {name: Order, owner: utility_a, date: 2024-09-01, amount: 100}\n"
        "access.revisions.tie: {name: Tie, owner: line_d, date: 2024-09-01, connects_to: utility_a}"
    )
    inputs = new(tmp_path / "next", "--after", tmp_path / "what-if.yml").inputs()
    assert not inputs.access.refunds and not inputs.access.revisions["tie"].connects_to
    assert inputs.owners["line_d"].connects_to == ("utility_b", "utility_a")


def test_an_amount_given_in_place_of_timecards_rolls_forward(tmp_path):
    (tmp_path / "what-if.yml").write_text("extends: example-timecards\nlines.101.amount: 77\n")
    study = new(tmp_path / "next", "--after", tmp_path / "what-if.yml")
    assert study.compute().lines.equals(gmc.load(tmp_path / "what-if.yml").compute().lines)
    assert results(study)["categories"] == results(gmc.load(tmp_path / "what-if.yml"))["categories"]
    assert (tmp_path / "next" / "timecards.csv").exists()


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], ["--excel"]])
@pytest.mark.parametrize(
    "odd",
    [
        "lines.total: {name: Total, group: work, amount: 5, shares_from: 10}",
        "lines.007: {name: '=1+1 “é”, #1: [x]', group: work, amount: 5, shares_from: 10}",
        "lines.10.amount: 400000.123456789012345678",
        "lines.rent.amount: -500000",
        "drivers.cranes: {name: Cranes, quantities: {berths: 1200, pilotage: 0.5}}\n"
        "lines.rent.shares_from: cranes\ncategories.berths.volume_unit: meter",
    ],
)
def test_odd_studies_roll_forward(tmp_path, invented, odd, options):
    (tmp_path / "odd.yml").write_text(f"extends: harbour\n{odd}\n", encoding="utf-8")
    old = gmc.load(tmp_path / "odd.yml")
    study = new(tmp_path / "next", "--after", tmp_path / "odd.yml", *options)
    assert study.inputs().lines == old.inputs().lines
    assert results(study) == results(old)


@pytest.mark.slow
@pytest.mark.parametrize("name", sources.bundled_names())
def test_a_workbook_holds_every_scenario_and_can_be_copied_again(tmp_path, name):
    expected = all_results(gmc.load(name))
    assert all_results(new(tmp_path / "a", "--from", name, "--excel")) == expected
    assert all_results(new(tmp_path / "b", "--from", tmp_path / "a")) == expected
    assert [path.name for path in (tmp_path / "b").glob("*.[xc][ls]*")] == ["inputs.xlsx"]


def test_numbers_typed_in_the_workbook_are_read(tmp_path, after_2023):
    after_2023(tmp_path, "--excel")
    book = openpyxl.load_workbook(tmp_path / "inputs.xlsx")
    for sheet, key, column, value in [
        ("Lines", "360", "Amount", 25000),
        ("Categories", "crr_services", "Volume", 4e8),
        ("Fees", "scid", "Rate", 1600),
        ("Cap years", "2026", "Cap", 260000),
        ("Values", "tor.supply", "Value", 4_100_000),
    ]:
        _, _, header, *rows = book[sheet].rows
        row = next(row for row in rows if row[0].value == key)
        row[[cell.value for cell in header].index(column)].value = value
    book.save(tmp_path / "inputs.xlsx")
    changes = ["lines.360.amount=25000", "categories.crr_services.volume=4e8", "tor.supply=4100000"]
    changes += ["fees.scid.rate=1600", "cap.years.2026.cap=260000"]
    assert results(gmc.load(tmp_path)) == results(gmc.load("caiso-2023", changes), "2025-2026")


@pytest.mark.slow
def test_a_value_is_given_once_and_goes_with_its_section(tmp_path, after_2023):
    after_2023(tmp_path, "--excel")
    head, _, rest = (tmp_path / "study.yml").read_text(encoding="utf-8").partition("\nedam:\n")
    (tmp_path / "study.yml").write_text(head + rest[rest.index("\nprior:") :], encoding="utf-8")
    study = gmc.load(tmp_path)
    assert not (study.inputs().edam or study.inputs().cap)
    assert "the study has no 'edam', so its values are not used" in study.warnings[0]
    replace(tmp_path / "study.yml", "  short: TOR\n", "  short: TOR\n  supply: 1\n")
    with pytest.raises(gmc.InputError, match=r"Values, row \d+.*tor.supply is also given at"):
        gmc.load(tmp_path)


@pytest.mark.slow
def test_a_rate_year_moves_on_a_year(capsys, tmp_path):
    old = gmc.load(YEAR).compute()
    inputs = new(tmp_path, "--after", YEAR).inputs()
    assert (inputs.year, inputs.data_note, inputs.notice) == (2025, "", "")
    assert inputs.gmc.reviews["march"].date == datetime.date(2025, 3, 18)
    assert inputs.access.revisions["rate_case"].date == datetime.date(2025, 4, 16)
    assert inputs.access.true_ups["line_d"].last_day == datetime.date(2024, 12, 31)
    assert inputs.contracts["c1"].executed == datetime.date(2008, 6, 30)
    current = {key: float(charge.current_rate) for key, charge in inputs.gmc.charges.items()}
    assert current["crr_services"] == old["categories.crr_services.rate"]
    assert current["market_services"] == old["reviews.august.market_services.rate"]
    assert current["market_services"] != old["categories.market_services.rate"]
    assert inputs.gmc.fees["tor"].current_rate == Decimal("0.325")
    said = capsys.readouterr().out
    assert "operator_o ended in 2024" in said and "operator_o" not in inputs.rc_customers
    due = carried_over(capsys, tmp_path)
    assert (due["gmc.determinants.flows"], due["distributors.city_c.load.jan"]) == (452e6, 0)


@pytest.mark.slow
@pytest.mark.parametrize("options", [["--from"], ["--excel", "--from"], ["--after"]])
def test_a_rate_years_link_follows_it(tmp_path, study_copy, options):
    year = shutil.copytree(bundled.PARAMS / YEAR, tmp_path / "2024")
    replace(year / "rate-year.yml", "study: caiso-2023", "study: '..\\copy'")
    (tmp_path / "what-if.yml").write_text("extends: 2024\npercentages_from.scenario: 2024\n")
    study = new(tmp_path / "filings" / "next", *options, tmp_path / "what-if.yml")
    link = study.inputs().percentages_from
    assert link.study == "../" * (3 if options == ["--from"] else 2) + "copy"
    assert link.scenario == ("2025-2026" if options == ["--after"] else "2024")
    assert study.compute()["categories.market_services.share"] == 0.49


def test_changing_the_units_without_the_priors_amounts_gets_a_warning(tmp_path, invented):
    assert other_warnings(new(tmp_path / "next", "--after", invented)) == []
    warnings = gmc.load(tmp_path / "next", ["units=thousands"]).warnings
    assert "prior.categories.berths.rate: this is 6.48, but" in warnings[0]
