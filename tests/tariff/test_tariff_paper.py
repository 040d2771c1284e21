"""The rate year's paper, and its notebooks."""

import json
import re
import shutil
from urllib.parse import unquote

import pytest
from drafts import assert_references_are_whole, draft, executed, parts_of, words
from pypdf import PdfReader

import gmc
from gmc import bundled
from gmc.cli import main
from gmc.paper import rate_year, showing
from gmc.publish.passages import outline
from gmc.released.rate_year_notebooks import tie_within
from gmc.study.rate_year.year_schema import SCHEDULES, SECTIONS

pytestmark = pytest.mark.slow

EXAMPLE = "example-rate-year"
NOTEBOOKS = sorted((bundled.NOTEBOOKS / "rate-year").glob("*.ipynb"))
SECTIONS_OF = {
    "gmc": ["requirement", "rates", "adjustment", "bills"],
    "access": ["split", "access", "wheeling"],
    "intermittent": ["intermittent"],
    "cpm": ["cpm"],
    "rc": ["rc"],
}


def paper(overrides):
    written = draft(EXAMPLE, overrides)
    assert_references_are_whole(written)
    assert not written.warnings
    return words(written), written.body


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_one_schedule_alone_has_its_sections_and_every_notebook_runs(schedule):
    overrides = [f"{key}=null" for key in (*SCHEDULES, "percentages_from") if key != schedule]
    if schedule == "gmc":
        overrides.remove("percentages_from=null")
    if schedule == "rc":
        overrides += ["rc.share=9%", "rc.overall_requirement=2e8"]
    study = gmc.load(EXAMPLE, overrides)
    sections = outline.sections(study.loaded)
    assert [s.key for s in sections if s.notebook] == ["summary", *SECTIONS_OF[schedule]]
    assert len(NOTEBOOKS) == len(SECTIONS)
    for path in NOTEBOOKS:
        source = path.read_text("utf-8")
        assert "output_type" not in source
        outputs = [cell.get("outputs") for cell in executed(source, study).cells]
        if path.stem.partition("-")[2] in SECTIONS_OF[schedule]:
            assert "✓ Ties" in str(outputs)
            assert "With this year’s numbers" in source


def test_what_is_optional_within_a_schedule_leaves_no_heading():
    absent = ["contracts", "customers", "distributors", "wheeling", "intermittent.export_costs"]
    absent += [f"gmc.{key}" for key in ("debt", "reserve", "cap", "fees", "reviews")]
    absent += [f"access.{key}" for key in ("true_ups", "revisions", "points")]
    _, body = paper([f"{key}=null" for key in absent])
    headings = set(re.findall(r"(?m)^#+ (.*?)(?: \{|$)", body))
    assert {"The total", "Billing determinants", "The imbalance market", "Checks"} <= headings
    assert not headings & {
        *("Financing", "The reserve adjustment", "Exempt contracts", "Fees", "Wheeling"),
        *("The quarterly adjustment", "Customers’ bills", "Each customer’s bill", "True-ups"),
        *("Monthly disbursement", "Refunds", "Net billing", "The export fee"),
    }


def test_a_dropped_section_takes_only_the_references_to_it():
    text, _ = paper(["outline=[summary, requirement, bills]"])
    assert "is funded with $17.4 million" in text
    assert "so its $17.4 million comes off. That leaves" in text


def test_ids_with_dots_in_them_reach_the_notebooks_arithmetic(tmp_path):
    shutil.copytree(bundled.PARAMS / EXAMPLE, tmp_path, dirs_exist_ok=True)
    for name, old, new in (("owner_costs.csv", "a6,", "6.1,"), ("rate-year.yml", "bonds:", "A.1:")):
        file = tmp_path / name
        file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    shown = str([part.notebook for part in parts_of(gmc.load(tmp_path), ["requirement", "split"])])
    assert "Revenue bonds: coverage" in shown
    assert "Operation and maintenance, local part" in shown


def test_the_words_follow_results_that_turn_round():
    changes = [
        "gmc.reserve.prior_year.collections=170000000",
        "gmc.fees.crr_bid.rate=9",
        "gmc.reviews=null",
        "intermittent.forecast_costs=900000",
        "access.true_ups.line_d.recovered=140000000",
        "rc.minimum=400000",
        "rc.known_minimums=0",
    ]
    text, _ = paper(changes)
    for phrase in (
        "the adjustment raises the requirement",
        "above the cap of $202 million",
        "The rate for CRR Services is negative, because its fees exceed its share",
        "this is $9.00, but $1.00 in the study",
        "The cap of $0.10 is lower, so it sets the fee",
        "The balancing account of Line Owner D takes a requirement below zero",
        "more than the funding, which is credited",
        "These fail",
    ):
        assert phrase in text


def test_the_paper_marks_our_readings_and_never_gives_the_tariff_a_users_number():
    changes = ["gmc.trigger.share=5%", "gmc.coverage=40%", "intermittent.fee_cap=0.2"]
    text, _ = paper([*changes, "rc.minimum=9000", "gmc.exemption.years=5"])
    for phrase in (
        "32% for Market Services, 66% for System Operations and 2% for CRR Services",
        "Part B refers to Part A’s formula",
        "We read that requirement as including the owner’s balancing account",
        "We round availability down",
        "What this paper does not calculate",
        *("The tariff sets that margin at 25%", "The inputs take a margin of 40%"),
        *("move by more than 2% or $1 million", "a threshold of 5%"),
        *("The tariff caps the fee at $0.10", "within the cap of $0.20"),
        *("The tariff sets a minimum of $5,000", "A minimum of $9,000 applies"),
        *("runs for at least three years", "run for five years"),
    ):
        assert phrase in text


@pytest.fixture(scope="module")
def full_year(tmp_path_factory):
    """The manual's example of a new connection and a refund."""
    manual = (bundled.PARAMS.parent / "docs/tariff.md").read_text(encoding="utf-8")
    path = tmp_path_factory.mktemp("full") / "rate-year.yml"
    path.write_text(re.search(r"```yaml\n(extends[^\n]*\naccess.*?)```", manual, re.S)[1], "utf-8")
    return gmc.load(path), draft(path)


def test_a_refund_and_a_new_connection_reach_the_paper(full_year):
    study, written = full_year
    assert_references_are_whole(written)
    assert "The owners pay back $6 million in one refund" in words(written)
    assert "From September 16, 2024, the local charge of Line Owner D" in words(written)
    result, plain = study.compute(), gmc.load(EXAMPLE).compute()
    assert not result.warnings
    assert result["access.months.aug.net.district_f"] == plain["access.months.aug.net.district_f"]
    assert result["access.months.nov.net.district_f"] == pytest.approx(
        plain["access.months.nov.net.district_f"]
        + result["access.months.nov.local_billed.district_f"]
        - result["refunds.settlement.to.district_f"]
    )


def test_every_number_in_a_table_links_to_a_figure_that_the_graph_has(full_year):
    study, written = full_year
    graph, linked = study.graph(), 0
    known = {*graph.figures, *graph.inputs, *graph.finer_figures}
    for table in re.findall(r"(?s)<table.*?</table>", written.body):
        assert not re.search(r"<th\b[^>]*></th>", table)
        if "Step for each percent" in table:  # The tariff's own, which no input enters.
            continue
        for cell in re.findall(r'<td class="number[^>]*>(.*?)</td>', table):
            if found := re.search(r"#figure=([^&\"]*)", cell):
                terms = re.split(r"\w+\(|[,)]", unquote(found[1]))
                assert {term.removeprefix("-") for term in terms} - {"", "-"} <= known
                linked += 1
            else:
                assert not re.search("[1-9]", re.sub("&#[0-9]+;", "", cell))
    assert linked > 600


def test_about_one_line_of_live_prose_in_ten_has_a_control_tag():
    cells = [cell for path in NOTEBOOKS for cell in json.loads(path.read_text("utf-8"))["cells"]]
    live = [cell["source"][1:] for cell in cells if cell["source"][0].startswith("%%prose")]
    lines = [line for source in live for line in source if line.strip()]
    assert sum("{%" in line for line in lines) <= 0.12 * len(lines)


def test_a_notebook_given_a_study_says_so():
    with pytest.raises(gmc.InputError, match="not a rate year"):
        rate_year.start(gmc.load("caiso-2015"))


def test_a_tie_allows_rounding_and_no_more():
    tie_within("two totals", 100, 101, 1)
    with pytest.raises(showing.TieError):
        tie_within("two totals", 100, 102, 1)


def test_the_paper_follows_changed_inputs_and_keeps_names_as_text(tmp_path):
    folder, out = tmp_path / "mine", tmp_path / "out"
    assert main(["new", str(folder), "--from", EXAMPLE]) == 0
    head, marker, scenarios = (
        (folder / "rate-year.yml").read_text("utf-8").partition("# scenarios:")
    )
    uncommented = re.sub(r"(?m)^# ", "", marker + scenarios)
    (folder / "rate-year.yml").write_text(head + uncommented, "utf-8")
    name = '<script>#read("x") @tbl-x $5-$10'
    changes = ["gmc.capital=40000000", f"gmc.charges.crr_services.name={name}"]
    changes.append("outline=[summary, rates, scenario, lines]")
    arguments = [part for change in changes for part in ("--set", change)]
    assert main(["render", str(folder), "--out", str(out), "--renderer", "pandoc", *arguments]) == 0

    pages = [" ".join(page.extract_text().split()) for page in PdfReader(out / "paper.pdf").pages]
    text = " ".join(pages)
    assert "are invented" in pages[0]
    assert "independent of the California ISO" in pages[0]
    assert "Cash-funded capital and projects 40000000" in text
    # (217,115,000 + 33,000,000) x 92% is 230,105,800, against 202,000,000.
    assert "$28.1 million above its cap" in text
    assert "FAILS" in text
    assert "its rate rises from $0.0072 to $0.0083" in text  # (2% of that - 1,050,000) / 430M
    assert "Appendix A: Scenario tariff-2019" in text
    assert "Market Services: share 49% 32%" in text
    assert name in text
    assert "<script>#read" not in (out / "paper.html").read_text("utf-8")
