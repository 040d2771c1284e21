"""The rendered papers, read as their readers read them."""

import re

import pytest
from support import CHANGED, INVENTED, edit_lines, gmc_process, snapshot, squeezed

import gmc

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
        "Market Services carries 49% of the requirement, at $0.1809 per MWh.",
        "Balancing Authority Services carries 26% of the requirement, at $0.1435 per MWh.",
        "rises from 63% to 64.5%",
        "rises from $0.18 to $0.325",
        "funding share falls from 9% to 8%",
        "is 7.22%, nearest to 7%; the remainder makes it 8%",
        "This paper is independent of the California ISO",
        "PacifiCorp (inferred volumes)",
        "Appendix A: Scenario 2025-2026",
        "Appendix B: Reconciliation with the publication",
    )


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
    for kind in ("Table", "Figure"):
        numbers = [int(m[1]) for c in paper.html.captions if (m := re.match(rf"{kind} (\d+):", c))]
        assert numbers == list(range(1, len(numbers) + 1))
        assert {int(n) for n in re.findall(rf"{kind} (\d+)(?![\d:])", paper.html.text)} == set(
            numbers
        )
    labels = {row[0] for table in paper.html.tables for row in table}
    assert [label for label in labels if squeezed(label) not in paper.pdf] == []
    assert not re.search(
        r"@(tbl|fig)-|:::|&#\d|\bNone\b|\bnan\b|below\b.{0,3}\?", " ".join(paper.pages)
    )


@pytest.mark.parametrize("arguments", PAPERS)
def test_links_lead_somewhere_and_nothing_loads_from_outside(rendered, arguments):
    paper = rendered(*arguments)
    assert all(link[1:] in paper.html.ids for link in paper.html.links if link.startswith("#"))
    notebooks = {link for link in paper.html.links if not link.startswith("#")}
    assert notebooks == {name for name in snapshot(paper.folder) if name.endswith(".ipynb")}
    assert all(source.startswith("data:") for source in paper.html.images)
    assert "script" not in paper.html.tags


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
        "lines.360.amount 40000 --set",
        "The Market Services share falls from 49% to 45%.",
        "The System Operations share rises from 49% to 53%.",
        f"at ${result['categories.system_operations.rate']:.4f} per MWh",
        "carries 53% of the requirement (52.48%, rounded so that the shares add up)",
        "Appendix B: Change from the base study",
        "What moved each rate",
    )
    assert not re.search("Reconciliation|iscrepanc|disagree", paper.html.text)
    assert paper.json("manifest.json")["overrides"] == [CHANGED[1]]


def test_an_edited_copy_claims_no_error_in_the_publication(rendered, study_copy):
    edit_lines(study_copy, lambda rows: rows[0].update(amount="9000"))
    text = rendered(study_copy, "--to", "html").html.text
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
    assert_says(paper, "Commentary Dues are billed on cargo landed. Pilotage is compulsory.")
    assert_says(paper, "at $6.4800 per tonne")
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
