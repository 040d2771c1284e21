"""compute, check, new and workbook, and what the package promises."""

import json
import shutil
import subprocess
import sys
from functools import cache

import jsonschema
import openpyxl
import pytest
from ruamel.yaml import YAML
from support import INVENTED, ROOT, edit_lines, snapshot

import gmc
from gmc import bundled
from gmc.cli import main
from gmc.study.load import sources
from gmc.study.write import study_files

CHARGE_KEYS = {"direct", "indirect", "total", "share", "fees", "volume", "rate"}


def test_json_has_the_promised_keys(capsys):
    assert main(["compute", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert list(result["categories"]) == ["market_services", "system_operations", "crr_services"]
    assert all(charge.keys() >= CHARGE_KEYS for charge in result["categories"].values())
    assert result["rc"].keys() >= {"funding_requirement", "share"}
    assert result["weim"]["real_time_market"].keys() >= {"share", "rate"}
    assert result["tor"]["rate"] == 0.32
    assert result["revenue_requirement"] == pytest.approx(219_934_000, abs=5_000)


@pytest.mark.slow
def test_compute_does_not_wait_for_pandas():
    code = "import sys, gmc.cli; gmc.cli.main(['compute']); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["compute", "caiso-2032"], "Did you mean 'caiso-2023'?"),
        (["compute", "--scenario", "2030"], "Use one of: 2024, 2025-2026."),
        (["explain", "caiso-2023", "categories.real_time_dispatch.rate"], "--scenario 2025-2026"),
        (["workbook", "--out", "rates.csv"], "ends in .xlsx"),
        (["explain", "example-rate-year", "revenue_requirment"], "'revenue_requirement'"),
    ],
)
def test_bad_arguments_exit_2(capsys, arguments, said):
    assert main(arguments) == 2
    assert said in capsys.readouterr().err


def test_check_lists_printed_and_computed_values(capsys):
    assert main(["check", "caiso-2015"]) == 0
    assert "printed 2,781, computed 2,750.9" in capsys.readouterr().out
    assert main(["check", "caiso-2015", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["discrepancies"]
    assert any(item["printed"] == 2781 and item["computed"] == 2750.91 for item in found)


def test_check_exits_1_for_an_unexplained_discrepancy(capsys, study_copy):
    edit_lines(study_copy, lambda rows: rows[0].update(amount="9000"))
    assert main(["check", str(study_copy)]) == 1
    assert "UNEXPLAINED" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize("name", sources.bundled_names())
def test_new_gives_the_same_results_without_the_printed_ones(tmp_path, name):
    folder = tmp_path / "my stüdy"
    assert main(["new", str(folder), "--from", name]) == 0
    assert not (folder / "printed").exists()
    assert gmc.load(folder).compute().to_dict() == gmc.load(name).compute().to_dict()
    assert main(["check", str(folder)]) == 0


def test_new_leaves_this_projects_title_page_behind_and_keeps_the_comments(tmp_path):
    assert main(["new", str(tmp_path)]) == 0
    inputs = gmc.load(tmp_path).inputs()
    assert (inputs.author, inputs.subtitle) == ("", "")
    assert "independent of the California ISO" in inputs.notice
    assert "# Revenue = rate x volume x periods." in (tmp_path / "study.yml").read_text("utf-8")


def test_new_from_a_what_if_stands_alone(tmp_path, invented):
    what_if = tmp_path / "what-if.yml"
    what_if.write_text("extends: harbour\nlines.10.amount: 1\n")
    expected = gmc.load(what_if).compute().to_dict()
    assert main(["new", str(tmp_path / "new"), "--from", str(what_if)]) == 0
    shutil.rmtree(invented)
    assert gmc.load(tmp_path / "new").compute().to_dict() == expected


def test_new_never_overwrites(capsys, invented):
    before = snapshot(invented)
    assert main(["new", str(invented)]) == 2
    assert "never overwrites" in capsys.readouterr().err
    assert snapshot(invented) == before


@cache
def validator_of(kind):
    schema = json.loads(study_files.json_schema(kind))
    validator = jsonschema.validators.validator_for(schema)
    validator.check_schema(schema)
    return validator(schema)


@pytest.mark.slow
@pytest.mark.parametrize("name", sources.bundled_names())
def test_the_json_schema_accepts_each_bundled_study_and_refuses_a_typo(name):
    validator = validator_of(gmc.load(name).loaded.kind)
    # An editor reads every key, and every date, as text.
    written = json.loads(json.dumps(YAML(typ="safe").load(sources.find(name)), default=str))
    validator.validate(written)
    with pytest.raises(jsonschema.ValidationError):
        validator.validate(written | {"titel": "x"})


def test_the_shipped_json_schema_is_current():
    shipped = (bundled.PARAMS / "study.schema.json").read_text("utf-8")
    assert shipped == study_files.json_schema("cost-of-service"), (
        "copy it from a folder that gmc new wrote"
    )


@pytest.mark.slow
def test_workbook_replaces_its_own_file_and_keeps_anyone_elses(tmp_path):
    out = tmp_path / "rates.xlsx"
    for _ in range(2):
        assert main(["workbook", str(INVENTED), "--out", str(out), "--scenario", "2031"]) == 0
    assert list(snapshot(tmp_path)) == ["rates.xlsx"]
    openpyxl.load_workbook(out).save(out)
    edited = out.read_bytes()
    assert main(["workbook", "--out", str(out)]) == 0
    assert (tmp_path / "rates-kept-1.xlsx").read_bytes() == edited


def test_the_public_names_stay():
    assert set(gmc.__all__) >= {"load", "Study", "Result", "InputError"}
    result = gmc.load("caiso-2023").compute()
    assert set(result.categories.columns) == CHARGE_KEYS | {"name"}
    assert result.lines.amount.sum() == 238_552_000
    assert result.fees.revenue["scid"] == 439 * 12 * 1_500
    assert (ROOT / "gmc" / "py.typed").exists()


EDAM_VOLUME = "categories.market_services.adjustments.edam.volume"


def volumes(study):
    return [study.compute(name)["categories.market_services.volume"] for name in study.scenarios]


def test_set_reaches_an_input_that_only_one_scenario_has():
    study = gmc.load("caiso-2023", {EDAM_VOLUME: 1_000})
    assert volumes(study) == [533_233_000, 533_234_000]
    assert "scenario 2024 has no such input" in study.warnings[0]
    with pytest.raises(gmc.InputError, match="there is no 'edma'"):
        gmc.load("caiso-2023", {EDAM_VOLUME.replace("edam", "edma"): 1_000})


def test_set_can_name_one_scenario():
    study = gmc.load("caiso-2023", "scenarios.2024.changes.categories.market_services.volume=5")
    assert volumes(study) == [5, 660_210_000]


@pytest.mark.parametrize("key", ["indirect_shares.to", "tor_cost_share", "tor_volume_share"])
def test_a_rounding_step_of_a_bare_one_is_not_taken_for_100_percent(capsys, key):
    assert main(["compute", "--set", f"rounding.{key}=1"]) == 2
    assert "could mean 1% or 100%" in capsys.readouterr().err


def test_a_derived_rate_that_rounds_to_zero_gets_a_warning():
    (warning,) = gmc.load("caiso-2023", ["tor.supply=1e6", "tor.demand=1e6"]).compute().warnings
    assert "takes the derived rate to zero" in warning


def test_a_subtotal_called_sum_of_is_refused(invented):
    subtotal = {"id": "s", "name": "Sum of the above", "amount": "700000"}
    edit_lines(invented, lambda rows: rows.insert(3, rows[0] | subtotal))
    with pytest.raises(gmc.InputError, match="would count twice"):
        gmc.load(invented)
