"""What an author pastes from Word or types as in an email prints as meant, or gets a message."""

import html
import io
import random
import re

import pytest
from drafts import only_sections, words
from PIL import Image
from support import squeezed
from typesetting import Typeset, W

import gmc
from gmc.publish.output import shipped_inputs
from gmc.publish.passages import chapters, outline

BIBLIOGRAPHY = "@book{manual, author={Ann Roe}, title={Cost Manual}, year={1992}}\n"


@pytest.fixture
def write(invented):
    """The harbour's paper, with nothing in it but this section."""
    only_sections(invented, "history")
    (invented / "text").mkdir()
    study = gmc.load(invented)

    def write(text, name="history.md", heading="# History\n\n"):
        (invented / "text" / name).write_text(heading + text, encoding="utf-8")
        return chapters.write(
            study, list(map(outline.SectionRun, outline.sections(study.loaded))), {}
        )

    return write


def body(written):
    """pandoc's Markdown of the section, with its signs readable."""
    return html.unescape(written.body.partition("\n\n")[2]).strip()


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("By \uf02d3%, and \uf0b315% of \uf044.", "By −3%, and ≥15% of Δ."),
        ("One\x0bline, non\x1ebreaking, 1\x962.", "One line, non-breaking, 1–2."),
        (
            "12. Cost based.\n\n17. It stays.\n\n18. Accepted.",
            "12. Cost based.\n\n<!-- -->\n\n17. It stays.\n\n18. Accepted.",
        ),
        ("1. One\n1. Two", "1. One\n2. Two"),
        ("1. One\n{% if false %}\n2. Two\n{% endif %}\n3. Three", "1. One\n2. Three"),
        ("It found:\n12.\tThis.\n13.\tThat.", "It found:\n\n12. This.\n13. That."),
        ("So:\n(a)\tkeep;\n(b)\treview.\nWe agree.", "So:\n\n(a) keep;\n(b) review.\n\nWe agree."),
        ("So:\na) keep;\nb) review.", "So:\n\na) keep;\nb) review."),
        ("(h)\tEight\n(i)\tNine", "(h) Eight\n(i) Nine"),
        ("(a)\tOne:\n(i)\tx\n(ii)\ty\n(b)\tTwo", "(a) One:\n    (i) x\n    (ii) y\n(b) Two"),
        ("A.\tOne\nB.\tTwo", "A.  One\nB.  Two"),
        ("From:\n\uf0b7\tships\no\ttugs\n\uf0b7\tports", "From:\n\n- ships\n  - tugs\n- ports"),
        ("• ships\n• ports", "- ships\n- ports"),
        ("It is either\n(a) this or\n(b) that.", "It is either (a) this or (b) that."),
        ("A. Smith spoke.\nB. Jones left.", "A. Smith spoke. B. Jones left."),
        ("\tThis paragraph starts with a tab.", "This paragraph starts with a tab."),
        ("2.1\tFirst point.\n2.2\tSecond point.", "2.1 First point.\n\n2.2 Second point."),
        ("Zone\tShips\nNorth\t12", "| Zone | Ships |\n| :-------- | :-------- |\n| North | 12 |"),
        ("##\xa0Why\n\nBecause.", "## Why {#sec-history--why}\n\nBecause."),
        ("So far.\n\n## Next steps", "So far.\n\n## Next steps {#sec-history--next-steps}"),
        ("It is {{ “12” }} <!— private —>ships.", "It is 12 ships."),
    ],
)
def test_text_from_word_keeps_its_shape(write, typed, expected):
    written = write(typed)
    assert (body(written), written.warnings) == (expected, [])


@pytest.mark.parametrize(
    "typed",
    [
        "The fee is 1500*439*12, or rate*volume*days, or (a+b)*(c+d)*2, or 2**3**4.",
        "> 5% of load is exempt.",
        ">=10 ships",
        "+ 5% for inflation",
        "# of customers: 12",
        "It is the budget\n- 3 million\n+ 4 million.",
        "[1]: Smith",
        "See [2].\n\n[2]: Jones",
        "Write to me@example.org or @harbour, at $5 or $6.",
    ],
)
def test_a_sign_that_looks_like_markup_prints(write, typed):
    written = write(typed)
    assert " ".join(body(written).split()) == " ".join(typed.split())
    assert not re.search(r"(?m)\*|^[-+>#\[]", written.body.partition("\n")[2])
    assert not written.warnings


def test_emphasis_still_works_beside_signs(write):
    typed = "*Net*, **all**(3), *WEIM*s, (*see* it), **{{ budget.pool }}** and *2*3 times*."
    marks = re.sub(r"[^*]+", "x", write(typed).body.partition("\n\n")[2])
    assert marks == "*x*x**x**x*x*x*x*x**x**x*x*x"


@pytest.mark.parametrize(
    ("typed", "line", "said", "printed"),
    [
        ("Fine.\nA face \uf04a here.", 4, "font of symbols", "A face"),
        ("|a|b|\n|-|-|\n|1|2|\n|3|4|47|", 6, "has 3 cells", "47"),
        (
            "A.[^1]\n\n[^1]: First.\n\nB.[^1]\n\n[^1]: Second.",
            9,
            "also defined",
            "A.^[First.] B.^[Second.]",
        ),
        ("A.\n\n[^2]: Unused.", 5, "nothing refers to", "A."),
        ("~~~ 12 ships\ncode\n~~~", 3, "'12 ships' is not printed", "code"),
        ("![A map](map.png", 3, "not Markdown that gmc reads", "map.png"),
        (
            "{% claim budget.pool < 0 %}Tugs pay.{% endclaim %}\n\nShips pay too.",
            5,
            "'too' may refer",
            "Ships",
        ),
    ],
)
def test_what_cannot_print_as_meant_gets_a_warning_with_its_line(write, typed, line, said, printed):
    written = write(typed)
    assert [x for x in written.warnings if f"history.md, line {line}: " in x and said in x]
    assert printed in words(written)


def test_front_matter_does_not_print_and_lines_keep_their_numbers(write):
    opening = "---\ntitle: History\nstatus: unchecked\n---\n\n# History\n\n"
    assert body(write("Founded.", heading=opening)) == "Founded."
    with pytest.raises(gmc.InputError, match="line 8: there is no figure"):
        write("{{ nothing }}", heading=opening)


@pytest.mark.parametrize(
    "name",
    [
        "history-LAPTOP-4F2.md",
        "history (Ann's conflicted copy 2030-01-02).md",
        "history.sync-conflict-20300102-ABC.md",
        "history (1).md",
        "history 2.md",
        "history - Copy.md",
        "history.md.txt",
    ],
)
def test_a_second_copy_of_a_file_is_named_and_not_printed(write, name):
    write("Founded.")
    written = write("A copy.", name)
    assert body(written) == "Founded."
    assert f"{name}: this looks like a second copy of history.md" in written.warnings[0]


def test_a_section_whose_name_only_resembles_anothers_is_no_copy(write, invented):
    write("Founded.")
    for name in ("history-2", "history-of-conflict", "prehistory"):
        write("Words.", f"{name}.md", f"# On {name}\n\n")
    assert len(shipped_inputs.words(gmc.load(invented).loaded)) == 4


def test_a_file_under_another_suffix_is_read_or_named(write, invented):
    assert body(write("Founded.", "History.md.txt")) == "Founded."
    assert [*shipped_inputs.words(gmc.load(invented).loaded)] == ["text/history.md"]
    assert "outlook.docx: this is not printed" in write("", "outlook.docx").warnings[0]


def picture(kind="PNG", **options):
    content = io.BytesIO()
    Image.new("RGB", (60, 20), "teal").save(content, kind, **options)
    return content.getvalue()


@pytest.mark.parametrize("name", ["service area.png", "map (2).png", "map(2).png"])
def test_an_image_may_have_spaces_and_brackets_in_its_name(write, invented, name):
    (invented / name).write_bytes(picture())
    written = write(
        f"![The area]({name}){{#fig-area}} \n\nSee (as [here](https://a.org) shows) b.png)."
    )
    assert list(written.files.values()) == [picture()]
    assert "(https://a.org)" in written.body
    assert name in shipped_inputs.words(gmc.load(invented).loaded)


def test_a_phones_photo_is_set_upright(write, invented):
    exif = Image.Exif()
    exif[0x0112] = 6
    (invented / "room.jpg").write_bytes(picture("JPEG", exif=exif))
    [content] = write("![A room](room.jpg)").files.values()
    upright = Image.open(io.BytesIO(content))
    assert (upright.size, upright.getexif().get(0x0112, 1)) == ((20, 60), 1)


def test_a_diagram_editors_svg_keeps_its_plain_labels(write, invented):
    label = '<foreignObject><div xmlns="http://www.w3.org/1999/xhtml">Budget</div></foreignObject>'
    notice = '<switch><g/><a href="https://example.org"><text>Cannot display</text></a></switch>'
    svg = '<svg xmlns="http://www.w3.org/2000/svg" content="a\\b">{}</svg>'
    (invented / "a.svg").write_text(
        svg.format(f"<switch>{label}<text>Budget</text></switch>{notice}")
    )
    [content] = write("![A](a.svg)").files.values()
    assert content.endswith(b'svg"><switch><text>Budget</text></switch></svg>')
    (invented / "a.svg").write_text(svg.format(label))
    with pytest.raises(gmc.InputError, match="labels in HTML only"):
        write("![A](a.svg)")


def test_a_private_note_and_what_only_it_names_stay_out_of_the_inputs(write, invented):
    (invented / "offer.png").write_bytes(picture())
    text = "Founded. <!-- Settle for 47%\n![x](offer.png) -> 45% -->Later <!– 46% →on."
    assert body(write(text, heading="---\nstatus: 44%\n---\n# History\n\n")) == "Founded. Later on."
    shipped = shipped_inputs.words(gmc.load(invented).loaded)
    assert shipped == {"text/history.md": b"\n# History\n\nFounded. Later on."}
    with pytest.raises(gmc.InputError, match="line 3: this note is never closed"):
        write("<!-- Open.\n\nWords that must not vanish. <!-- Another. -->")


def test_citations_reach_pandoc_and_an_unknown_key_is_an_error(write, invented):
    as_typed = write("As in [see @manual, p. 2; -@other].")
    assert words(as_typed).count("As in [see @manual, p. 2; -@other].") == 1
    assert "line 3: the study has no references.bib" in "".join(as_typed.warnings)
    (invented / "references.bib").write_text(BIBLIOGRAPHY)
    (invented / "house.csl").write_text("<style/>")
    written = write("As @manual says [see @manual, p. 12; -@manual].")
    assert "As @{manual} says [see @{manual}, p. 12; -@{manual}]" in body(written)
    assert written.body.endswith("{#sec-references .unnumbered}\n\n::: {#refs}\n:::\n")
    assert written.files.keys() == {"references.bib", "citations.csl"}
    assert {"references.bib", "house.csl"} < shipped_inputs.words(gmc.load(invented).loaded).keys()
    assert not write("No citation.").files
    with pytest.raises(gmc.InputError, match=r"line 4: .*'manul'.*\n.*Did you mean 'manual'"):
        write("Fine.\nAs in [@manul].")
    (invented / "references.bib").write_text(f"\n{BIBLIOGRAPHY[:-2]}")
    with pytest.raises(gmc.InputError, match=r"references\.bib, line 2: this entry's braces"):
        write("As in [@manual].")


@pytest.mark.slow
def test_two_dollar_signs_are_mathematics_and_one_is_money(write):
    written = write(
        "From $5 to $6:\n$$\nr = 5%\n+ {{ budget.total }}\n$$\nwhere $$r_c$$ is a rate."
    )
    assert body(written) == (
        'From $5 to $6:\n\n[]{.math tex="r = 5\\% + \\$1.05\\text{ million}"}\n\n'
        'where []{.math tex="r_c"} is a rate.'
    )
    with pytest.raises(gmc.InputError, match="line 5: the formula"):
        write("Fine.\n\n$$\\frac{a$$")


# Every word, digit and sign of a source reaches the paper.

SIGNS = [*"+-=<>/%$&#@~^|\\_*!?:;,.()[]\"'−×÷≥≤±§€°–—", "--", "...", "<=", "->", "**", "&amp", "1."]
SYMBOLS = {"\uf02d": "−", "\uf0b3": "≥", "\uf0b4": "×", "\uf0b1": "±"}


class Source:
    """Random text in an author's habits. `expected` has each stretch as it must print."""

    def __init__(self, seed):
        self.random, self.expected, self.count = random.Random(seed), [], seed * 1000

    def word(self):
        self.count += 1
        return self.random.choice(["w{}", "{}", "{}.5", "Z{}q"]).format(self.count)

    def words(self):
        """Signs stand between words, with a space on both sides or on neither."""
        text = self.word()
        for _ in range(self.random.randint(1, 5)):
            sign = self.random.choice([*SIGNS, *SYMBOLS, "", "", ""])
            is_tight = self.random.random() < 0.5 and sign not in ("**", "[", "]", "<", "")
            text += (sign if is_tight else f" {sign} ") + self.word()
        self.expected.append(text.translate(str.maketrans(SYMBOLS)))
        return text

    def items(self, markers, gap):
        lines = []
        for marker in markers:
            lines.append(f"{marker}{gap}{self.words()}")
        return "\n".join(lines)

    def block(self):
        numbers = sorted(self.random.sample(range(2, 99), 3))
        note = self.word()
        return self.random.choice(
            [
                lambda: f"{self.words()}\n{self.words()}",
                lambda: f"## {self.words()}\n\n{self.words()}",
                lambda: f"*{self.word()}* {self.words()} <!-- {self.word()} --> {self.words()}",
                lambda: f"> Quoted {self.words()}",
                lambda: self.items([f"{number}." for number in numbers], " "),
                lambda: f"{self.words()}:\n" + self.items(["(a)", "(b)", "(i)", "(c)"], "\t"),
                lambda: f"{self.words()}:\n" + self.items("•o\uf0b7", "\t"),
                lambda: f"{self.words()}\t{self.words()}\n{self.words()}\t{self.words()}",
                lambda: f"{self.words()}[^{note}]\n\n[^{note}]: {self.words()}",
                lambda: f"Term {self.words()}\n: {self.words()}",
            ]
        )()


def lost(expected, text):
    printed = re.sub(r"[\s\u00ad\u200b\u2060]", "", text)
    return [one for one in expected if re.sub(r"\s", "", one) not in printed]


@pytest.mark.parametrize("seed", range(4))
def test_every_word_digit_and_sign_reaches_pandoc(write, seed):
    source = Source(seed)
    written = write("\n\n".join(source.block() for _ in range(150)))
    assert not lost(source.expected, html.unescape(written.body))


@pytest.mark.slow
def test_every_word_digit_and_sign_reaches_each_format(write, invented, tmp_path):
    source = Source(7)
    (invented / "references.bib").write_text(BIBLIOGRAPHY)
    blocks = [source.block() for _ in range(120)]
    written = write("\n\n".join([*blocks, "12. Twelve\n\n17. Seventeen [@manual, p. 12]"]))
    paper = Typeset(invented, tmp_path / "out", written.body, files=written.files)
    expected = [*source.expected, "Seventeen (Roe 1992, p. 12)"]
    parts = (paper.word.xml(part) for part in ("document", "footnotes"))
    assert not lost(expected, paper.html.text)
    assert not lost(expected, "".join(x.text or "" for part in parts for x in part.iter(W + "t")))
    # A page may end anywhere in a line, so the PDF is asked only for the line's words and signs.
    pdf = paper.pdf.replace("…", "...")
    assert not [word for line in expected for word in line.split() if squeezed(word) not in pdf]
    assert "17.Seventeen" in paper.pdf


@pytest.mark.parametrize("seed", range(4))
def test_no_word_of_any_jumble_vanishes_without_a_message(write, seed):
    chance = random.Random(seed)
    marks = [
        *SIGNS,
        *"\n\n\n\n\t`",
        "\n\n",
        "\n\n",
        "[^1]",
        "]:",
        "](",
        "|-|-|\n",
        "---",
        "    ",
        "(a)",
    ]
    for _ in range(100):
        text = "".join(
            f"{chance.choice(marks)}{chance.choice(['', ' ', f'w{n}x'])}" for n in range(14)
        )
        try:
            written = write(text)
        except gmc.InputError as error:
            assert all(problem.place.line for problem in error.problems)
            continue
        missing = [word for word in re.findall(r"w\d+x", text) if word not in written.body]
        assert not missing or written.warnings, text
