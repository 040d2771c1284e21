"""Edits made in Word come back into the study's text."""

import re
import zipfile

import pytest
from counsel import HISTORY, TERMS, Counsel, run, text_of
from libreoffice import SOFFICE, convert
from support import edit_lines, snapshot

from gmc.cli import main
from gmc.publish.drafts import draft_record, word_file
from gmc.publish.drafts.word_file import W, element

pytestmark = pytest.mark.slow
either_way = pytest.mark.parametrize("tracks", [False, True], ids=["plain", "tracked"])


@pytest.fixture
def tracks():
    return False


@pytest.fixture
def counsel(drafted, tracks):
    return Counsel(drafted[1] / "paper.docx", tracks)


@pytest.fixture
def bring_back(counsel, study, tmp_path, capsys):
    """Imports the edited file, and gives the exit status and all that was said."""

    def bring_back(*options, file=None):
        file = file or counsel.save(tmp_path / "edited.docx")
        status = main(["import", str(file), "--base", str(study), *map(str, options)])
        return status, "".join(capsys.readouterr())

    return bring_back


def text(study, key="history"):
    return (study / "text" / f"{key}.md").read_text("utf-8")


def changed(*pairs, source=HISTORY):
    for old, new in pairs:
        assert old in source
        source = source.replace(old, new, 1)
    return source


LAST = "The last word belongs to the board."
CLAIM = HISTORY[HISTORY.index("{% claim cat") : HISTORY.index("\n\nShips came")]
RENTS = HISTORY[HISTORY.index("{% claim lines.rent") : HISTORY.index(" Nobody")]


def turn_round(counsel):
    sentence = re.search(
        r"Mooring costs (.*) \((.*)\)\.", text_of(counsel.paragraph("Mooring costs"))
    )
    counsel.replace(sentence[0], f"{sentence[2]} has {sentence[1]} for mooring.")


EDITS = {
    "a word": (
        lambda c: c.replace("next year", "in the coming year"),
        ("next year", "in the coming year"),
    ),
    "around a figure": (
        lambda c: (
            c.replace("The harbour needs", "In all,"),
            c.replace(" next year", " is wanted"),
        ),
        ("The harbour needs", "In all,"),
        (" next year", " is wanted"),
    ),
    "a rewritten sentence": (
        turn_round,
        (
            "Mooring costs {{ lines.10.amount }} (@tbl-aggregated).",
            "@tbl-aggregated has {{ lines.10.amount }} for mooring.",
        ),
    ),
    "in a claim": (lambda c: c.replace("dearer", "costlier"), ("dearer", "costlier")),
    "after a claim": (
        lambda c: c.append("for everyone.", " That is fair."),
        ("everyone.{% endclaim %}", "everyone.{% endclaim %} That is fair."),
    ),
    "a claim deleted": (
        lambda c: c.replace(" Rents from the sheds lower the dues for everyone.", ""),
        (f" {RENTS}", ""),
    ),
    "emphasis added": (lambda c: c.format("in winter", "b"), ("in winter", "**in winter**")),
    "emphasis removed": (
        lambda c: c.replace("old", "old", within="quay was built"),
        ("*old*", "old"),
    ),
    "a heading": (
        lambda c: c.replace("The works", "The year's works"),
        ("## The works", "## The year's works"),
    ),
    "the title": (lambda c: c.replace("History", "Past"), ("# History", "# Past")),
    "a new heading": (
        lambda c: c.add("Nobody complained", "Lessons", "Heading2"),
        ("## The works", "## Lessons\n\n## The works"),
    ),
    "a new paragraph": (lambda c: c.add("dearer", "So be it."), (CLAIM, f"{CLAIM}\n\nSo be it.")),
    "a paragraph deleted": (lambda c: c.delete(LAST), (f"{LAST}\n\n", "")),
    "a paragraph moved": (
        lambda c: c.move("dearer", after=LAST),
        (f"{CLAIM}\n\n", ""),
        (LAST, f"{LAST}\n\n{' '.join(CLAIM.split())}"),
    ),
    "a sentence moved": (
        lambda c: c.move_words("Rents from the sheds lower the dues for everyone.", after=LAST),
        (f" {RENTS}", ""),
        (LAST, f"{LAST} {RENTS}"),
    ),
    "a paragraph split": (
        lambda c: c.split("Mooring costs"),
        (" Mooring costs", "\n\nMooring costs"),
    ),
    "an item added": (
        lambda c: c.add("Dredging", "Mending nets"),
        ("channel\n", "channel\n- Mending nets\n"),
    ),
    "an item deleted": (lambda c: c.delete("Dredging"), ("- Dredging the channel\n", "")),
    "a step added": (
        lambda c: c.add("Count the", "Name them"),
        ("2. Weigh the cargo\n3.", "2. Name them\n3. Weigh the cargo\n4."),
    ),
    "a step deleted": (
        lambda c: c.delete("Count the"),
        ("1. Count the ships\n2. Weigh the cargo\n3.", "1. Weigh the cargo\n2."),
    ),
    "a link's words": (lambda c: c.replace("Painting", "Washing"), ("Painting", "Washing")),
    "a caption": (lambda c: c.replace("by zone", "in each zone"), ("by zone", "in each zone")),
    "a typed cell": (lambda c: c.replace("North", "West"), ("North", "West")),
    "a footnote in a cell": (lambda c: c.replace("tug only", "barge"), ("tug only", "barge")),
    "a cell with a link": (
        lambda c: c.replace("quay", "pier", within="East"),
        (") quay", ") pier"),
    ),
    "a footnote": (lambda c: c.replace("to mend", "to rebuild"), ("to mend", "to rebuild")),
    "a footnote in new words": (
        lambda c: c.retype("to mend", lambda _: "Repairs took $250,000."),
        ("It cost {{ lines.loan.amount }} to mend", "Repairs took {{ lines.loan.amount }}"),
    ),
    "a footnote's second paragraph": (lambda c: c.replace("twice", "again"), ("twice", "again")),
    "words between a footnote's paragraphs": (
        lambda c: c.replace("Nobody bid", "Alas. Nobody bid"),
        ("Nobody bid", "Alas. Nobody bid"),
    ),
    "a year that starts a line": (lambda c: c.replace("Their", "Its"), ("Their", "Its")),
    "a sign that starts an item": (
        lambda c: c.replace("Dredging the channel", "# of buoys"),
        ("Dredging the channel", "\\# of buoys"),
    ),
    "a new footnote": (
        lambda c: c.footnote("complained.", "Or wrote."),
        ("complained.", "complained.^[Or wrote.]"),
    ),
    "markup": (
        lambda c: c.add(LAST, "1. {{ tor.rate }} *a* [b](c) <!-- d --> @tbl-x $$e$$ {% if f %}"),
        (
            LAST,
            LAST + "\n\n1\\. &#123;&#123; tor.rate &#125;&#125; \\*a\\* \\[b\\](c)"
            " &lt;!-- d --> \\@tbl-x \\$\\$e\\$$ &#123;% if f %&#125;",
        ),
    ),
}


@either_way
@pytest.mark.parametrize("name", EDITS)
def test_an_edit_comes_back_and_nothing_else_changes(name, tracks, counsel, study, bring_back):
    edit, *expected = EDITS[name]
    edit(counsel)
    status, said = bring_back()
    assert status == 0, said
    assert text(study) == changed(*expected)
    assert text(study, "terms") == TERMS
    assert sorted(path.name for path in (study / "text").iterdir()) == [
        "_earlier",
        "history.md",
        "terms.md",
    ]
    (earlier,) = study.glob("text/_earlier/*/history.md")
    assert earlier.read_text("utf-8") == HISTORY


def test_an_unedited_file_changes_nothing_even_if_the_inputs_have_changed(study, bring_back):
    edit_lines(study, lambda rows: rows[1].update(amount="900000"))
    before = snapshot(study)
    status, said = bring_back()
    assert (status, snapshot(study)) == (0, before)
    assert "no edit" in said


def test_a_dry_run_and_a_second_import_write_nothing(counsel, study, bring_back):
    counsel.add(LAST, "And to the members.")
    counsel.comment("winter", "Which winter?")
    before = snapshot(study)
    assert "added “And to the members.”" in bring_back("--dry-run")[1]
    assert snapshot(study) == before
    bring_back()
    once = snapshot(study)
    assert "imported before" in bring_back()[1]
    assert snapshot(study) == once
    # Nor does the same file, edited further, bring the earlier edits twice.
    counsel.replace("thirty", "sixty")
    assert bring_back()[0] == 0
    assert text(study).encode() == once["text/history.md"]
    assert text(study, "terms") == TERMS.replace("thirty", "sixty")


@either_way
def test_a_figure_that_is_typed_over_is_left_and_reported(tracks, counsel, study, bring_back):
    counsel.replace("costs $400,000", "takes $450,000", within="Mooring costs")
    counsel.replace("$1.05 million", "$2 million", within="The harbour needs")
    status, said = bring_back()
    assert status == 1
    assert text(study) == changed(("Mooring costs", "Mooring takes"))
    assert re.search(r"History, .*'\$400,000' was typed over with '\$450,000'", said)
    assert re.search(r"the input lines\.10\.amount\. Change that in .*lines\.csv, row 2", said)
    assert "'$1.05 million' was typed over with '$2 million'" in said
    assert "gmc explain STUDY revenue_requirement" in said


def test_a_figure_is_not_changed_by_a_sign_a_swap_or_a_whole_new_wording(
    counsel, study, bring_back
):
    counsel.replace("$1.05 million", "$400,000", within="The harbour needs")
    counsel.replace("costs $400,000", "costs $1.05 million")
    counsel.replace("$250,000", "−$250,000", within="to mend")
    counsel.add("The harbour needs", "Hear this.")
    counsel.retype("dearer", lambda _: "Nothing tops mooring, with $7.00 due.")
    status, said = bring_back()
    assert (status, said.count("typed over")) == (1, 4)
    assert text(study) == changed(
        ("aggregated).", "aggregated).\n\nHear this."),
        ("Berths are the dearer service, at", "Nothing tops mooring, with"),
        ("a tonne", "due"),
    )


def test_a_retyped_paragraph_keeps_its_figures_and_what_it_lost_is_named(
    counsel, study, bring_back
):
    counsel.retype("The harbour needs", lambda said: said.replace("built", "laid"))
    counsel.retype("dearer", lambda _: "Berths are the dearer service, and always were so.")
    status, said = bring_back()
    assert status == 0, said
    assert text(study) == changed(
        ("*old* quay was built", "old quay was laid"),
        ("[^quay] ", " "),
        ("at {{ categories.berths.rate }} a tonne", "and always were so"),
        ("[^quay]: It cost {{ lines.loan.amount }} to mend.\n\n", ""),
    )
    assert "deleted the footnote “It cost $250,000 to mend.”" in said
    assert "deleted {{ categories.berths.rate }} from “Berths are" in said


def test_a_new_column_and_a_key_figure_are_left_and_the_rows_stay(counsel, study, bring_back):
    for row in counsel.table("North").iter(f"{W}tr"):
        row.append(element("tc", element("p", run("Tugs"))))
    counsel.replace("North", "West")
    counsel.replace("$6.48", "$7", within=counsel.table("$6.48").findall(f".//{W}tc")[1])
    status, said = bring_back()
    assert (status, text(study)) == (1, changed(("North", "West")))
    assert "the column 'Tugs | Tugs | Tugs' was added" in said
    assert re.search(r"key figures: '\$6.48 .*'\$7 .*\n.*STUDY categories.berths.rate", said)


def test_a_table_goes_with_its_caption_unless_the_text_refers_to_it(counsel, study, bring_back):
    counsel.file.body.remove(counsel.table("North"))
    status, said = bring_back()
    assert (status, text(study)) == (1, HISTORY)
    assert "together with each @tbl-zones" in said
    counsel.delete("The sheds were sold")
    assert bring_back()[0] == 0
    assert not re.search("zone|auction|twice", text(study), re.IGNORECASE)


def test_a_table_that_kept_none_of_its_columns_is_left_whole(counsel, study, bring_back):
    for row, words in zip(counsel.table("North").iter(f"{W}tr"), ("Tug", "A", "B"), strict=True):
        row[:] = [element("tc", element("p", run(words)))]
    status, said = bring_back()
    assert (status, text(study)) == (1, HISTORY)
    assert "the column 'Zone' was deleted" in said
    assert "the column 'Tug | A | B' was added" in said


def test_a_deleted_header_row_is_left_and_reported(counsel, study, bring_back):
    table = counsel.table("North")
    table.remove(table.find(f"{W}tr"))
    status, said = bring_back()
    assert (status, text(study)) == (1, HISTORY)
    assert "“Ships by zone”: its header row was deleted" in said


def test_a_deleted_section_stays_whole(counsel, study, bring_back):
    for words in ("Terms", "thirty days", "Late payers"):
        counsel.delete(words)
    status, said = bring_back()
    assert (status, text(study, "terms")) == (1, TERMS)
    assert "leave its key out of 'outline'" in said


def test_a_calculated_cell_the_title_and_lost_formatting_are_left(counsel, study, bring_back):
    before = snapshot(study)
    cell = [p for p in counsel.file.body.iter(f"{W}p") if text_of(p) == "1,050,000"][-1]
    counsel.replace("1,050,000", "999", within=cell)
    counsel.replace("Rates Office", "Legal Office")
    counsel.format("Late payers", "strike")
    status, said = bring_back()
    assert (status, snapshot(study)) == (1, before)
    assert re.search(r"in row .*column .*'1,050,000' was typed over with '999'", said)
    assert "'Legal Office'" in said
    assert "'Late payers' is underlined, struck out" in said


def test_comments_become_private_notes_beside_their_passages(counsel, study, bring_back):
    counsel.comment("thirty", "Too long --> {{ see }} the by-laws.")
    counsel.name = "Treasurer"
    counsel.comment("Late payers", "Harsh.")
    assert bring_back()[0] == 0
    assert text(study, "terms") == changed(
        (
            "days.",
            "days.\n\n<!-- Counsel, on “Dues are paid within thirty days.”:"
            " Too long -- > {{ see }} the by-laws. -->",
        ),
        ("berth.", "berth.\n\n<!-- Treasurer, on “Late payers lose their berth.”: Harsh. -->"),
        source=TERMS,
    )


def test_a_comment_on_a_cell_names_its_row(counsel, study, bring_back):
    counsel.comment("South", "And East?")
    assert bring_back()[0] == 0
    assert "<!-- Counsel, on the table “Ships by zone”, at “South”: And East? -->" in text(study)


def test_later_text_is_merged_and_a_collision_keeps_both(counsel, study, bring_back):
    ours = changed(("long ago", "in 1890"), ("winter", "summer"), (LAST, f"{LAST}\n\nMine."))
    (study / "text" / "history.md").write_text(ours, "utf-8")
    counsel.replace("next year", "this year")
    counsel.replace("winter", "spring")
    counsel.add(LAST, "Theirs.")
    status, said = bring_back()
    assert status == 1
    assert re.search(r"study has: Ships came in summer.*\n.*Word has: Ships came in spring", said)
    note = "<!-- Not merged. In Word, this passage reads:\n"
    note += f"Ships came in spring too. {RENTS} Nobody complained. -->"
    assert text(study) == changed(
        ("next year", "this year"),
        ("complained.", f"complained.\n\n{note}"),
        (LAST, f"{LAST}\n\nTheirs."),
        source=ours,
    )


def test_a_paragraph_takes_its_footnote_to_another_section(counsel, study, bring_back):
    counsel.move("The harbour needs", after="thirty days")
    assert bring_back()[0] == 0
    assert "quay]" not in text(study)
    assert "The harbour" not in text(study)
    assert (
        "long ago.^[It cost {{ lines.loan.amount }} to mend.] Mooring costs {{ lines.10.amount }}"
        in text(study, "terms")
    )


def test_an_edit_that_is_left_is_reported_with_all_of_its_words(counsel, study, bring_back):
    counsel.move(LAST, after="The Log")
    counsel.replace("to the board", "to the members")
    counsel.footnote("Rates Office", "And its clerk.")
    status, said = bring_back()
    assert (status, text(study)) == (1, HISTORY)
    assert re.search("moved to 'References'.* 'The last word belongs to the members.'", said)
    assert "now reads 'Rates Office [footnote: And its clerk.]'" in said


def test_a_new_section_gets_a_file(counsel, study, bring_back):
    counsel.add("Late payers", "Appeals", "Heading1")
    counsel.add("Appeals", "Write to the board.", "BodyText")
    status, said = bring_back()
    assert text(study, "appeals") == "# Appeals {after=terms}\n\nWrite to the board.\n"
    assert (status, "Add appeals to 'outline'" in said) == (1, True)


def test_a_section_that_the_author_did_not_own_is_written_whole(counsel, study, bring_back):
    marks = counsel.file.body.iter(f"{W}bookmarkStart")
    caption = next(x for x in marks if x.get(f"{W}name") == "tbl-aggregated").getparent()
    counsel.replace(text_of(caption).split()[3], "quayside", within=caption)
    # The references have no text, so a paragraph after them ends the last section that has.
    counsel.add("The Log", "So ordered.", "BodyText")
    assert bring_back()[0] == 0
    assert "\n\nSo ordered.\n" in text(study, "step4")
    assert re.search(r"\[\[tbl-aggregated\]\]\nCaption: \w+ quayside ", text(study, "step4"))
    assert not (study / "text" / "summary.md").exists()


@pytest.mark.skipif(not SOFFICE, reason="LibreOffice (soffice) is not on PATH")
def test_a_file_that_libreoffice_saved_comes_back_the_same(counsel, study, bring_back, tmp_path):
    counsel.tracks = True
    counsel.replace("next year", "this year")
    counsel.delete("Dredging")
    counsel.delete("Nobody complained")
    counsel.delete(LAST)
    counsel.comment("thirty", "Too long.")
    saved = convert(counsel.save(tmp_path / "a.docx"), "docx", tmp_path / "saved")
    status, said = bring_back(file=saved)
    assert status == 0, said
    assert text(study) == changed(
        ("next year", "this year"),
        ("- Dredging the channel\n", ""),
        (f"Ships came in winter too. {RENTS} Nobody complained.\n\n", ""),
        (f"{LAST}\n\n", ""),
    )
    assert "Too long." in text(study, "terms")
    assert len([*study.glob("text/*.md")]) == 2


def test_the_record_has_no_private_note_and_can_come_from_the_folder(
    counsel, study, drafted, bring_back
):
    sections = draft_record.read(counsel.file).sections
    assert "Nobody complained" in str(sections)
    assert "harbour master" not in str(sections)
    counsel.replace("thirty", "sixty")
    draft_record.remove(counsel.file)
    status, said = bring_back()
    assert (status, "--draft" in said) == (2, True)
    assert bring_back("--draft", drafted[1])[0] == 0
    assert "sixty" in text(study, "terms")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "has a password"),
        (b"\xd0\xcf\x11\xe0", "old format"),
        (b"words", "not a Word file"),
        (None, "too large once unzipped"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused(content, cause, bring_back, tmp_path, monkeypatch):
    monkeypatch.setattr(word_file, "MOST_XML_BYTES", 1000)
    with zipfile.ZipFile(file := tmp_path / "bad.docx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("word/document.xml", " " * 2000)
    if content:
        file.write_bytes(content)
    status, said = bring_back(file=file)
    assert (status, cause in said) == (2, True)


def test_a_draft_of_another_study_is_refused(counsel, study, bring_back):
    main_file = study / "study.yml"
    main_file.write_text(main_file.read_text().replace("Harbour dues for 2031", "Airport fees"))
    status, said = bring_back()
    assert (status, "a draft of another study" in said) == (2, True)
