"""Each section as it is when its author has written nothing: in print, and as a text file."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import takewhile
from typing import Generic, NamedTuple, TypeVar

from gmc.api.study import Study
from gmc.problems import Problem
from gmc.publish.passages import text_folder
from gmc.publish.passages.filters import verbatim
from gmc.publish.passages.markdown import LABEL, MENTION, as_text, cited_in, escaped
from gmc.publish.passages.notebook_filler import NotebookExpressions, NotebookFiller
from gmc.publish.passages.notebook_pieces import CellOutput, NotebookOutputs, blocks_of, identifier
from gmc.publish.passages.outline import FOLDER, LINES, Section, SectionRun
from gmc.publish.passages.passage import Exhibit, Piece, without_empty_headings
from gmc.publish.passages.prose_cell import prose_bundle
from gmc.publish.passages.whole_section import Sentence, TextParagraph, digest, marker

_Item = TypeVar("_Item", Piece, TextParagraph)
_ASIDE = re.compile(rf" ?\((?:see )?\[?@({LABEL})\]?\)")
_EVERY = re.compile(rf'every\("({LABEL})"\)')
_WORK = re.compile(r"(?im)^\s*@(?!comment|string|preamble)\w+\s*[{(]\s*([^\s,]+)\s*,")
_Bundle = Mapping[str, str]
_LINES = """\
# Line-by-line tables

These tables hold the detail behind the totals in the body. Where amounts are rounded for printing,
a total can differ in its last digit from the sum of the lines as printed.
"""
_FOLDER = """\
# What comes with this paper

This paper was written by the program gmc, which calculates every result in it from the study’s
inputs. The folder that it came in also holds what a reviewer needs to check it.
"""
_WARNINGS = """\
## Warnings

The calculation raised these doubts. The figures in this paper stand in spite of them.
"""
_NOTES = """\
## Notes on the inputs

The program made these remarks as it read the study’s files.
"""
_OUR_VARIABLES = ("commentary", "warnings", "remarks", "files")
_MOST_WARNINGS = 30


class DefaultText(NamedTuple, Generic[_Item]):
    """A section's default, in four parts. An author's text goes after its `opening`."""

    title: list[_Item]
    opening: list[_Item]
    body: list[_Item]
    closing: list[_Item]


class SectionDefaults:
    """The default text of every section. `beside` describes the files of the output folder."""

    def __init__(
        self,
        study: Study,
        runs: Sequence[SectionRun],
        beside: Mapping[str, str],
        warnings: list[Problem],
    ) -> None:
        self._loaded = study.loaded
        own, sections = text_folder.notebooks(study.loaded), [run.section for run in runs]
        self.outputs = {
            x: NotebookOutputs(study, run, own[x.key] if x.is_own else None, warnings)
            for x, run in zip(sections, runs, strict=True)
        }
        self._shown = {section: self._shown_in(section, beside) for section in sections}
        # The appendix of tables may be empty, and then cannot take the remarks.
        filled = [one for one in sections if one.key != LINES] or sections
        self._closing = {
            section: [*map(outputs.prose_of, _closing(study, section, filled))]
            for section, outputs in self.outputs.items()
        }
        self._values: dict[str, dict[str, object]] = {}
        self._worded: dict[Section, DefaultText[TextParagraph]] = {}

    def _shown_in(self, section: Section, beside: Mapping[str, str]) -> list[CellOutput]:
        outputs = self.outputs[section]
        if section.key == FOLDER and not section.is_own:
            return [*map(outputs.prose_of, _folder(beside))]
        if section.key == LINES and not section.is_own:
            others = self.outputs.values()
            found = [x for one in others for x in one.shown(section.scenario, for_appendix=True)]
            has_content = any(not x.level for x in blocks_of(found))
            return [outputs.prose_of(_bundle(_LINES)), *found] * has_content
        return outputs.shown(section.scenario)

    @cached_property
    def works(self) -> list[str]:
        """The keys of the study's bibliography, which are all that a passage can cite."""
        found = text_folder.citation_files(self._loaded).get(text_folder.BIBLIOGRAPHY)
        return _WORK.findall(found.read()) if found else []

    @cached_property
    def exhibits(self) -> dict[str, Exhibit]:
        """Every section's tables and charts, by name. Of two with one name, the first."""
        found = [x for items in self._shown.values() for x in items if isinstance(x, Exhibit)]
        return {exhibit.name: exhibit for exhibit in reversed(found)}

    def exhibits_for(self, section: Section) -> dict[str, Exhibit]:
        """Return the exhibits that a section's file can name. Its own come before the others'."""
        return self.exhibits | {x.name: x for x in self._shown[section] if isinstance(x, Exhibit)}

    def values_for(self, section: Section) -> dict[str, object]:
        """Return what every notebook recorded, as a text file of this section names it."""
        if (scenario := section.scenario) not in self._values:
            others = (x for x in self.outputs.values() if x.section.key != "scenario")
            self._values[scenario] = {k: v for x in others for k, v in x.values(scenario).items()}
        if section.key == "scenario":
            return self._values[scenario] | self.outputs[section].values(scenario)
        return self._values[scenario]

    def words_of(self, owner: str) -> Collection[str] | None:
        """Return all the words in the notebook that a placeholder names, if this paper has it."""
        for section, outputs in self.outputs.items():
            if owner.removesuffix("_notebook") == identifier(section.key):
                return {*re.findall(r"\w+", outputs.source), *_OUR_VARIABLES}
        return None

    def in_print(self, section: Section) -> DefaultText[Piece]:
        """Return a section's default as the paper prints it."""
        groups = [blocks_of([item]) for item in self._shown[section]]
        title, opening, body = _divided(groups)
        return DefaultText(title, opening, body, blocks_of(self._closing[section]))

    def worded(self, section: Section) -> DefaultText[TextParagraph]:
        """Return a section's default as a text file words it."""
        if section not in self._worded:
            title, opening, body = _divided([*map(self._paragraphs, self._shown[section])])
            closing = _under_headings(
                [x for one in self._closing[section] for x in one.paragraphs()]
            )
            self._worded[section] = DefaultText(title, opening, _under_headings(body), closing)
        return self._worded[section]

    def paragraphs(self, section: Section) -> list[TextParagraph]:
        """Return the same as one list."""
        return [x for part in self.worded(section) for x in part]

    def _paragraphs(self, item: CellOutput) -> list[TextParagraph]:
        if isinstance(item, Exhibit):
            return [marker(item)]
        if item.passage.own:
            return item.paragraphs()
        found, gap = [], ""
        for paragraph in item.paragraphs():
            gap = max(gap, paragraph.gap)
            if kept := [x for one in paragraph.sentences for x in self._as_printed(one)]:
                found.append(paragraph._replace(gap=gap, sentences=kept))
                gap = ""
        return found

    def _as_printed(self, sentence: Sentence) -> Iterator[Sentence]:
        """Take from a bundled sentence what refers to a table, section or work that is absent."""

        def cited(found: re.Match[str]) -> str:
            keys = [work.key for work in cited_in(found[1])]
            return "" if keys and not any(key in self.works for key in keys) else found[0]

        text = _ASIDE.sub(lambda found: found[0] * self._is_there(found[1]), sentence.text)
        text = re.sub(r"\s*\[([^\[\]]*@[^\[\]]*)\]", cited, text) if "@" in text else text
        if all(map(self._is_there, [*MENTION.findall(text), *_EVERY.findall(text)])):
            yield sentence._replace(text=text)

    def _is_there(self, label: str) -> bool:
        """Whether the paper has a label. A notebook that has not run may show any that it names."""
        return label in self._labels or f'{label}"' in self._unrun or f"{label}\\n" in self._unrun

    @cached_property
    def _labels(self) -> set[str]:
        labels = {label for x in self.exhibits.values() for label in (x.label, x.family)}
        labels |= {f"sec-{section.key}" for section in self.outputs}
        for outputs in self.outputs.values():
            labels.update(re.findall(rf"\{{#({LABEL})", outputs.source))
        return labels

    @cached_property
    def _unrun(self) -> str:
        paths = (one.notebook for one, x in self.outputs.items() if one.notebook and not x.has_run)
        return "".join(path.read_text("utf-8", errors="replace") for path in paths)


def _divided(groups: list[list[_Item]]) -> tuple[list[_Item], ...]:
    """Divide a section into its title, the paragraphs that follow in that cell, and the rest."""
    groups = [group for group in groups if group]
    items = [item for group in groups for item in group]
    at = next((at for at, item in enumerate(items) if item.level == 1), None)
    opening = list(takewhile(lambda item: item.is_plain, groups[0][1:])) if at == 0 else []
    rest = items[1 + len(opening) :] if at == 0 else [x for n, x in enumerate(items) if n != at]
    return items[at : at + 1] if at is not None else [], opening, without_empty_headings(rest)


def _under_headings(paragraphs: list[TextParagraph]) -> list[TextParagraph]:
    """Make each subsection a subject, so that one which later inputs bring comes whole.

    Its heading needs no claim if all under it have that claim, since it then drops out with them.
    """
    found, subject = [], tuple[str, ...]()
    for at, paragraph in enumerate(paragraphs):
        own = paragraph.sentences
        if paragraph.level:
            subject = (own[0].text,)
            under = takewhile(lambda later: not later.level, paragraphs[at + 1 :])
            claims = [{*x.conditions} for one in under for x in one.sentences if x.text[:2] != "[["]
            if "{{" not in own[0].text and all(x.issuperset(own[0].conditions) for x in claims):
                own = [x._replace(conditions=()) for x in own]
        own = [x._replace(subjects=(*x.subjects, *subject)) for x in own]
        found.append(paragraph._replace(sentences=own))
    return found


# The passages that no notebook writes: the run's warnings, and what lies beside the paper. They are
# filled in as a notebook's prose is, so a text file can own them like any other.


def _bundle(source: str, subject: str = "", **variables: object) -> _Bundle:
    filler = NotebookFiller("gmc", NotebookExpressions(None, variables))
    filler.fill(source)
    stretches = [x._replace(subjects=(subject,) if subject else ()) for x in filler.stretches]
    return prose_bundle(stretches, filler.expressions.record)


def _folder(beside: Mapping[str, str]) -> Iterator[_Bundle]:
    yield _bundle(_FOLDER)
    for name, words in beside.items():
        entry = f"{as_text(name)}\n: {as_text(words)}\n"
        # Workpapers come and go with their scenarios.
        if name.endswith(".xlsx"):
            entry = f'{{% if "{name}" in files %}}{entry}{{% endif %}}'
        yield _bundle(entry, name, files=beside)


def _closing(study: Study, section: Section, sections: Sequence[Section]) -> Iterator[_Bundle]:
    """Yield what ends a section, after its author's text: commentary, warnings and remarks.

    A reader must see what the person who ran the study was told. Doubts about the results end the
    first section. Remarks on the files are of less interest to a board, and go with the folder.
    """
    if commentary := study.inputs(section.scenario).commentary.get(section.key):
        words = "\n\n".join(map(escaped, commentary.split("\n\n")))
        yield from _subsection("## Commentary\n", "commentary", words)
    about_files = [_listed(text, study) for text in study.warnings]
    if section == sections[0]:
        found: dict[str, list[str]] = {}
        for name in study.scenarios:
            for text in study.compute(name).warnings:
                found.setdefault(text, []).append(name)
        doubts = [
            _listed(text, study) + f" (Scenario {', '.join(names)}.)" * (names != study.scenarios)
            for text, names in found.items()
            if text not in study.warnings
        ]
        yield from _subsection(_WARNINGS, "warnings", _bullets(doubts))
    if section == next((one for one in sections if one.key == FOLDER), sections[-1]):
        yield from _subsection(_NOTES, "remarks", _bullets(about_files))


def _subsection(opening: str, name: str, words: str) -> Iterator[_Bundle]:
    """Yield a heading, and under it `words` as the value of the variable `name`.

    Other words are a new subject, so deleting a warning from a file hides no later one.
    """
    if words:
        variables = {name: verbatim(words)}
        yield _bundle(f"{{% if {name} %}}{opening}{{% endif %}}", **variables)
        yield _bundle(f"{{% if {name} %}}{{{{ {name} }}}}{{% endif %}}", digest(words), **variables)


def _bullets(items: list[str]) -> str:
    if more := len(items[_MOST_WARNINGS:]):
        items = [*items[:_MOST_WARNINGS], f"There are {more:,} more, which gmc check lists."]
    return "\n".join(f"- {escaped(item)}" for item in items)


def _listed(warning: str, study: Study) -> str:
    """Word a warning without its fix or its folders, for which the paper's readers have no use."""
    text = warning.partition("\n")[0]
    folders = {str(path.parent) for path in study.loaded.files} - {"."}
    for one in sorted(folders, key=len, reverse=True):
        text = re.sub(rf"(?<![\w/\\]){re.escape(one)}[/\\]", "", text)
    return re.sub(r"^[^,:]{0,2}:?[^,:]*[/\\]", "", text)
