"""A redline: accepting all of its changes gives the new paper, and rejecting all the old."""

import json
import re
import shutil
import subprocess
import zipfile

import pytest
from counsel import HISTORY
from support import INVENTED, edit_lines, snapshot

from gmc.cli import main
from gmc.publish.drafts import draft_record
from gmc.publish.drafts.word_file import W, WordFile
from gmc.publish.typeset.renderers import pandoc_program

pytestmark = pytest.mark.slow


@pytest.fixture(scope="session")
def second(drafted, make_draft):
    """The next draft, with other words and numbers."""

    def revise(study):
        text = HISTORY.replace("winter", "spring").replace("[^quay] Moor", " Moor")
        text = re.sub(r"1\. Count.*\n.*\n.*\n|\| North.*\n|\[\^quay.*\n", "", text)
        text = text.replace("The last word", "A new paragraph.^[With a note.]\n\nThe last word")
        text = text.replace("{d}{t}", "{d}{n}").replace("| Ships |", "| Tugs | Ships |")
        text = text.replace("|--:|", "|--:|--:|").replace("| South |", "| South | 4 |")
        (study / "text" / "history.md").write_text(text, "utf-8")
        edit_lines(study, lambda rows: rows[0].update(amount="450000"))

    return make_draft("quay-again", drafted[0], revise, "--draft", "2")[1]


def read_by_pandoc(path, changes="accept"):
    """Its words. pandoc leaves a deleted row's rules, and a deleted item's marker, behind."""
    command = [pandoc_program(), path, f"--track-changes={changes}", "--to=html", "--wrap=none"]
    page = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    return re.sub(r"<[^>]*>", " ", re.sub(r"</?(a|span|em|strong)\b[^>]*>", "", page)).split()


def redline(capsys, *arguments):
    status = main(["redline", *map(str, arguments[:2]), "--out", str(arguments[2])])
    return status, "".join(capsys.readouterr())


def test_word_gets_real_changes_word_by_word_and_cell_by_cell(drafted, second, tmp_path, capsys):
    status, said = redline(capsys, drafted[1], second, out := tmp_path / "changes.docx")
    assert status == 0
    assert re.search(r"lines\.10\.amount .*400,000 +450,000", said)
    assert re.search(r"revenue_requirement .*\$1,050,000 +\$1,100,000", said)
    assert "as changed" in said
    assert read_by_pandoc(out, "reject") == read_by_pandoc(drafted[1] / "paper.docx")
    assert read_by_pandoc(out, "accept") == read_by_pandoc(second / "paper.docx")

    file = WordFile.read(out)
    deleted, inserted = (
        ["".join(mark.itertext()) for mark in file.body.iter(W + kind)] for kind in ("del", "ins")
    )
    assert {"winter", "$1.05 million", "1,050,000", "North"} <= set(deleted)
    assert {"spring", "$1.1 million", "1,100,000"} <= set(inserted)
    assert not any(re.search("harbour needs|1891", words) for words in deleted)
    assert "dt" in deleted
    assert "dn" in inserted
    assert b"This chart has changed." in file.files["word/comments.xml"]
    with pytest.raises(Exception, match="no record of a draft"):
        draft_record.read(file)


def test_a_folder_with_no_word_file_is_typeset_with_its_citations(second, tmp_path, capsys):
    bare = shutil.copytree(second, tmp_path / "bare", ignore=shutil.ignore_patterns("paper.docx"))
    said = redline(capsys, second, bare, tmp_path / "same.docx")[1]
    assert "say the same" in said
    assert "not compared" not in said


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("paper.docx", "paper.docx since the render are not compared"),
        ("paper.qmd", "paper.qmd since the render are not compared"),
        ("results.json", "results.json: this cannot be read"),
    ],
)
def test_an_edit_that_is_not_compared_is_named(drafted, tmp_path, capsys, name, note):
    edited = shutil.copytree(drafted[1], tmp_path / "edited")
    (edited / name).write_text('{"scenarios": []}')
    status, said = redline(capsys, drafted[1], edited, tmp_path / "changes.docx")
    assert (status, note in said, "say the same" in said) == (0, True, True)


@pytest.mark.parametrize("options", ["toc: [", "", None])
def test_an_edit_that_stops_the_typesetting_is_named(drafted, tmp_path, capsys, options):
    edited = shutil.copytree(drafted[1], tmp_path / "edited")
    for name in ("paper.docx", "_quarto.yml"):
        (edited / name).unlink()
    if options is not None:
        (edited / "_quarto.yml").write_text(options)
    status, said = redline(capsys, drafted[1], edited, tmp_path / "changes.docx")
    assert status == 2
    assert f"{edited}: the paper cannot be typeset, and _quarto.yml changed or went" in said


def test_a_browser_gets_the_same_in_one_file_with_no_script(drafted, second, tmp_path, capsys):
    out = tmp_path / "changes.html"
    assert redline(capsys, drafted[1], second, out)[0] == 0
    page = out.read_text("utf-8")
    assert "<del>winter</del><ins>spring</ins> too" in page
    assert "This chart has changed." in page
    # A table that gains a column keeps its other cells.
    assert re.search(r">South</p></td><td><p[^>]*><ins>4</ins></p></td><td><p[^>]*>200<", page)
    assert "<script" not in page
    assert {source[:14] for source in re.findall(r'src="([^"]*)', page)} == {"data:image/png"}


def test_a_released_folder_can_be_compared_and_its_filters_are_not_run(second, tmp_path, capsys):
    with zipfile.ZipFile(INVENTED.parent / "output-a13c2e0.zip") as released:
        released.extractall(old := tmp_path / "released")
    (old / "style" / "paper.lua").write_text('error("this folder\'s filter ran")')
    status, said = redline(capsys, old, second, out := tmp_path / "changes.docx")
    assert status == 0, said
    assert "lines.10.amount" in said
    assert "$1.05" in read_by_pandoc(out, "reject")


def test_someone_elses_file_is_kept_and_a_redline_is_replaced(drafted, tmp_path, capsys):
    (out := tmp_path / "changes.docx").write_bytes(b"mine")
    for _ in range(2):
        redline(capsys, drafted[1], drafted[1], out)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["changes-kept-1.docx", out.name]
    assert (tmp_path / "changes-kept-1.docx").read_bytes() == b"mine"


def test_bad_arguments_are_refused_with_the_cause(drafted, tmp_path, capsys):
    study, old = drafted
    for arguments, cause in [
        ((study, old, tmp_path / "a.docx"), "not a folder that gmc render wrote"),
        ((old, old, tmp_path / "a.pdf"), ".docx or .html"),
        ((old, old, old / "paper.docx"), "one of the files that are compared"),
    ]:
        status, said = redline(capsys, *arguments)
        assert (status, cause in said) == (2, True)


def test_no_render_replaces_a_named_draft(second, study, tmp_path, capsys):
    kept = shutil.copytree(second, tmp_path / "kept")
    assert json.loads((kept / "manifest.json").read_text())["draft"] == "2"
    before = snapshot(kept)
    assert main(["render", str(study), "--out", str(kept)]) == 2
    assert "keeps the draft '2'" in capsys.readouterr().err
    assert snapshot(kept) == before
