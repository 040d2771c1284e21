"""Joining the sections into the body of one Quarto document, with its labels and numbers."""

import copy
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from string import ascii_uppercase
from typing import NamedTuple

from gmc import bundled
from gmc.api.study import Study
from gmc.paper import markup
from gmc.paper.markup import slug
from gmc.problems import InputError, Place, Problem, RenderError, quoted, suggestion
from gmc.publish.passages import text_folder
from gmc.publish.passages.markdown import LABEL
from gmc.publish.passages.outline import Section, SectionRun, bundled_keys
from gmc.publish.passages.passage import Block, Exhibit, Piece, plain
from gmc.publish.passages.sanitizer import APART, PandocWriter
from gmc.publish.passages.study_text import StudyText

_NUMBERED = re.compile(r'<span data-label="([\w-]+)">[^<]*</span>')
_NAMES = {"tbl": "Table", "fig": "Figure"}
_DEEPEST = 4
_WORKS = "::: {#refs}\n:::"


class Draft(NamedTuple):
    """The body of paper.qmd, and the files that it names.

    `chapters` has each section that is printed, with its label. `text` has their wording.
    `runs` has a copy of each notebook, whose references show the paper's numbers.
    """

    body: str
    files: dict[str, bytes]
    warnings: list[str]
    chapters: list[tuple[Section, str]]
    text: StudyText
    runs: list[SectionRun]


@dataclass
class _Chapter:
    """A section that has something to print. An appendix has a `letter`."""

    section: Section
    link: str
    title: Block
    pieces: list[Piece]
    label: str = ""
    letter: str = ""


def check(study: Study, sections: Sequence[Section]) -> None:
    """Refuse bad text before any notebook is waited for, unless that would list only some of it."""
    text = StudyText(study, [*map(SectionRun, sections)], {})
    if any(map(text.needs_notebooks, text.files)):
        return
    writer = PandocWriter(works=text.defaults.works)
    for section in sections:
        for piece in text.written(section)[0]:
            if isinstance(piece, Block):
                writer.write(piece)
    if errors := [*text.errors, *writer.errors]:
        raise InputError(*errors)


def write(study: Study, runs: Sequence[SectionRun], beside: Mapping[str, str]) -> Draft:
    """Write the paper's body. `beside` describes the other files of the output folder."""
    text = StudyText(study, runs, beside)
    found = text.pieces()
    if text.errors:
        raise InputError(*text.errors)
    chapters = [_chapter(run, found[run.section]) for run in runs if found[run.section]]
    if not chapters:
        raise RenderError("the outline leaves the paper no section.")
    labels = _Labels(chapters)
    writer = PandocWriter(labels.titles, labels.families, text.defaults.works)
    written = {chapter.label: list(_written(chapter, writer)) for chapter in chapters}
    if writer.has_cited:
        # An author's own section of that key gives the list its title and its opening.
        heading = ["# References {#sec-references .unnumbered}"]
        written.setdefault("sec-references", heading).append(_WORKS)
        cited = text_folder.citation_files(study.loaded)
        writer.files |= {name: _citation_file(name, cited[name]) for name in sorted(cited)}
    warnings = [*text.warnings, *writer.warnings, *_absent(study, writer, text)]
    if errors := [*writer.errors, *_bad_formulas(writer.formulas)]:
        raise InputError(*errors)
    outputs = text.defaults.outputs
    numbered = [_with_numbers(run, labels.titles, outputs[run.section].renamed) for run in runs]
    body = "\n\n".join(block for blocks in written.values() for block in blocks)
    printed = [(chapter.section, chapter.label) for chapter in chapters]
    distinct = list(dict.fromkeys(map(str, warnings)))
    return Draft(f"{body}\n", writer.files, distinct, printed, text, numbered)


def _chapter(run: SectionRun, pieces: list[Piece]) -> _Chapter:
    if not isinstance(title := pieces[0], Block) or title.level != 1:
        raise RenderError(f"the section {run.section.key} must start with a # heading.")
    return _Chapter(run.section, run.link, title, pieces[1:])


def _with_numbers(
    run: SectionRun, titles: Mapping[str, str], renamed: Mapping[str, str]
) -> SectionRun:
    """Copy a section's notebook, with the paper's numbers in its references.

    The original stays as it is: under --watch, it serves the next paper too.
    """

    def numbered(match: re.Match[str]) -> str:
        title = titles.get(renamed.get(match[1], match[1]))
        return markup.numbered(match[1], markup.escaped_html(title)) if title else match[0]

    if not run.notebook:
        return run
    notebook = copy.copy(run.notebook)
    notebook.cells = [copy.copy(cell) for cell in notebook.cells]
    for cell in (cell for cell in notebook.cells if cell.get("outputs")):
        cell.outputs = [copy.copy(output) for output in cell.outputs]
        for output in cell.outputs:
            if html := output.get("data", {}).get("text/html"):
                output["data"] = {**output["data"], "text/html": _NUMBERED.sub(numbered, html)}
    return run._replace(notebook=notebook)


class _Labels:
    """Gives the chapters and their pieces their final labels, and the appendices their letters.

    `titles` has what a reference to each label reads as, such as "Table 12". `families` has the
    labels that one cell gave its several exhibits.
    """

    def __init__(self, chapters: Sequence[_Chapter]) -> None:
        self.titles: dict[str, str] = {}
        self.families: dict[str, list[str]] = {}
        self._counts, self._definers = Counter[str](), dict[str, Piece]()
        for at, appendix in enumerate(x for x in chapters if x.section.is_appendix):
            appendix.letter = ascii_uppercase[at % 26] * (at // 26 + 1)
        for chapter in chapters:
            title, letter = chapter.title, chapter.letter
            name = f"Appendix {letter}" if letter else f"“{plain(title.node)}”"
            chapter.label = self._define(title, title.label or f"sec-{chapter.section.key}", name)
        for chapter in chapters:
            chapter.pieces = [self._numbered(piece, chapter.section) for piece in chapter.pieces]

    def _numbered(self, piece: Piece, section: Section) -> Piece:
        if not piece.label or (isinstance(piece, Exhibit) and not (piece.caption or piece.svg)):
            return piece
        self._counts[kind := piece.label[:3]] += 1
        number = self._counts[kind]
        label = f"tbl-own-{number}" if piece.label == "tbl-own-" else piece.label
        if isinstance(piece, Block) and piece.level:
            label = self._define(piece, label, f"“{plain(piece.node)}”")
        else:
            label = self._define(piece, label, f"{_NAMES[kind]} {number}")
        if isinstance(piece, Exhibit) and piece.family:
            family = self.families.setdefault(piece.family, [])
            if not family or section.key != "scenario":
                family.append(label)
        return piece._replace(label=label)

    def _define(self, piece: Piece, label: str, title: str) -> str:
        first = self._definers.setdefault(label, piece)
        theirs = [x for x in (piece, first) if isinstance(x, Block) and x.passage.own]
        if first is not piece and theirs:
            one, other = theirs[0].passage, theirs[-1].passage
            if one is other or one.own != other.own:
                message = f"the label {quoted(label)} is used twice in this paper."
                raise InputError(Problem(theirs[0].place(f"#{label}"), message, "Choose another."))
        if isinstance(piece, Block) and not re.fullmatch(LABEL, label):
            message = f"{quoted(label)} cannot be a label."
            fix = "Use letters from a to z, digits and single hyphens."
            raise InputError(Problem(piece.place(label[4:]), message, fix))
        # Text for every further scenario, or one table shown twice: references go to the first.
        if label in self.titles:
            label += f"--{len(self.titles)}"
        self.titles[label] = title
        return label


def _written(chapter: _Chapter, writer: PandocWriter) -> Iterator[str]:
    """Write a chapter's heading and its pieces, as blocks of Markdown."""
    title, letter = writer.write(chapter.title), chapter.letter
    unnumbered = " .unnumbered" if letter else ""
    if letter:
        yield f"# Appendix {letter}: {title} {{#{chapter.label}{unnumbered} .appendix-start}}"
    else:
        yield f"# {title} {{#{chapter.label}}}"
    if chapter.link:
        yield f"::: notebook-link\n[The notebook for this section]({chapter.link})\n:::"
    # A heading waits for something to stand under it: its claims may all have failed.
    waiting: list[tuple[int, str]] = []
    previous, anchors = "", Counter[str]()
    for piece in chapter.pieces:
        text = _exhibit(piece, writer) if isinstance(piece, Exhibit) else writer.write(piece)
        if isinstance(piece, Block) and piece.level:
            level = min(max(piece.level, 2), _DEEPEST)
            waiting = [heading for heading in waiting if heading[0] < level]
            anchors[anchor := f"{slug(chapter.label)}--{slug(plain(piece.node))[:40] or 'h'}"] += 1
            anchor = piece.label or anchor + f"-{anchors[anchor]}" * (anchors[anchor] > 1)
            waiting.append((level, f"{'#' * level} {text} {{#{anchor}{unnumbered}}}"))
            is_kept = piece.label or piece.passage.stands_alone(piece.node)
            text = waiting.pop()[1] if is_kept else ""
        if text:
            yield from (heading for _, heading in waiting)
            kind = piece.node.type if isinstance(piece, Block) else ""
            yield from [APART] * (kind == previous == "ordered_list" and not waiting)
            yield text
            waiting, previous = [], kind


def _exhibit(exhibit: Exhibit, writer: PandocWriter) -> str:
    """Write a table or a chart, with its caption and its note."""
    label, caption, note = exhibit.label, writer.words(exhibit.caption), writer.words(exhibit.note)
    qualifier = " " * exhibit.qualifier.startswith(" ") + markup.markdown(exhibit.qualifier)
    caption = (caption or "…") + qualifier
    if exhibit.svg:
        writer.files[f"figures/{label}.svg"] = exhibit.svg.encode()
        text = f"![{caption}](figures/{label}.svg){{#{label} {exhibit.body}}}"
    elif exhibit.caption:
        text = f"::: {{#{label}}}\n\n{exhibit.body}\n\n{caption}\n\n:::"
    else:
        text = exhibit.body
    return text + f"\n\n::: table-note\n{note}\n:::" * bool(note)


def _citation_file(name: str, own: text_folder.OwnFile) -> bytes:
    """Read the citation style or the bibliography, and refuse one that pandoc could not use."""
    text, file = own.read(), str(own.path)
    if name == text_folder.BIBLIOGRAPHY:
        for entry in re.finditer(r"(?ms)^[ \t]*@\w+\s*\{.*?(?=^[ \t]*@|\Z)", text):
            if len(re.findall(r"(?<!\\)\{", entry[0])) != len(re.findall(r"(?<!\\)\}", entry[0])):
                place = Place(file, line=text.count("\n", 0, entry.start()) + 1)
                message = "this entry's braces do not pair up."
                raise InputError(Problem(place, message, "Close each { with a }."))
    elif "independent-parent" in text or "<style" not in text:
        message = "this is not a whole citation style, and gmc fetches no other."
        fix = "Use the .csl file of the style that it builds on."
        raise InputError(Problem(Place(file), message, fix))
    return text.encode()


def _bad_formulas(formulas: Mapping[str, Place]) -> Iterator[Problem]:
    from gmc.publish.typeset.tex_formulas import unreadable

    for tex, reason in unreadable(formulas).items():
        fix = "Correct its TeX, or write \\$\\$ for two dollar signs."
        yield Problem(formulas[tex], f"the formula {quoted(tex)} cannot be read: {reason}", fix)


def _absent(study: Study, writer: PandocWriter, text: StudyText) -> Iterator[Problem]:
    """Warn of each reference to a section or an exhibit that this paper leaves out.

    That costs its sentence. A label that no paper of this study has is an error instead.
    """
    known = {*_labels_elsewhere(study), *text.defaults.exhibits} if writer.absent else set()
    stems = tuple(f"{label}-" for label in known) if study.loaded.is_changed else ()
    for place, label in writer.absent:
        if label in known or label.startswith(stems) or text.was_shown(label):
            message = f"@{label} is not in this paper, so what refers to it is left out."
            yield Problem(place, message, "Nothing, if it is meant to be out.")
        else:
            alike = [other for other in writer.titles if other[:3] == label[:3]] or writer.titles
            fix = suggestion(label, (other for other in alike if "--" not in other))
            writer.errors.append(Problem(place, f"there is no label {quoted(label)}.", fix))


def _labels_elsewhere(study: Study) -> set[str]:
    """Find the labels that any notebook or text of this study defines, used or not."""
    texts, notebooks = text_folder.texts(study.loaded), text_folder.notebooks(study.loaded)
    known = {f"sec-{key}" for key in [*bundled_keys(study.loaded), *texts, *notebooks]}
    for own in texts.values():
        known.update(re.findall(rf"\{{[^}}\n]*#({LABEL})", own.read()))
    for path in [*bundled.NOTEBOOKS.rglob("*.ipynb"), *(own.path for own in notebooks.values())]:
        cells = path.read_text("utf-8", errors="replace")
        known.update(re.findall(rf"""(?:["'#]|label: *)({LABEL})""", cells))
    return known
