"""`gmc import` of a Word file: its edits go into the study's text/, and the rest are listed."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from gmc.api.study import Study
from gmc.files import limits
from gmc.paper.markup import slug
from gmc.problems import InputError, Place, Problem, quoted
from gmc.publish.drafts import draft_record, word_reader
from gmc.publish.drafts.paper_edits import PaperEdits
from gmc.publish.drafts.section_edits import LeftEdit, SectionEdits
from gmc.publish.drafts.three_way_merge import merge
from gmc.publish.drafts.word_file import MOST_BYTES, WordFile
from gmc.publish.output import folder
from gmc.publish.passages import outline, text_command, text_folder
from gmc.publish.passages.study_text import StudyText

# A name that starts with _ is no part of the paper, and is not passed on with it.
_EARLIER, _LOG = "_earlier", "imported.txt"


class ChangedFile(NamedTuple):
    """A text file as it is to be, and the edits that make it so.

    `images` are those that inherited text needs beside it.
    """

    path: Path
    text: str
    taken: list[str]
    images: dict[Path, bytes]


class WordImport(NamedTuple):
    """What an import would change, and the edits that it leaves.

    `earlier` is the folder for the files that `write` replaces. Each Word file has its own.
    """

    changes: list[ChangedFile]
    left: list[Problem]
    earlier: Path
    was_imported: bool

    def write(self) -> None:
        """Write the files: the earlier text first, and last the log, which marks it as done."""
        paths = [change.path for change in self.changes if change.path.exists()]
        files = {self.earlier / path.name: path.read_bytes() for path in paths}
        for change in self.changes:
            files |= change.images | {change.path: change.text.encode()}
        lines = [f"{change.path.name}: {edit}" for change in self.changes for edit in change.taken]
        files[self.earlier / _LOG] = "\n".join([*lines, *map(str, self.left), ""]).encode()
        for path, content in files.items():
            folder.write_whole(path, content, is_ours=lambda _: True)


def import_word(
    path: Path, study: Study, draft: Path | None, run_notebooks: bool, tell: Callable[[str], None]
) -> WordImport:
    """Work out how an edited paper.docx changes the study's text. Nothing is written yet.

    `draft` is the output folder that it came from, for a file that has lost its record.
    """
    content = limits.read_bytes(path, MOST_BYTES)
    file = WordFile(content, str(path))
    record = draft_record.read(WordFile.read(draft / "paper.docx") if draft else file)
    if not record.is_of(study):
        theirs = f"{quoted(record.identity['title'])}, in {record.identity['name']}"
        file.refuse(f"this is a draft of another study: {theirs}.", "Give --base that study.")
    home = text_command.own_folder(study.loaded)
    edited, left = _edits(file, record, study)
    digest = folder.digest(content)[:8]
    earlier = home / _EARLIER / f"{slug(path.stem)[:40]}-{digest}"
    if not edited:
        return WordImport([], left, earlier, False)
    sections = outline.sections(study.loaded, run_notebooks)
    if wanted := sorted(edited.keys() & {section.key for section in sections}):
        text = text_command.text_of(study, wanted, run_notebooks, tell)
    else:
        text = StudyText(study, [*map(outline.SectionRun, sections)], {})
    changes = list(_changed_files(edited, text, home, left))
    if log := next(earlier.parent.glob(f"*-{digest}/{_LOG}"), None):
        return WordImport([], left, log.parent, True)
    return WordImport(changes, left, earlier, False)


def _edits(
    file: WordFile, record: draft_record.DraftRecord, study: Study
) -> tuple[dict[str, list[SectionEdits]], list[Problem]]:
    """Give the sections that were edited, by their key, and the edits that were left.

    The key `scenario` has a section for each further scenario.
    """
    drafted, now = word_reader.despite_libreoffice(file, record.paragraphs)
    keys = {*outline.bundled_keys(study.loaded), *(section.key for section in record.sections)}
    edits = PaperEdits(record._replace(paragraphs=drafted), now, keys)
    left = [_explained(each, study, Path(file.name)) for each in edits.left]
    if new_words := set(word_reader.header_and_footer_words(file)) - set(record.margins):
        message = f"a header or a footer has new words: {quoted(' '.join(sorted(new_words)))}."
        fix = "They follow the title and the watermark in the study's YAML, or a Word template."
        left.append(Problem(Place(file.name), message, fix))
    edited: dict[str, list[SectionEdits]] = {}
    for section in (section for section in edits.sections if section.taken):
        edited.setdefault(section.key, []).append(section)
    return edited, left


def _changed_files(
    edited: dict[str, list[SectionEdits]], text: StudyText, home: Path, left: list[Problem]
) -> Iterator[ChangedFile]:
    """Merge each key's edits into the text that the study has now. What fails goes into `left`."""
    loaded = text.study.loaded
    in_force, files = text_command.in_force(text), text_folder.texts(loaded)
    for key, sections in edited.items():
        is_here = key in files and files[key].study == loaded.chain[-1].path
        path = home / (files[key].path.name if is_here else f"{key}.md")
        place, is_new = Place(str(path)), bool(sections[0].after)
        taken = [edit for section in sections for edit in section.taken]
        all_left = f"these are left: {'; '.join(taken)}."
        merged = in_force.get(key, "")
        if not merged and not is_new:
            fix = "Put the section back, or add --run-notebooks if it is a notebook of yours."
            left.append(Problem(place, f"the study no longer has this section, so {all_left}", fix))
            continue
        collisions = []
        for section in sections:
            merged, more = merge(section.source.paragraphs(), merged)
            collisions += more
        try:
            for printed in (each for each in text.sections if each.key == key):
                text.fill(printed, merged)
        except InputError as error:
            message = f"with its edits, {error.problems[0].message} So {all_left}"
            left.append(Problem(place, message, "Type them in."))
            continue
        for ours, theirs in collisions:
            sides = f"\n  The study has: {ours or 'nothing'}\n  Word has: {theirs or 'nothing'}"
            fix = "The study's words still print. Word's are beside them, in a private note."
            left.append(Problem(place, f"both sides changed this passage.{sides}", fix))
        if collisions:
            taken.append("but for what is listed below")
        if is_new and text.study.inputs().outline is not None:
            fix = f"Add {key} to 'outline' in the study's YAML."
            left.append(Problem(place, "the outline omits this new section.", fix))
        if merged != in_force.get(key):
            inherited = text_command.new_files(text, [key]) if key in files and not is_here else {}
            yield ChangedFile(path, merged, taken, inherited)


def _explained(left: LeftEdit, study: Study, path: Path) -> Problem:
    """Word an edit that was left as a problem, which names the input to change if there is one."""
    scenario, _, figure = left.figure.partition("/")
    fix, figure = left.fix, figure.lstrip("-")
    if scenario in study.scenarios:
        if (node := study.graph(scenario).inputs.get(figure)) and node.input:
            fix = f"It is the input {figure}. Change that in {node.input.place}."
        elif figure in study.figures(scenario):
            of = f" --scenario {scenario}" * (scenario != study.scenarios[0])
            fix = f"It is calculated. `gmc explain STUDY {figure}{of}` shows its inputs."
    return Problem(Place(f"{path.name}, {left.place}"), left.what, fix)
