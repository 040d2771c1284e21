"""`gmc text`: a section as a file that its author owns, and that goes on following the inputs."""

import json
import re
import shutil

import pytest
from drafts import BUNDLED, executed, only_sections, parts_of, shared_study, words
from support import snapshot, write_notebook

import gmc
from gmc import bundled
from gmc.cli import main
from gmc.publish.output.companions import described
from gmc.publish.output.shipped_inputs import for_others
from gmc.publish.passages import chapters, outline, text_command

TABLE = """
#| label: tbl-dues
#| tbl-cap: Dues of {{ revenue_requirement }}
Table("", ["Charge"], [Row([key]) for key in inputs.categories], note=f"In {inputs.units}.")"""
CELLS = [
    "# Dues\n\nEach charge is a share of the budget.\n\n$$\nr =\n- \\frac{{c}}{v}\n$$",
    "import gmc\nfrom gmc.paper.table import Row, Table\nmodel = gmc.load(study)\n"
    "inputs = model.inputs()\ncosts = model.costings()['2031'].charges\n"
    "is_dear = costs['berths'].total > 700_000\n"
    "top = max(inputs.lines.values(), key=lambda line: line.amount)",
    "%%prose\nThe largest line is {{ top.name }}, of\n{{ lines | count('line') }}.\n"
    "{% if is_dear %}Berths are dear.{% else %}Berths are cheap.{% endif %}\n"
    "Ships pay in {{ inputs.volume_unit_of('berths') }} (@tbl-dues).",
    "%%prose for key in categories\n"
    "- {{ categories[key].name }} takes {{ categories[key].total }}.",
    TABLE,
    "## Licences",
    "%%prose when fees\nLicences bring in {{ fees.licence.revenue }}.",
    '\n#| label: tbl-fees\nTable("The fees", ["Fee"], [Row(["Licence"])]) if inputs.fees else None',
]
DEAR = "lines.10.amount=900000"
TUGS = {"categories.tugs": {"name": "Tugs", "volume": 5}, "lines.20.shares": {"tugs": 1}}


class Author:
    """The harbour, with a paper of one notebook."""

    def __init__(self, folder):
        self.folder, self.file = folder, folder / "text" / "dues.md"
        self.notebook = write_notebook(folder / "notebooks" / "dues.ipynb", *CELLS)
        self.file.parent.mkdir()
        only_sections(folder, "dues", "history")
        (folder / "text" / "history.md").write_text("# History\n\nLong ago.\n")

    def paper(self, changes=()):
        study = gmc.load(self.folder, changes)
        parts = [
            outline.SectionRun(
                section, section.notebook and executed(section.notebook.read_text(), study)
            )
            for section in outline.sections(study.loaded, run_notebooks=True)
        ]
        return chapters.write(study, parts, {})

    def write_out(self, changes=()):
        self.file.write_text(text_command.file_for(self.paper(changes).text, "dues"), "utf-8")
        return self.file.read_text("utf-8")

    def edit(self, old, new):
        text = self.file.read_text("utf-8")
        assert old in text
        self.file.write_text(text.replace(old, new), "utf-8")


@pytest.fixture
def author(invented):
    return Author(invented)


def test_the_file_has_sentences_with_their_claims_and_a_line_for_each_table(author):
    assert author.write_out().partition("<!-- gmc text")[0] == (
        "# Dues\n\nEach charge is a share of the budget.\n\n"
        "$$ r = - \\frac{% raw %}{{{% endraw %}c}}{v} $$\n\n"
        'The largest line is {{ dues.top.name }}, of {{ lines | count("line") }}. '
        "{% claim not dues.is_dear %}Berths are cheap.{% endclaim %} "
        'Ships pay in {{ dues.inputs.volume_unit_of("berths") }} (@tbl-dues).\n\n'
        "- {{ categories.berths.name }} takes {{ categories.berths.total }}.\n"
        "- {{ categories.pilotage.name }} takes {{ categories.pilotage.total }}.\n\n"
        "[[tbl-dues]]\nCaption: Dues of {{ revenue_requirement }}\nNote: In dollars.\n\n"
        "## Licences\n\n"
        "{% claim fees %}Licences bring in {{ fees.licence.revenue }}.{% endclaim %}\n\n"
        "[[tbl-fees]]\nCaption: The fees\n\n"
    )


@pytest.mark.parametrize(
    ("written_with", "rendered_with"),
    [
        ((), ()),
        ((), [DEAR]),
        ([DEAR], ()),
        ((), ["units=thousands"]),
        ((), ["fees=null"]),
        (["fees=null"], ()),
        ((), TUGS),
        (TUGS, ()),
    ],
)
def test_an_unedited_file_gives_the_notebooks_paper_on_any_inputs(
    author, written_with, rendered_with
):
    expected = author.paper(rendered_with)
    author.write_out(written_with)
    found = author.paper(rendered_with)
    assert found.body == expected.body
    assert bool(found.warnings) == (written_with != rendered_with)


def test_the_author_rewords_moves_and_deletes_and_the_figures_still_follow(author):
    text = author.write_out()
    author.edit(
        "The largest line is {{ dues.top.name }}, of", "We spend most on {{ dues.top.name }}, in"
    )
    author.edit("Caption: Dues of", "Caption: *Our* dues, of")
    author.edit("Note: In dollars.\n", "")
    author.edit("- {{ categories.pilotage.name }} takes {{ categories.pilotage.total }}.\n", "")
    moved = re.search(r"(?s)\{% claim fees.*The fees\n", text)[0]
    author.edit(f"## Licences\n\n{moved}", "")
    history = author.folder / "text" / "history.md"
    history.write_text(f"# History\n\n{moved}\nIt was {{{{ dues.top.name }}}}.\n")
    paper = author.paper(["lines.10.amount=410000", "fees.licence.rate=100"])
    dues, _, later = words(paper).partition("# History")
    assert "We spend most on" in dues
    assert "*Our* dues, of $1.06 million" in dues
    assert not re.search("Pilotage takes|In dollars|Licences|tbl-fees", dues)
    assert re.search(r"Licences bring in \$20,000\..*The fees.*It was \w", later)
    assert not paper.warnings


def test_what_later_inputs_bring_is_printed_in_its_place_and_reported(author):
    author.write_out(["fees=null"])
    author.edit("[[tbl-dues]]", "Our own remark.\n\n[[tbl-dues]]")
    author.edit("Berths are cheap", "A berth costs little")
    paper = author.paper([DEAR])
    order = ["lines. Berths are dear. Ships pay", "Our own remark", "## Licences", "The fees"]
    assert sorted(order, key=words(paper).index) == order
    assert "little" not in paper.body
    failed, brought = paper.warnings
    assert "dues.md, line 7: this claim does not hold" in failed
    assert "lacks, so it is printed in gmc's words: tbl-fees, 'Berths are dear.'" in brought

    before, again = author.file.read_text("utf-8"), author.write_out([DEAR])
    kept = iter(again)
    assert all(character in kept for character in before.partition("<!-- gmc text")[0])
    assert (author.paper([DEAR]).body, author.paper([DEAR]).warnings) == (paper.body, [failed])
    assert author.write_out([DEAR]) == again
    assert "A berth costs little" in words(author.paper())


def test_a_reworded_note_is_kept_with_a_warning_when_the_notebooks_changes(author):
    author.write_out()
    author.edit("Note: In dollars.", "Note: All in dollars.")
    paper = author.paper(["units=thousands"])
    assert "All in dollars." in words(paper)
    assert any("the note of tbl-dues 'In thousands.'" in warning for warning in paper.warnings)


OWN = """\
---
status: draft
---
# Our dues

First, in *our*
words.[^a] <!-- Ask legal. -->

{{ calculation }}

{% claim revenue_requirement < 0 %}
Never true.
{% endclaim %}
Between.

{{ calculation }}

[^a]: A footnote.
"""


def test_the_authors_own_text_stays_letter_for_letter_in_its_place(author):
    author.file.write_text(OWN)
    before = author.paper()
    text = author.write_out()
    assert author.paper().body == before.body
    stretches = [x.strip() for x in re.split(r"\{\{ calculation \}\}|(?<=dues)\n", OWN)]
    assert sorted(stretches, key=lambda x: text.index(x.replace("---\n#", "---\n\n#"))) == stretches
    assert author.write_out() == text

    author.file.write_text(for_others(text), "utf-8")
    assert not re.search("legal|draft", author.file.read_text("utf-8"))
    assert author.paper().body == before.body


def test_a_file_that_has_lost_its_last_line_is_not_printed_twice(author):
    expected = author.paper().body
    author.file.write_text(author.write_out().partition("<!-- gmc text")[0], "utf-8")
    paper = author.paper()
    assert paper.body == expected
    assert "its last line is gone" in paper.warnings[0]
    author.write_out()
    assert not author.paper().warnings


def test_one_render_lists_every_wrong_placeholder_of_every_file(author):
    author.write_out()
    author.edit("dues.top.name", "dues.top.nmae")
    author.edit("categories.berths.total", "categories.berths.totl")
    author.edit("fees.licence.revenue }}", "fees.licence.revenue | mony }} {{ 1 + }}")
    (author.folder / "text" / "history.md").write_text(
        "# History\n\n{% if tro %}\n{{ budget.pol }}\n{% endif %}\n"
    )
    with pytest.raises(gmc.InputError) as error:
        author.paper()
    places = [(p.place.file[-7:], p.place.line) for p in error.value.problems]
    assert places == [*(("dues.md", n) for n in (7, 9, 18, 18)), ("tory.md", 3), ("tory.md", 4)]


@pytest.mark.parametrize(
    "call", ['dues.inputs.name_of("berths")', "dues.model.loaded", "dues.top.__class__"]
)
def test_text_can_name_only_what_a_notebook_has_worked_out(author, call):
    author.file.write_text(f"It is {{{{ {call} }}}}.")
    with pytest.raises(gmc.InputError, match=r"dues\.md, line 1"):
        author.paper()


def test_a_cell_with_jinjas_macros_is_one_placeholder(author):
    macro = "{% macro twice(x) %}{{ x }} and {{ x }}{% endmacro %}{{ twice(revenue_requirement) }}."
    write_notebook(author.notebook, *CELLS[:2], f"%%prose\n{macro}")
    author.write_out()
    assert "$1.06 million and $1.06 million." in words(author.paper(["lines.10.amount=410000"]))


WHAT_IFS = {
    "caiso-2023": "scenarios: {high: {changes: {lines.360.amount: 90000}}}\nlines.307.amount: 815",
    "example-rate-year": "scenarios: {lean: {changes: {gmc.cap: 1000}}}",
}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "changes"), [*((x, None) for x in BUNDLED), *WHAT_IFS.items()])
def test_every_bundled_paper_is_the_same_straight_afterwards(name, changes, tmp_path):
    folder = shutil.copytree(bundled.PARAMS, tmp_path / "params") / name
    if changes:
        (folder := tmp_path / "what-if").mkdir()
        (folder / "study.yml").write_text(f"extends: {name}\n{changes}\n")
    study = gmc.load(folder)
    # A notebook shows the same of a copy as of its original.
    parts, beside = parts_of(study if changes else shared_study(name)), described(study.loaded)
    before = chapters.write(study, parts, beside)
    for path, content in text_command.new_files(before.text, []).items():
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content)
    after = chapters.write(study, parts, beside)
    assert (after.body, after.files) == (before.body, before.files)
    assert len(after.warnings) <= len(before.warnings) + bool(changes)
    assert {section.key for section, _ in before.chapters} == after.text.files.keys()
    assert not text_command.new_files(after.text, [])


@pytest.mark.slow
def test_a_subsection_with_nothing_left_drops_out_unless_it_was_reworded(study_copy):
    def paper(study):
        return chapters.write(study, parts_of(study), {})

    changes = ["outline=fees", "tor=null", "fees.tor=null", "proposal=null", "prior=null"]
    with_rights, no_rights = gmc.load(study_copy, changes[:1]), gmc.load(study_copy, changes)
    (path := study_copy / "text" / "fees.md").unlink()
    path.write_text(text := text_command.file_for(paper(with_rights).text, "fees"), "utf-8")
    heading, first = re.search(r"(## .* rights)\n\n(\w+)", text).groups()
    assert heading not in (dropped := paper(no_rights)).body
    assert any("nothing for this subsection" in warning for warning in dropped.warnings)
    path.write_text(text.replace(f"{heading}\n\n{first}", f"{heading}\n\nOur word"), "utf-8")
    assert "Our word" in paper(no_rights).body


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["caiso-2023"], "gmc new my-study --from caiso-2023"),
        (["{}", "sumary"], "Did you mean 'summary'"),
        (["{}", "edam"], "this paper has no section edam"),
        (["{}", "ships"], "add --run-notebooks"),
        (["{}/high.yml"], "a what-if file has no text of its own"),
    ],
)
def test_what_cannot_be_written_is_refused_with_the_way_forward(invented, capsys, arguments, said):
    (invented / "high.yml").write_text(json.dumps({"extends": "study.yml"}))
    write_notebook(invented / "notebooks" / "ships.ipynb", "# Ships")
    before = snapshot(invented)
    assert main(["text", *(one.format(invented) for one in arguments)]) == 2
    assert said in capsys.readouterr().err
    assert snapshot(invented) == before


@pytest.mark.slow
def test_the_command_writes_only_the_sections_that_it_is_given(invented, capsys):
    (invented / "text").mkdir()
    (invented / "text" / "Step5.md").write_text("Our words.\n")
    assert main(["text", str(invented), "step5", "folder"]) == 0
    assert sorted(path.name for path in (invented / "text").iterdir()) == ["Step5.md", "folder.md"]
    assert re.search(
        r"(?s)Our words.*\[\[tbl-rates\]\]", (invented / "text" / "Step5.md").read_text("utf-8")
    )
    assert "written by the program gmc" in (invented / "text" / "folder.md").read_text("utf-8")
    assert capsys.readouterr().err.count("\n") == 1, "one notebook ran, and nothing was doubtful"


def test_a_damaged_picture_in_a_notebook_is_refused_with_its_cell(author):
    notebook = json.loads(author.notebook.read_text())
    notebook["cells"][0]["source"] = "# Dues\n\n![The quay](attachment:quay.png)"
    notebook["cells"][0]["attachments"] = {"quay.png": {"image/png": "iVBOR"}}
    author.notebook.write_text(json.dumps(notebook))
    with pytest.raises(gmc.InputError, match=r"dues.ipynb, cell 1, line 3: this is not a PNG"):
        author.paper()


def test_a_notebook_that_serves_two_papers_keeps_no_number_from_the_first(author):
    def numbers(draft):
        cells = json.dumps(draft.runs[0].notebook.cells)
        return re.findall(r'data-label=\\"tbl-dues\\">([^<]*)', cells)

    study = gmc.load(author.folder)
    section = outline.sections(study.loaded, run_notebooks=True)[0]
    runs = [outline.SectionRun(section, executed(author.notebook.read_text(), study))]
    assert numbers(chapters.write(study, runs, {})) == ["Table 1", "Table 1"]
    author.file.write_text(re.sub(r"\[\[tbl-dues\]\]\n(.+\n)*", "", author.write_out()), "utf-8")
    assert numbers(chapters.write(study, runs, {})) == ["the dues table", "Table"]
