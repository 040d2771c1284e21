"""Bad input exits 2, with every problem, its place and its fix."""

import subprocess
import sys

import pytest
from saved_files import STUDY, TABLES, edited, only_problem, problems_of, write_study

from gmc.cli import main


def test_all_the_problems_come_at_once(tmp_path):
    study = STUDY.replace("volume: 2000000", "volume: 0") + "autor: Me\ntitle: Again\n"
    lines = [
        *TABLES["lines"],
        ["short", "Short", "other", 1, "40%", "50%"],
        ["rent", "Rent again", "other", 1, "100%"],
        ["text", "Text", "other", "TBD", "100%"],
        ["nan", "Not a number", "other", "NaN", "100%"],
        ["lost", "Lost", "other", 1, None, None, None, "audt"],
        ["ring", "Ring", "other", 1, None, None, None, "other"],
    ]
    write_study(tmp_path, study, lines=lines)
    command = [sys.executable, "-m", "gmc", "compute", ".", "--set", "fees.offer.rte=1"]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=tmp_path)
    expected = [
        "study.yml, line 16, column 1: duplicate key 'title'; it is also on line 2.",
        "study.yml, line 15, column 1: autor: unknown key 'autor'.\n  Fix: Did you mean 'author'?",
        "study.yml, line 6, column 30: categories.grid.volume: it cannot be zero.",
        "lines.csv, row 8, column energy: lines.short.shares: the shares add to 90%, not 100%",
        "lines.csv, row 9, column id: duplicate id 'rent'; it is also at lines.csv, row 4.",
        "lines.csv, row 10, column amount: lines.text.amount: 'TBD' is not a number.",
        "lines.csv, row 11, column amount: lines.nan.amount: 'NaN' is not a number.",
        "row 12, column shares_from: lines.lost.shares_from: there is no line or group 'audt'.",
        "row 13, column shares_from: lines.ring.shares_from: the shares are circular: ring -> ring",
        "--set fees.offer.rte: unknown key 'rte'.\n  Fix: Did you mean 'fees.offer.rate'?",
    ]
    assert (run.returncode, run.stdout) == (2, "")
    assert [words for words in expected if words not in run.stderr] == []
    assert run.stderr.count("error: ") == run.stderr.count("\n  Fix: ") == len(expected)
    assert "Traceback" not in run.stderr


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("lines.360.amont=1", "Did you mean 'lines.360.amount'?"),
        ("lines.3600.amount=1", "Did you mean '360'? To add it, give its name and group."),
        ("line.360.amount=1", "Did you mean 'lines'?"),
        ("360.amount=1", "Did you mean 'lines.360'?"),
        ("lines.360.crr_services=5%", "Did you mean 'lines.360.shares.crr_services'?"),
        ("lines.360.shares.crr_servces=0", "Did you mean 'crr_services'?"),
        ("categories.market_service.volume=5", "Did you mean 'market_services'?"),
        ("prior.fee_rates.scidd=1", "Did you mean 'scid'?"),
        ("commentary.sumary=x", "Did you mean 'summary'?"),
        ("categories.market_services.volume=0", "it cannot be zero"),
        ("categories.system_operations.parts.real_time_dispatch=x", "needs keys of its own"),
        ("lines.360.amount=25M", "'25M' is not a number"),
        ("lines.360.amount=nan", "'nan' is not a number"),
        ("lines.360.amount=1e999", "out of range"),
        ("lines.360.amount=10%", "is a percentage"),
        ("lines.360.shares.indirect=45", "Write it as 45% or as 0.45"),
        ("lines.360.amount=", "has no value"),
        ("tor.lines.0=1", "tor.lines is a list"),
        ("tor.lines=301,301", "listed twice"),
        ("units.x=1", "units is one value"),
        ("lines.360=5", "needs keys of its own"),
        ("=1", "is not KEY=VALUE"),
        ("lines.360.amount", "is not KEY=VALUE"),
        ("lines..amount=1", "is not a key"),
        ("a." * 5000 + "a=1", "is not a key"),
        ("[key]=1", "unknown key '[key]'"),
        ("format=2", "is not an input"),
        ("lines.360.amount=null", "there is no amount"),
        ("lines.360.name=null", "the name is missing"),
        ("lines.3600.amount=null", "there is no lines.3600 to remove"),
        ("lines.360=null", "tor.lines: there is no line '360'"),
        ("tor=null", "the fee has no rate"),
    ],
    ids=lambda text: text[:40],
)
def test_a_bad_override_is_one_problem(override, words, capsys):
    assert main(["compute", "caiso-2023", "--set", override]) == 2
    message = capsys.readouterr().err
    assert words in message
    assert message.count("error: ") == 1


def test_null_removes_a_key(tmp_path, capsys):
    assert main(["compute", str(write_study(tmp_path)), "--json", "--set", "fees.offer=null"]) == 0
    assert '"fees": 3000' not in capsys.readouterr().out
    assert main(["compute", str(tmp_path), "--json"]) == 0
    assert '"fees": 3000' in capsys.readouterr().out


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("fees.offer.rate=1e6", "the fees of energy ($1,500,000,000) exceed its total"),
        ("lines.refund.amount=2035", "a credit of -2,035 becomes a cost of 2,035"),
    ],
)
def test_a_doubtful_input_is_a_warning(override, words, tmp_path, capsys):
    assert main(["compute", str(write_study(tmp_path)), "--set", override]) == 0
    message = capsys.readouterr().err
    assert message.startswith("warning: ")
    assert words in message


def test_no_direct_cost(tmp_path):
    header, *rows = TABLES["lines"]
    lines = [header, *([*row[:4], None, None, "100%"] for row in rows)]
    message = only_problem(write_study(tmp_path, lines=lines))
    assert "lines.csv: lines: there is no direct cost to spread" in message


def test_ids_that_differ_only_in_how_they_were_saved_are_duplicates(tmp_path):
    for twin in ("360.0", " 360 ", "\ufeff360"):
        lines = edited("lines", 7, "id", twin)
        assert "duplicate id '360'" in only_problem(write_study(tmp_path, lines=lines))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format: 2\nnew_key: 1", "line 1, column 1: format 2 is newer than this gmc reads"),
        ("format: one", "'one' is not a format"),
        ("extends: caiso-2032", "line 1, column 1: 'caiso-2032' is not a bundled study"),
        ("extends: caiso-2032", "Did you mean 'caiso-2023'?"),
        ("extends: what-if.yml", "extends is circular"),
        ("extends: other.yml", "other.yml, line 1, column 1: extends is circular"),
        ("extends: [a, b]", "extends names no study"),
        ("extends: base\ntabels: x", "Did you mean 'tables'?"),
        ("extends: base\ntables: {lines: gone.csv}", "gone.csv: there is no such file"),
        ("extends: base\ntables: {line: a.csv}", "Did you mean 'lines'?"),
        ("extends: base\ndecimal_mark: coma", "Did you mean 'comma'?"),
        ("extends: base\nlines:\n  rent:\n    amount: .nan", "line 4, column 5: lines.rent.amount"),
        ("extends: base\nscenarios:\n  a: {changes: {units: x}}\n  b:", "(In scenario a.)"),
        ("extends: base\nscenarios:\n  a: {description: [x]}", "this needs one value"),
        ("extends: base\nauthor: !!python/name:os.system x", "is not used"),
        ("extends: base\n\tauthor: Me", "line 2, column 1: this is not valid YAML"),
        ('extends: "C:\\Users\\me"', "use 'single quotes'"),
        ('extends: base\nauthor: "Me\ndate: 1', "line 2, column 9"),
        ("extends: base\nauthor: \x07", "line 2: this line has an invisible control character"),
        ('extends: base\nauthor: "\\UFFFFFFFF"', "this is not valid YAML"),
        ("extends: base\n---\nauthor: Me", "a second YAML document"),
        ("", "there are no 'key: value' lines"),
    ],
)
def test_a_bad_what_if(text, words, tmp_path):
    write_study(tmp_path / "base")
    (tmp_path / "other.yml").write_text("extends: what-if.yml\n")
    (tmp_path / "what-if.yml").write_text(text + "\n")
    assert words in only_problem(tmp_path / "what-if.yml")


def test_a_long_path_that_leads_nowhere_is_shown_whole(tmp_path):
    path = str(tmp_path / ("budgets of the year " * 3) / "stduy.yml")
    assert f"{path!r} is not a bundled study" in only_problem(path)


@pytest.mark.slow
def test_a_wrong_file_stops_being_checked_and_says_so(tmp_path):
    lines = [*TABLES["lines"], *([f"x{n}", "X", "other", f"?{n}", 1] for n in range(1100))]
    problems = problems_of(write_study(tmp_path, lines=lines))
    assert len(problems) == 1001
    assert problems[-1].message == "checking stopped after 1,000 problems."
