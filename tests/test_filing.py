"""What a filing needs of each format: formulas, citations, numbered paragraphs, lists of tables,
line numbers, the opening page and an organization's Word template."""

import re
from urllib.parse import unquote
from xml.etree import ElementTree

import nbformat
import pytest
from support import INVENTED, squeezed, symlink
from typesetting import (
    BODY,
    FIGURE,
    RENDERERS,
    Typeset,
    W,
    costs,
    formula,
    markdown,
    text_of,
    what_if,
)

from gmc.paper.table import Row, Table, key_figures
from gmc.problems import InputError, RenderError
from gmc.publish.notebooks.notebook_page import pages
from gmc.publish.typeset import look, quarto_project, tex_formulas, word_template
from gmc.study.load.loader import load

pytestmark = pytest.mark.slow
MATH = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
RATE = r"\text{rate} = \frac{\text{cost}}{\sum_k v_k} \times 5%"
AWKWARD = r'\text{#panic("x") <b>b</b> {{< env PRIVATE >}}} + \text{" + panic() + "}'
BIBLIOGRAPHY = rb"""
@book{rates, author = {Rivers, Ada}, title = {Rates \& Tolls}, year = 1961, publisher = {Quay}}
@misc{odd, author = {{Harbour Board}}, title = {<b>\{\{< env PRIVATE >\}\} \raw{x}}, year = 2001,
  url = {javascript:alert(1)}}
@book{unused, title = {Never cited}}
"""
NUMBERED_STYLE = b"""<style xmlns="http://purl.org/net/xbiblio/csl" class="in-text" version="1.0">
<info><id>numbers</id><title>Numbers</title></info>
<citation><layout prefix="[" suffix="]"><text variable="citation-number"/></layout></citation>
<bibliography second-field-align="flush"><layout>
<text variable="citation-number" suffix="."/><text variable="title"/></layout></bibliography>
</style>
"""
SIGNS = Table("Signs", ["", "Amount"], [Row(["=1+1", "($1,200.50)"]), Row(['A "b", c', "–"])])
FILING = f"""
# Summary {{#sec-summary}}

The rates fall.

{markdown(key_figures([("Requirement", "$219.9 million", "Up 3%"), ("Share", "49%", "")]))}

## What changes

- Not much.

{FIGURE}

It costs &#36;5 or &#36;6 for each {formula("v_k")} [@rates, p. 12; @odd], so:

{formula(RATE)}

{formula(AWKWARD)}

(b) Second
(c) Third

<!-- -->

12. Twelfth

<!-- -->

17. Seventeenth

{costs(10)}

::: table-note
Source: *our* books, after @rates.
:::

{markdown(SIGNS)}

# Appendix A: More {{#sec-more .unnumbered .appendix-start}}

Nothing.
"""


@pytest.fixture(scope="module", params=RENDERERS)
def paper(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("filing")
    study = what_if(folder / "study", "lot: true\nlof: true\nline-numbers: true", date="May 2031")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PRIVATE", "leaked")
        files = {"references.bib": BIBLIOGRAPHY}
        return Typeset(study, folder / "out", FILING, renderer=request.param, files=files)


def test_a_formula_is_mathematics_in_each_format_and_a_dollar_is_money(paper):
    html = paper.files["paper.html"].decode()
    assert re.findall('<math display="(\\w+)"', html) == ["inline", "block", "block"]
    assert re.search("<mfrac>.*cost.*∑.*</mfrac>.*%", html)
    assert "script" not in paper.html.tags
    assert len(list(paper.word.body.iter(MATH + "oMath"))) == 3
    assert len(list(paper.word.body.iter(MATH + "f"))) == 1
    assert b"divided by" in paper.files["paper.pdf"]
    assert "∑" in paper.pdf
    for text in (paper.html.text, text_of(paper.word.body), " ".join(paper.pages)):
        assert "It costs $5 or $6 for each" in text
    assert paper.word.paragraphs("LeadIn")[0].endswith("so:")
    assert (paper.standards, paper.warnings) == (["PDF/UA", "PDF/A"], [])


def test_neither_a_formula_nor_a_reference_becomes_markup(paper):
    written = [paper.files["paper.html"], *paper.word.parts.values(), paper.pdf.encode()]
    assert not any(b"leaked" in content for content in written)
    assert "b" not in paper.html.tags
    assert "#panic" in paper.pdf
    assert not any(link.startswith("javascript") for link in paper.html.links)


def test_a_formula_that_cannot_be_read_is_named_with_the_reason(tmp_path):
    assert tex_formulas.unreadable([RATE, r"\input{x}", r"\frac{a"]) == {
        r"\input{x}": r"there is no command \input",
        r"\frac{a": "it ends too soon",
    }
    with pytest.raises(RenderError, match=r"the formula \$\$a\^\$\$ cannot be read"):
        Typeset(INVENTED, tmp_path, f"# A\n\n{formula('a^')}", ["pdf"])


def test_a_notebooks_page_sets_its_formulas_and_citations():
    source = (
        "From $5 to $6, for $$a_b * c_d * e$$ and `$$x$$`:\n\n$$\n\\frac{1}{2} < x\n$$\n\n$$\\no$$"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(source)])
    notebook.cells.append(nbformat.v4.new_markdown_cell("At its rates, so [see @rates, p. 2]."))
    notebook.cells += [nbformat.v4.new_code_cell(f"%%prose when {x}\nWords.") for x in "ab"]
    html = pages({"name": notebook}, "Title", {"name": {}}, BIBLIOGRAPHY)["name"].decode()
    assert re.findall("<summary>(.*?)<", html) == ["2 passages that do not apply here"]
    assert "At its rates, so (see Rivers 1961, p. 2)." in html
    assert re.findall('<math display="(\\w+)"', html) == ["inline", "block"]
    for kept in ("From $5 to $6", "<code>$$x$$</code>", "$$\\no$$", "<mfrac>"):
        assert kept in html


def test_citations_and_their_list(paper):
    cited = "(Rivers 1961, p. 12; Harbour Board 2001)"
    entry = "Rivers, Ada. 1961. Rates & Tolls. Quay."
    for text in map(squeezed, (paper.html.text, text_of(paper.word.body), paper.pdf)):
        assert squeezed(cited) in text
        assert squeezed(entry) in text.rpartition("References")[2]
        assert "Nevercited" not in text
    assert paper.word.paragraphs("Bibliography")[1] == entry
    assert "ref-rates" in paper.html.ids


def test_a_citation_style_of_the_studys_own(tmp_path):
    files = {"references.bib": BIBLIOGRAPHY, "citations.csl": NUMBERED_STYLE}
    body = "# A\n\nSo it is [@rates].\n\n# Sources\n\n::: {#refs}\n:::\n\n# Last"
    paper = Typeset(INVENTED, tmp_path, body, ["html"], files=files)
    assert paper.html.text.endswith("So it is [1]. Sources 1. Rates & tolls Last")


def test_lists_keep_their_letters_and_numbers(paper):
    for item in ("(b)Second", "(c)Third", "12.Twelfth", "17.Seventeenth"):
        assert item in paper.pdf
    html = paper.files["paper.html"].decode()
    assert re.search('two-parens lower-alpha">\\s*<ol start="2" type="a">', html)
    assert re.findall('<ol start="(1.)"', html) == ["12", "17"]
    assert {"2", "12", "17"} <= set(paper.word.all("startOverride", "val", "numbering"))
    assert "(%1)" in paper.word.all("lvlText", "val", "numbering")


def test_a_tables_note_stays_with_it(paper):
    note = "Source: our books, after Rivers (1961)."
    assert paper.word.paragraphs("TableNote") == [note]
    assert squeezed(f"Total (9) {note}") in paper.pdf
    assert squeezed(f"Total (9) {note} CSV") in squeezed(paper.html.text)


def test_a_csv_has_plain_numbers_and_no_formulas(paper):
    data = [link for link in paper.html.links if link.startswith("data:text/csv")][-1]
    lines = ["\ufeff,Amount", "'=1+1,-1200.50", '"A ""b"", c",0', ""]
    assert unquote(data.partition(",")[2]).split("\r\n") == lines


def test_the_opening_is_a_page_of_its_own(paper):
    opening = re.sub(r"[\d ]+$", "", paper.pages[2])
    assert re.search(r"Summary.*\$219.9 million Requirement Up 3%.*A teal box", opening)
    assert "It costs" in paper.pages[3]
    assert "Appendix A" in paper.pages[-1][:20]
    assert paper.word.paragraphs("KeyValue") == ["$219.9 million", "49%"]
    assert paper.word.paragraphs("Lead") == ["The rates fall."]
    assert paper.html.captions[1] == "Table 1: What it costs"


def test_in_word_parts_start_pages_and_a_short_table_stays_whole(paper):
    def has(paragraph, setting):
        return paragraph.find(f"{W}pPr/{W}{setting}") is not None

    starts = [text_of(p) for p in paper.word.body.iter(W + "p") if has(p, "pageBreakBefore")]
    assert starts == ["Contents", "Summary", "", "Appendix A: More"]
    table = list(paper.word.body.iter(W + "tbl"))[1]
    assert all(has(p, "keepNext") for p in table.iter(W + "p"))


def test_lists_of_tables_and_figures_and_line_numbers(paper):
    entries = ["Table 1: What it costs4", "Table 2: Signs4", "Figure 1: A teal box3"]
    assert paper.word.paragraphs("TableofFigures") == entries
    assert paper.word.all("lnNumType", "countBy") == ["1"]
    listed = (
        r"List of tables Table 1 What it costs[ .]+4 .*List of figures Figure 1 A teal box[ .]+3"
    )
    assert re.search(listed, paper.pages[1])
    assert re.search(r"Nothing\..*2", paper.pages[-1].rpartition("Page")[0])
    assert "List of tables" not in paper.html.text


def test_each_format_says_what_comes_with_it(paper, tmp_path):
    assert paper.html.links[:2] == ["paper.pdf", "paper.docx"]
    assert re.search(
        r"workpapers-\w+\.xlsx.*explorer\.html",
        squeezed(paper.pages[0]).replace("workpapers", "workpapers-"),
    )
    alone = Typeset(INVENTED, tmp_path, BODY, ["html"]).html.links
    assert not {"paper.pdf", "paper.docx"} & set(alone)
    assert alone[0].endswith(".xlsx")
    assert alone[alone.index("explorer.html") - 1] == "notebooks/first.html"


def house_template(path, relation=""):
    """As Word writes one in German: A4, a letterhead, two sections, and its own ids for styles."""
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    names = f'xmlns:w="{W[1:-1]}" xmlns:r="{office}"'
    parts = {
        "word/document.xml": f"""<w:document {names}><w:body><w:p><w:pPr><w:sectPr>
            <w:headerReference r:id="rId8" w:type="default"/></w:sectPr></w:pPr>
            <w:r><w:t>Dear Sir</w:t></w:r></w:p><w:sectPr w:rsidR="1">
            <w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1417" w:right="2000" w:bottom="1134"
            w:left="2000"/><w:cols w:space="708"/></w:sectPr></w:body></w:document>""",
        "word/_rels/document.xml.rels": f"""<Relationships
            xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{relation}
            <Relationship Id="rId8" Type="{office}/header" Target="header1.xml"/>
            </Relationships>""",
        "word/header1.xml": f"<w:hdr {names}><w:p><w:r><w:t>Harbour</w:t></w:r></w:p></w:hdr>",
        "word/styles.xml": f"""<w:styles {names}>
            <w:style w:type="paragraph" w:default="1" w:styleId="Standard"><w:name w:val="Normal"/>
            <w:rPr><w:rFonts w:ascii="Arial"/></w:rPr></w:style>
            <w:style w:type="paragraph" w:styleId="berschrift1"><w:name w:val="heading 1"/>
            <w:basedOn w:val="Standard"/><w:rPr><w:color w:val="AA0000"/></w:rPr></w:style>
            <w:style w:type="paragraph" w:styleId="Beschriftung"><w:name w:val="caption"/>
            <w:rPr><w:i/></w:rPr></w:style></w:styles>""",
    }
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(word_template.zipped({name: xml.encode() for name, xml in parts.items()}))


@pytest.mark.parametrize("renderer", RENDERERS)
def test_the_word_file_takes_an_organizations_template(tmp_path, renderer):
    options = "line-numbers: true\nformat: {docx: {reference-doc: house/Ours.docx, fontsize: 9pt}}"
    study = what_if(tmp_path / "study", options, watermark="DRAFT")
    house_template(study / "house" / "Ours.docx")
    paper = Typeset(study, tmp_path / "out", formats=["docx"], renderer=renderer)
    word = paper.word
    assert ["'fontsize' is not honored in Word" in warning for warning in paper.warnings] == [True]
    assert (word.all("pgSz", "w"), word.all("tblW", "w")[0]) == (["11906"], "7906")
    assert [setting.tag.removeprefix(W) for setting in word.body[0][-1]][-3:] == [
        "pgMar",
        "lnNumType",
        "cols",
    ]
    assert re.search(b'(?s)Harbour.*string="DRAFT"', word.parts["word/header1.xml"])
    assert "Dear Sir" not in text_of(word.body)
    styles = {style.get(W + "styleId"): style for style in word.xml("styles").iter(W + "style")}
    assert set(word.all("pStyle", "val")) <= set(styles)
    assert b"AA0000" in ElementTree.tostring(styles["Heading1"])
    assert styles["Caption"].find(f"{W}pPr/{W}keepNext") is not None
    assert b"PAGE" in word.parts["word/footer1.xml"]
    assert b"FFFFFF" not in ElementTree.tostring(styles["Title"])
    assert set(word.all("basedOn", "val", "styles")) <= set(styles)
    shipped = look.for_inputs(load(study))
    assert shipped["Ours.docx"] == (study / "house" / "Ours.docx").read_bytes()
    assert b"reference-doc: Ours.docx" in shipped[look.FILE]
    assert study / "house" / "Ours.docx" in look.study_files(load(study))


def test_a_template_that_is_broken_links_out_or_lies_elsewhere_is_refused(tmp_path):
    study = what_if(tmp_path / "study", "reference-doc: house.docx")
    template = study / "house.docx"

    def refusal():
        with pytest.raises(InputError) as raised:
            quarto_project.check(load(study))
        return str(raised.value)

    template.write_text("Not a Word file")
    assert "house.docx" in refusal()
    assert "not a Word template" in refusal()
    house_template(
        template, '<Relationship Id="a" Type="x/image" Target="a.png" TargetMode="External"/>'
    )
    assert "links to a picture or a file outside itself" in refusal()
    template.unlink()
    house_template(tmp_path / "elsewhere.docx")
    symlink(template, tmp_path / "elsewhere.docx")
    assert "outside the study's folder" in refusal()
