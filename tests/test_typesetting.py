"""What the three formats make of a text: its tables, references, title page and standards."""

import datetime
import re
import shutil
import subprocess

import pytest
from libreoffice import SOFFICE, convert
from support import INVENTED, squeezed, tidy
from typesetting import (
    BODY,
    DRAWING,
    FIGURE,
    RENDERERS,
    Typeset,
    W,
    Word,
    costs,
    formula,
    markdown,
    needs_quarto,
    text_of,
    what_if,
)

from gmc.paper import markup
from gmc.paper.table import Row, Table
from gmc.problems import RenderError
from gmc.publish.typeset import word_pages
from gmc.publish.typeset.quarto_project import day_of
from gmc.study.load.loader import load

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=RENDERERS)
def paper(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("typeset")
    keys = {"title": "A & B", "notice": "Not filed.", "date": "May 2031", "watermark": "DRAFT <1>"}
    study = what_if(folder / "study", logo="mark.svg", **keys)
    (study / "mark.svg").write_bytes(DRAWING)
    return Typeset(study, folder / "out", renderer=request.param)


def test_every_format_numbers_and_refers_alike(paper):
    sentence = "as Table 1 and Figure 1 show. See the rest and a site."
    captions = ["Table 1: What it costs", "Figure 1: A teal box"]
    assert sentence in paper.html.text
    assert sentence in text_of(paper.word.body)
    assert paper.html.captions == paper.word.paragraphs("Caption") == captions
    assert paper.html.tables == paper.word.tables
    assert paper.html.tables[1] == [["Who", "Pays"], ["Everyone", "1,200"]]
    for text in (sentence, *captions, "Back to Inner", "A footnote", "Its definition", "A note."):
        assert squeezed(text) in paper.pdf
    assert paper.warnings == []


def test_only_the_html_links_to_other_files(paper):
    assert {"notebooks/first.html", "explorer.html#x&from=n1"} <= set(paper.html.links)
    assert re.findall(rb"/URI ?\((.*?)\)", paper.files["paper.pdf"]) == [b"https://example.org"]
    assert b".html" not in paper.word.parts["word/_rels/document.xml.rels"]
    assert "The notebook" not in " ".join([*paper.pages, text_of(paper.word.body)])
    assert "It is $5" in text_of(paper.word.body)


def test_the_logo_and_the_watermark(paper):
    assert all("DRAFT <1>" in page for page in paper.pages)
    assert "DRAFT <1>" in paper.html.text
    assert all(b'"DRAFT &lt;1&gt;"' in paper.word.parts[f"word/header{n}.xml"] for n in (1, 2))
    assert [source[:18] for source in paper.html.images] == ["data:image/svg+xml"] * 2
    for alt in (b"Logo", b"It is all teal"):
        assert re.search(rb"/Alt ?\(%s\)" % alt, paper.files["paper.pdf"])
        assert b'descr="%s"' % alt in paper.word.parts["word/document.xml"]
        assert b'alt="%s"' % alt in paper.files["paper.html"]


def test_the_word_file_is_made_of_words_own_things(paper):
    word = paper.word
    assert word.paragraphs("Title") == ["A & B"]
    assert word.paragraphs("Notice")[0] == "Not filed."
    assert word.paragraphs("TOC1") == ["First3", "Appendix A: The rest6"]
    assert {"sec-first", "sec-rest", "tbl-costs", "fig-box"} <= {*word.all("bookmarkStart", "name")}
    for table in word.body.iter(W + "tbl"):
        repeated = [row.find(f"{W}trPr/{W}tblHeader") is not None for row in table.iter(W + "tr")]
        assert repeated[0]
        assert not any(repeated[1:])
    codes = [code.text.split() for code in word.body.iter(W + "instrText")]
    assert {code[0] for code in codes} == {"TOC", "PAGEREF", "REF", "SEQ"}
    referred = {code[1] for code in codes if "REF" in code[0]} | {*word.all("hyperlink", "anchor")}
    assert referred - {None} <= set(word.all("bookmarkStart", "name"))
    ids = word.all("bookmarkStart", "id")
    assert len(ids) == len(set(ids))
    assert set(word.all("pStyle", "val")) <= set(word.all("style", "styleId", "styles"))
    assert {name[-4:] for name in word.parts if "media" in name} == {".png"}


@pytest.mark.skipif(not SOFFICE, reason="LibreOffice (soffice) is not on PATH")
def test_libreoffice_shows_the_contents_with_their_pages(paper, tmp_path):
    import pypdf

    shown = convert(paper.folder / "paper.docx", "pdf", tmp_path)
    pages = [tidy(page.extract_text()) for page in pypdf.PdfReader(shown).pages]
    assert "Not filed." in pages[0]
    assert re.search(rf"Appendix A: The rest ?\.+ ?{len(pages)}\b", pages[1])
    assert paper.word.paragraphs("TOC1")[-1] == f"Appendix A: The rest{len(pages)}"
    assert pages[2].startswith("First")
    assert pages[-1].startswith("Appendix A")
    assert f"Page {len(pages)} of {len(pages)}" in pages[-1]
    assert all("Item Amount" in page for page in pages if re.search("Line [0-9]", page))
    assert abs(len(pages) - len(paper.pages)) <= 1


def test_the_same_inputs_give_the_same_bytes(tmp_path, monkeypatch):
    first = Typeset(INVENTED, tmp_path / "first")
    monkeypatch.setenv("TZ", "Pacific/Auckland")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1900000000")
    assert Typeset(INVENTED, tmp_path / "second").files == first.files
    assert str(datetime.date.today()).encode() not in first.word.parts["docProps/core.xml"]


@needs_quarto
def test_quarto_writes_the_same_word_file_in_a_folder_rendered_without_it(tmp_path):
    ours = Typeset(INVENTED, tmp_path / "ours", formats=["html", "docx"]).word
    folder = Typeset(INVENTED, tmp_path / "theirs", formats=["html"]).folder
    assert not list(folder.rglob("*.png"))
    command = [shutil.which("quarto"), "render", "--to", "docx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    theirs = Word(word_pages.with_page_numbers((folder / "paper.docx").read_bytes()))
    assert set(theirs.parts) == set(ours.parts)
    for name in ("word/document.xml", "word/styles.xml", "docProps/core.xml"):
        assert theirs.parts[name] == ours.parts[name]


def test_a_dated_pdf_is_for_archives_too(paper):
    assert paper.standards == ["PDF/UA", "PDF/A"]
    assert paper.reader.metadata.creation_date.date() == datetime.date(2031, 5, 1)


@pytest.mark.parametrize(("date", "warnings"), [("", 0), ("To be set", 1)])
def test_a_pdf_with_no_day_is_only_accessible(tmp_path, date, warnings):
    paper = Typeset(what_if(tmp_path, date=date), tmp_path / "out", "# A", ["pdf"])
    assert paper.standards == ["PDF/UA"]
    assert ["has no year" in warning for warning in paper.warnings] == [True] * warnings


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("September 12, 2023", "2023-09-12"),
        ("Draft 2 of 3rd of Sept. 2023", "2023-09-03"),
        ("2023-9-12", "2023-09-12"),
        ("Fall 2023", "2023-01-01"),
        ("3/4/2024", "2024-01-01"),
        ("2024-2026", "2024-01-01"),
        ("February 30, 2024", "2024-01-01"),
        ("Docket 12345", "None"),
    ],
)
def test_the_day_of_a_date_in_free_text(text, day):
    assert str(day_of(text)) == day


def test_a_character_that_no_font_has_costs_the_standards_and_not_the_paper(tmp_path):
    paper = Typeset(INVENTED, tmp_path, "# A\n\nBefore \u0378 after", ["pdf"])
    assert "after" in paper.pdf
    assert paper.standards == []
    assert len(paper.warnings) == 1
    assert "not PDF/UA" in paper.warnings[0]


@pytest.mark.parametrize("renderer", RENDERERS)
def test_so_does_anything_else_that_typst_refuses(tmp_path, renderer):
    paper = Typeset(INVENTED, tmp_path, "# A\n\nB `#heading[]`{=typst}", ["pdf"], renderer)
    assert paper.standards == []
    assert "not PDF/UA. Typst says: heading title is empty" in paper.warnings[-1]


def test_a_logo_in_printers_colors_costs_only_pdf_a(tmp_path):
    from PIL import Image

    Image.new("CMYK", (30, 10)).save(tmp_path / "mark.jpg")
    paper = Typeset(what_if(tmp_path, logo="mark.jpg"), tmp_path / "out", "# A", ["pdf"])
    assert paper.standards == ["PDF/UA"]
    assert ["not PDF/A" in warning for warning in paper.warnings] == [True]


@pytest.mark.parametrize("renderer", RENDERERS)
def test_no_shortcode_runs_in_text_that_the_filter_rewrites(tmp_path, renderer, monkeypatch):
    monkeypatch.setenv("PRIVATE", "leaked")
    code = "{{< env PRIVATE >}}"
    text = f"{code} b58fc729-690b-4000-b19f-365a4093b2ff;{code.encode().hex()};"
    table = markdown(Table(text, [text], [Row([text])], note=text))
    shown = markup.markdown(text)
    body = f"# {shown}\n\n{table}\n\n![{shown}](figures/box.svg)\n\n| A |\n|-|\n| {shown} |"
    study = what_if(tmp_path, **dict.fromkeys(("title", "author", "watermark"), text))
    paper = Typeset(study, tmp_path / "out", body, renderer=renderer)
    written = [paper.files["paper.html"], paper.files["paper.pdf"], *paper.word.parts.values()]
    assert not any(b"leaked" in content for content in [*written, paper.pdf.encode()])
    assert paper.html.tables == paper.word.tables == [[[text], [text]], [["A"], [text]]]
    assert paper.pdf.count(squeezed(text)) >= 9


def test_text_that_starts_like_a_list_stays_text_in_the_pdf(tmp_path):
    texts = ["12. Twelve:", "- Less:", "+ More:", "/ Per: unit:", "== Equal:"]
    shown = [markup.markdown(text) for text in texts]
    body = "".join(f"{x}\n\n**{x}** a^[{x}]\n\n| A |\n|-|\n| {x} |\n\n: {x}\n\n" for x in shown)
    paper = Typeset(INVENTED, tmp_path, f"# A\n\n{body}", ["pdf"])
    assert [" ".join(paper.pages).count(text) for text in texts] == [5] * 5


def test_a_reference_to_nothing_stops_the_render(tmp_path):
    with pytest.raises(RenderError, match="a reference to tbl-none, which is not in the paper"):
        Typeset(INVENTED, tmp_path, BODY + "[@tbl-none]", ["html"])


def test_a_table_with_no_caption_has_no_number(tmp_path):
    bare = Table("", ["Step", "Result"], [Row(["Add", "3"])])
    paper = Typeset(INVENTED, tmp_path, f"# A\n\n{markdown(bare)}\n\n{costs(1)}")
    assert paper.html.captions == paper.word.paragraphs("Caption") == ["Table 1: What it costs"]
    assert "StepResultAdd3Table1:" in paper.pdf
    assert "Table" not in bare._repr_mimebundle_()["text/html"]


def test_long_reasons_go_under_the_numbers_on_paper(tmp_path):
    reason = "The staff model the network for the markets and for reliability alike. " * 2
    headers = ["Line", *(f"Category {name}" for name in "ABCDE"), "Reason"]
    rows = [Row(["Modeling", *["20%"] * 5, reason]), Row(["Billing", "100%"])]
    paper = Typeset(INVENTED, tmp_path, f"# A\n\n{markdown(Table('T', headers, rows, prose=[6]))}")
    assert paper.html.tables[0][1][-1] == tidy(reason)
    assert [len(row) for row in paper.word.tables[0]] == [6, 6, 1, 6]
    assert paper.word.tables[0][2] == [tidy(f"Reason: {reason}")]
    assert squeezed(f"Reason: {reason} Billing") in paper.pdf


def places(page):
    """Where each piece of text starts: from the left, and from the top."""
    found = []

    def visit(text, outer, inner, *_):
        if text.strip():
            x, y = (inner[4 + at] * outer[3 * at] + outer[4 + at] for at in (0, 1))
            found.append((x, float(page.mediabox.height) - y))

    page.extract_text(visitor_text=visit)
    return found


def test_a_table_too_wide_for_the_page_is_set_in_panels(tmp_path):
    numbers = [f"{column},000,000" for column in range(100, 124)]
    wide = Table("Wide", ["Line", *map(str, range(24))], [Row(["All", *numbers])])
    study = what_if(tmp_path, "papersize: a5\nmargin: 2cm")
    paper = Typeset(study, tmp_path / "out", f"# A\n\n{markdown(wide)}", ["pdf", "docx"])
    assert [cell for table in paper.word.tables for cell in table[1][1:]] == numbers
    assert {table[1][0] for table in paper.word.tables} == {"All"}
    assert re.findall("[0-9]+,000,000", " ".join(paper.pages)) == numbers
    assert max(x for page in paper.reader.pages for x, _ in places(page)) < 419.5 - 56


def test_pages_break_only_where_a_reader_would_break_them(tmp_path):
    sections = [
        f"# Heading {at}\n\n{'Some words of text. ' * (13 * at % 60 + 1)}The rule is\n\n"
        f"{formula('x = 77')}\n\n{costs(at * 5 % 23 + 1, f'n{at}')}\n\n"
        f"{FIGURE.replace('fig-box', f'fig-{at}') * (at % 2)}"
        for at in range(16)
    ]
    paper = Typeset(INVENTED, tmp_path, "\n\n".join(sections), ["pdf"])
    title = load(INVENTED).scenario().inputs.title
    running_text = squeezed("".join(page.rpartition(title)[0] for page in paper.pages))
    # Each figure stands where it was written, and so not inside a sentence or a table.
    assert re.findall("Anote.Figure([0-9]):", running_text) == list("12345678")
    for at in range(2, len(paper.pages) - 1):
        text, lowest = paper.pages[at], max(y for _, y in places(paper.reader.pages[at]) if y < 725)
        ends_in_a_figure = re.search(r"A teal box [^:]*Page", text) and lowest > 410
        next_is_a_figure = paper.pages[at + 1].startswith("Figure") and lowest > 724 - 345
        assert ends_in_a_figure or next_is_a_figure or lowest > 72 + 652 * 0.6
        assert not re.search(
            r"(Heading [0-9]+|What it costs|The rule is) \D*Page [0-9]+ of", text[-90:]
        )
