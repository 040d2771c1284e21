"""The rendered papers, read as their readers read them."""

import re

import pytest
from drafts import draft, words
from support import CHANGED, INVENTED, edit_lines, gmc_process, snapshot, squeezed

import gmc

pytestmark = pytest.mark.slow
PAPERS = [
    ("caiso-2023",),
    ("caiso-2015",),
    ("caiso-2023", *CHANGED),
    (INVENTED,),
    ("example-rate-year",),
    ("example-timecards",),
]


def assert_says(paper, *phrases):
    for phrase in phrases:
        assert phrase in paper.html.text
        assert squeezed(phrase) in paper.pdf


def test_the_2023_paper_has_the_headline_results(rendered):
    assert_says(
        rendered("caiso-2023"),
        "divides into 49% for Market Services, 49% for System Operations and 2% for CRR Services.",
        "That gives $0.1809 per MWh for Market Services",
        "26% for Balancing Authority Services, and their pro forma rates are $0.0925 per MWh and "
        "$0.1435 per MWh.",
        "If nothing is rounded until the end, the same costs give 49%, 48% and 3%.",
        "On January 1, 2024, Real-Time Market rises from 63% to 64.5%",
        "Real-Time Dispatch falls from 50% to 42%",
        "rises from $0.18 to $0.325",
        "funding percentage: The share falls from 9% to 8% on January 1, 2024.",
        "Bifurcation of the System Operations charge: On January 1, 2026,",
        "The cap is $245 million for 2025 and $250 million for 2026, in place of $202 million.",
        "are to go to a vote of both the ISO Board of Governors and the WEIM Governing Body",
        "the modified 2022 budget",
        "The rounding rules are our inference",
        "The bonds refinanced earlier ones",
        "takes 8%, although its 7.22% is nearest to 7%",
        "This paper is independent of the California ISO",
        "PacifiCorp (inferred volumes)",
        "Appendix B: Scenario 2025-2026",
        "Appendix F: Reconciliation with the publication",
    )


def test_the_split_charges_wait_for_2026_and_the_last_two_years_rest_on_a_filing(rendered):
    paper = rendered("caiso-2023").html
    (by_year,) = (t for t in paper.tables if t[0] == ["Term", "2020 study", "2024", "2025", "2026"])
    assert ["System Operations", "49%", "49%", "49%", ""] in by_year
    assert ["Balancing Authority Services", "", "", "", "26%"] in by_year
    verdicts = re.findall(
        r"(202\d)\. The forecast.*?(rests on a filing|needs no filing)", paper.text
    )
    assert [verdict[0] for verdict in verdicts if "rests" in verdict[1]] == ["2025", "2026"]


@pytest.mark.parametrize("study", ["caiso-2023", "caiso-2015", "example-timecards"])
def test_the_bundled_text_gives_no_warning(rendered, study):
    assert "warning" not in rendered(study).run.stderr


@pytest.mark.parametrize(
    ("change", "reasons"),
    [
        ("lines.370.amount=25000", ["CAISO attributes the fall"]),
        ("prior.tor.cost=90000", ["CAISO attributes the higher charge"]),
        ("lines.352.amount=30000", ["have shifted from the day-ahead", "unchanged percentages"]),
        ("cap.years.2025.offsets=-90000", ["Why the cap rises", "mainly a change in accounting"]),
    ],
)
def test_a_reason_leaves_the_paper_with_its_finding(rendered, change, reasons):
    changed = draft("caiso-2023", [change], only=["rc", "fees", "weim", "prior", "cap"])
    assert all(reason in rendered("caiso-2023").html.text for reason in reasons)
    assert not any(reason in words(changed) for reason in reasons)
    assert any("this claim does not hold" in warning for warning in changed.warnings)


def test_a_render_writes_the_promised_files_and_says_how(rendered):
    paper = rendered("caiso-2023")
    manifest, files = paper.json("manifest.json"), snapshot(paper.folder)
    assert files.keys() == {*manifest["outputs"], "manifest.json"}
    assert {
        "paper.qmd",
        "_quarto.yml",
        "workpapers-2024.xlsx",
        "workpapers-2025-2026.xlsx",
    } < files.keys()
    assert manifest["renderer"] == "pandoc"
    assert "caiso-2023/lines.csv" in manifest["inputs"]
    assert paper.json("results.json")["scenarios"]["2024"] == gmc.load().compute().to_dict()
    assert "Rendered with pandoc" in paper.run.stdout
    assert "[1/20] 01-summary" in paper.run.stderr


def test_a_rate_years_manifest_has_the_study_that_it_takes_percentages_from(rendered):
    inputs = rendered("example-rate-year").json("manifest.json")["inputs"]
    assert {"example-rate-year/rate-year.yml", "caiso-2023/lines.csv"} < inputs.keys()


def test_the_pdf_has_contents_page_numbers_and_repeated_headers(rendered):
    pages = rendered("caiso-2023").pages
    assert pages[1].startswith("Contents")
    assert all(f"Page {n} of {len(pages)}" in page for n, page in enumerate(pages[1:], start=2))
    header = squeezed("Line Budget Market Services System Operations CRR Services RC Indirect")
    assert sum(squeezed(page).startswith(header) for page in pages) >= 2


@pytest.mark.parametrize("arguments", PAPERS)
def test_every_table_and_figure_is_numbered_cited_and_whole(rendered, arguments):
    paper = rendered(*arguments)
    source = (paper.folder / "paper.html").read_text("utf-8")
    for kind in ("Table", "Figure"):
        numbers = [int(m[1]) for c in paper.html.captions if (m := re.match(rf"{kind} (\d+):", c))]
        assert numbers == list(range(1, len(numbers) + 1))
        assert {int(n) for n in re.findall(rf'href="#[^"]*"[^>]*>{kind}\s(\d+)<', source)} == {
            *numbers
        }
    labels = {row[0] for table in paper.html.tables for row in table}
    assert [label for label in labels if squeezed(label) not in paper.pdf] == []
    assert not re.search(
        r"@(tbl|fig)-|:::|&#\d|\bNone\b|\bnan\b|below\b.{0,3}\?", " ".join(paper.pages)
    )


@pytest.mark.parametrize("arguments", PAPERS)
def test_links_lead_somewhere_and_nothing_loads_from_outside(rendered, arguments):
    paper = rendered(*arguments)
    assert all(link[1:] in paper.html.ids for link in paper.html.links if link.startswith("#"))
    links = (link for link in paper.html.links if not link.startswith("data:text/csv"))
    files = {link.partition("#")[0] for link in links} - {""}
    pages = {name for name in snapshot(paper.folder) if re.fullmatch(r"notebooks/.*\.html", name)}
    assert pages | {"explorer.html", "paper.pdf"} <= files <= snapshot(paper.folder).keys()
    assert all(source.startswith("data:") for source in paper.html.images)
    assert "script" not in paper.html.tags


@pytest.mark.parametrize("study", ["caiso-2023", "caiso-2015"])
def test_the_table_map_names_tables_that_the_paper_has(rendered, study):
    page = (gmc.bundled.PARAMS.parent / "docs" / "reconciliation.md").read_text("utf-8")
    (section,) = (part for part in page.split("\n## ") if f"(`{study}`)" in part)
    labels = set(re.findall("`(tbl-[^`]+)`", section))
    assert labels and labels <= set(rendered(study).html.ids)


def test_sections_without_inputs_drop_out(rendered):
    paper = rendered("caiso-2015")
    assert_says(paper, "Grandfathered contracts", "rises from 69% to 70%", "2,781")
    assert not re.search(
        r"\bRC\b|Reliability Coordinator|WEIM|EDAM|Ownership Rights| cap\b", paper.html.text
    )


def test_changed_inputs_change_the_words(rendered):
    paper = rendered("caiso-2023", *CHANGED)
    result = gmc.load("caiso-2023", CHANGED[1:]).compute()
    assert_says(
        paper,
        "Real-Time Operations: amount",
        "Market Services falls from 49% to 45%, System Operations rises from 49% to 53%",
        f"${result['categories.system_operations.rate']:.4f} per MWh for System Operations",
        "has 52.48% of the requirement. It takes 53%, and not the nearest whole percentage",
        "Change from the base study",
        "What moved each rate",
    )
    assert not re.search("Reconciliation|iscrepanc|disagree", paper.html.text)
    assert paper.json("manifest.json")["overrides"] == [CHANGED[1]]


def test_an_edited_copy_claims_no_error_in_the_publication(rendered, study_copy):
    edit_lines(study_copy, lambda rows: rows[0].update(amount="9000"))
    text = words(draft(study_copy, only=["reconciliation"]))
    assert "Change from the published study" in text
    assert not re.search("iscrepanc|disagree", text)


@pytest.mark.parametrize("study", [INVENTED, "example-timecards"])
def test_another_operators_paper_has_no_caiso_wording(rendered, study):
    paper = rendered(study)
    words = r"CAISO|California|GMC|Grid Management|WEIM|EDAM|CRR|FERC|\b(ISO|TOR|RC)\b"
    assert not re.search(words, paper.html.text + " ".join(paper.pages))


def test_title_page_and_commentary_are_the_analysts(rendered):
    paper = rendered(INVENTED)
    assert paper.pages[0].startswith("Harbour dues for 2031 Rates Office 2030-11-05")
    assert_says(paper, "Commentary Dues are billed on cargo landed.", "Pilotage is compulsory.")
    assert_says(paper, "$6.48 per tonne for Berths")
    assert "MWh" not in paper.html.text


def test_the_same_inputs_give_the_same_bytes_anywhere(rendered, tmp_path):
    elsewhere = tmp_path / "ein Ordner, größer {x}"
    elsewhere.mkdir()
    setting = {"TZ": "Asia/Kathmandu", "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONHASHSEED": "7"}
    run = gmc_process("render", "--renderer", "pandoc", cwd=elsewhere, env=setting)
    assert run.returncode == 0, run.stderr
    first, second = (
        snapshot(rendered("caiso-2023").folder),
        snapshot(elsewhere / "build" / "caiso-2023"),
    )
    # Executed notebooks record when they ran, and the manifest has their hashes.
    assert {name for name in first if first[name] != second[name]} <= {
        name for name in first if name.endswith((".ipynb", "manifest.json"))
    }
