"""The options of _quarto.yml: those that are honored, warned of and refused."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest
from support import INVENTED, ROOT, symlink
from typesetting import RENDERERS, Typeset, needs_quarto, what_if

from gmc import bundled
from gmc.cli import main
from gmc.problems import InputError
from gmc.publish.typeset import fonts, look, quarto_project, renderers
from gmc.study.load.loader import load

SERIF = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSerif.ttf")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It installs a font as Linux does")


def looks(folder, text):
    return look.looks(load(what_if(folder, text)))


@pytest.fixture
def install_font(tmp_path, monkeypatch):
    """Makes one of matplotlib's fonts the machine's only one, under any name."""
    from fontTools.ttLib import TTFont

    def install(name):
        font = TTFont(SERIF)
        for record in font["name"].names:
            if record.nameID in (1, 4, 6, 16):
                record.string = name.replace(" ", "") if record.nameID == 6 else name
        font.save(tmp_path / "font.ttf")
        (tmp_path / "fonts.conf").write_text(f"<fontconfig><dir>{tmp_path}</dir></fontconfig>")
        monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "fonts.conf"))
        fonts._installed.cache_clear()

    yield install
    fonts._installed.cache_clear()


@pytest.mark.parametrize("renderer", RENDERERS)
@pytest.mark.slow
def test_each_option_is_honored_in_each_format(tmp_path, renderer):
    options = """
papersize: A4
margin: {left: 2in}
mainfont: New Computer Modern
fontsize: 12pt
number-sections: true
number-depth: 2
section-numbering: I.1
toc-depth: 1
toc-title: "*All* {{< env HOME >}} #panic()"
format:
  docx: {papersize: legal}
"""
    paper = Typeset(what_if(tmp_path, options), tmp_path / "out", renderer=renderer)
    title, html, word = "*All* {{< env HOME >}} #panic()", paper.files["paper.html"], paper.word
    assert paper.warnings == []
    assert paper.html.headings[1:] == [title, "I First", "I.1 Inner", "Appendix A: The rest"]
    assert f"{title} I First Appendix A: The rest I First" in paper.html.text
    for rule in (b'--text: "New Computer Modern"', b"--size: 12pt", b"68.4pt 144pt"):
        assert rule in html
    assert [round(side) for side in paper.reader.pages[1].mediabox[2:]] == [595, 842]
    assert paper.fonts == {"NewCM10"}
    assert re.match(rf"{re.escape(title)} I First[ .]*3 Appendix A", paper.pages[1])
    assert "BacktoSectionI.1" in paper.pdf
    content = paper.reader.pages[2].get_contents().get_data()
    assert b" 12 Tf" in content
    assert re.search(rb"\b144 [0-9.]+ (cm|Tm)", content)
    assert (word.all("pgSz", "h"), word.all("pgMar", "left")) == (["20160"], ["2880"])
    assert word.all("rFonts", "ascii", "styles")[0] == "New Computer Modern"
    assert word.all("sz", "val", "styles")[0] == "24"
    assert word.paragraphs("TOCHeading") + word.paragraphs("TOC2") == [title]
    assert word.paragraphs("Heading2") + word.paragraphs("Heading3") == ["I.1 Inner", "Deep"]


@pytest.mark.parametrize("renderer", RENDERERS)
@pytest.mark.slow
def test_the_contents_can_be_left_out(tmp_path, renderer):
    paper = Typeset(what_if(tmp_path, "toc: false"), tmp_path / "out", "# A", renderer=renderer)
    assert "Contents" not in paper.html.text + paper.pdf
    assert paper.word.paragraphs("TOCHeading") == []


def test_a_file_with_old_mac_line_ends_is_read(tmp_path):
    assert looks(tmp_path, "# Mine\rpapersize: a4\r").options["docx"]["papersize"] == "a4"


def test_a_what_if_inherits_its_bases_options_and_passes_them_on(tmp_path):
    base = what_if(tmp_path / "base", "fontsize: 11pt\nformat: {pdf: {papersize: a4, toc: no}}")
    loaded = load(what_if(tmp_path / "next", "papersize: legal\nmargin: {y: 2cm}", base))
    options = look.looks(loaded).options
    keys = ("fontsize", "papersize", "toc", "margin-top", "margin-left")
    assert [options["typst"][key] for key in keys] == ["11pt", "us-legal", False, "2cm", "0.9in"]
    assert options["html"]["toc"]
    assert looks(tmp_path / "copy", look.for_inputs(loaded)[look.FILE].decode()).options == options
    assert look.for_inputs(load(INVENTED)) == {}


@pytest.mark.parametrize(
    "text",
    [
        "",
        "# Nothing yet\n",
        bundled.QUARTO_OPTIONS.read_text("utf-8"),
        "project: {type: default, render: [paper.qmd]}\nfrom: markdown-tex_math_dollars-smart\n"
        "format: {html: {template: style/paper.html, theme: none}, docx: default}",
    ],
    ids=["empty", "comment", "the project's", "an output folder's"],
)
def test_a_file_that_asks_for_nothing_new_passes_quietly(tmp_path, text):
    found = looks(tmp_path, text)
    assert (found.options, found.warnings) == (look.looks(load(INVENTED)).options, [])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("paper-size: a4", "Remove it, or use papersize."),
        ("geometry: margin=1in", "Remove it, or use margin."),
        ("format: {html: {theme: cosmo}}", "'theme' is not honored"),
        ("format: {epub: {toc: true}}", "the format 'epub' is not written"),
        ("format: docx", "Choose the formats with --to"),
        ("project: {output-dir: x}", "'output-dir' is not honored"),
        ("margin: {inside: 1in}", "'margin-inside' is not honored"),
        ("number-depth: 2", "Add 'number-sections: true'"),
    ],
)
def test_an_option_that_is_not_honored_gets_a_warning(tmp_path, text, said):
    warning = looks(tmp_path, f"toc: true\n{text}").warnings[0]
    assert (warning.place.line, Path(warning.place.file).name) == (2, "_quarto.yml")
    assert said in str(warning)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("project: {pre-render: touch ran}", "would run code"),
        ("filters: [mine.lua]", "would run code"),
        ("format: {typst: {include-in-header: {text: x}}}", "would run code"),
        ("format: {epub: {css: mine}}", "would run code"),
        ("format: {html: {theme: [cosmo, mine.scss]}}", "would run code"),
        ("bibliography: ../mine.bib", "gmc finds references.bib"),
        ("reference-doc: ../house.docx", "outside the study's folder"),
        ("reference-doc: https://example.org/house.docx", "outside the study's folder"),
        ("reference-doc: house.docx", "there is no file 'house.docx'"),
        (f"reference-doc: {'letters/' * 9}house.docx", "letters/house.docx'"),
        ("reference-doc: house.docm", "a .docx or .dotx file"),
        ("template: mine", "would run code"),
        ("website: {favicon: 'https://example.org/x'}", "would run code"),
        ("fontsize: !expr 10 + 1", "the tag"),
        ('mainfont: \'x"); #read("y")\'', "is not the name of a font"),
        ("mainfont: x</style>", "is not the name of a font"),
        ("fontsize: '11pt; color: red'", "is not a length"),
        ("lang: '{{< env HOME >}}'", "language tag"),
        ("section-numbering: '1\")'", "like 1.1"),
        ("papersize: leter", "Did you mean"),
        ("margin: 1", "Give a number and its unit"),
        ("margin: {x: 3in}", "less than 3.5 inches"),
        ("fontsize: 90", "6pt to 24pt"),
        ("toc-depth: [1]", "needs one value"),
    ],
)
def test_an_option_that_is_unsafe_or_wrong_is_refused(tmp_path, text, said):
    with pytest.raises(InputError) as raised:
        looks(tmp_path, f"toc: true\n{text}")
    assert f"{tmp_path / '_quarto.yml'}, line 2" in str(raised.value)
    assert said in str(raised.value)


def test_the_refusal_comes_before_any_work(tmp_path, capsys):
    study = what_if(tmp_path, "filters: [mine.lua]")
    assert main(["render", str(study), "--out", str(tmp_path / "out")]) == 2
    assert "Fix: Remove it" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_options_are_not_read_through_a_link_out_of_the_folder(tmp_path):
    (tmp_path / "elsewhere.yml").write_text("toc: false")
    study = what_if(tmp_path / "study")
    symlink(study / "_quarto.yml", tmp_path / "elsewhere.yml")
    with pytest.raises(InputError, match="outside the study's folder"):
        look.looks(load(study))


@on_linux
@pytest.mark.parametrize("renderer", RENDERERS)
@pytest.mark.slow
def test_a_machines_copy_of_the_default_font_changes_nothing(tmp_path, install_font, renderer):
    before = Typeset(INVENTED, tmp_path / "a", "# A", ["pdf"], renderer).files
    install_font("Libertinus Serif")
    assert Typeset(INVENTED, tmp_path / "b", "# A", ["pdf"], renderer).files == before


@on_linux
@pytest.mark.parametrize("renderer", RENDERERS)
@pytest.mark.slow
def test_a_font_that_the_study_names_is_found_or_warned_of(tmp_path, install_font, renderer):
    install_font("House Serif")
    study = what_if(tmp_path / "study", "mainfont: House Serif\nmonofont: House Serf")
    paper = Typeset(study, tmp_path / "out", "# A", ["pdf"], renderer)
    assert paper.fonts == {"HouseSerif"}
    (warning,) = paper.warnings
    assert re.search("(?s)line 2.*'House Serf' is not installed.*such as House Serif", warning)


@on_linux
def test_a_font_that_is_installed_or_removed_between_two_renders(tmp_path, install_font):
    def warnings():
        return quarto_project.project(loaded, "# A", {})[1]

    install_font("House Serif")
    loaded = load(what_if(tmp_path / "study", "mainfont: House Serif"))
    assert warnings() == []
    font, content = tmp_path / "font.ttf", (tmp_path / "font.ttf").read_bytes()
    font.unlink()
    assert "'House Serif' is not installed" in warnings()[0]
    font.write_bytes(content)
    assert warnings() == []


@on_linux
@pytest.mark.slow
def test_a_character_that_the_default_font_lacks_comes_from_the_machine(tmp_path, install_font):
    install_font("House Serif")
    paper = Typeset(INVENTED, tmp_path / "out", "# A\n\n\u2d01", ["pdf"])
    assert paper.fonts == {"LibertinusSerif", "HouseSerif"}
    assert (paper.standards[0], paper.warnings) == ("PDF/UA", [])


@pytest.mark.skipif(os.name == "nt", reason="Its stand-in for Quarto is a shell script")
@pytest.mark.parametrize(
    ("script", "said"), [("echo 1.8.27", "is 1.8.27"), ("exit 3", "does not tell its version")]
)
@pytest.mark.slow
def test_an_old_or_broken_quarto(tmp_path, monkeypatch, capsys, script, said):
    (tmp_path / "quarto").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "quarto").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    chosen = renderers.choose("auto")
    assert chosen.name == "pandoc"
    assert f"{said}, and gmc needs Quarto 1.9 or later. Using pandoc" in chosen.note
    assert main(["render", "--renderer", "quarto", "--out", str(tmp_path / "out")]) == 1
    assert "Quarto 1.9 or later" in capsys.readouterr().err


@needs_quarto
@pytest.mark.slow
def test_quarto_render_in_a_clone_writes_the_paper_and_leaves_the_tree_clean(tmp_path):
    for name in ("_quarto.yml", ".gitignore"):
        shutil.copy(ROOT / name, tmp_path)
    scripts = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def run(*command):
        environment = os.environ | {"PATH": scripts}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, timeout=900)

    run("git", "init")
    run("git", "add", ".")
    before = run("git", "status", "--short")
    run(shutil.which("quarto"), "render")
    assert run("git", "status", "--short") == before
    assert {"paper.html", "paper.pdf"} <= {p.name for p in (tmp_path / "build/quarto").iterdir()}
