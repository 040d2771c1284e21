"""Each section's text in force: its author's file together with what its notebook shows.

A file either goes around the notebook's passages, at its `{{ calculation }}` markers, or is the
whole section (see whole_section.py). `gmc text` turns the first kind into the second.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

from gmc.api.study import Study
from gmc.problems import InputError, Place, Problem, quoted, suggestion
from gmc.publish.passages import text_folder, text_warnings, whole_section
from gmc.publish.passages.expressions import Expressions, Worded
from gmc.publish.passages.figure_names import base_study, names_of
from gmc.publish.passages.filters import verbatim
from gmc.publish.passages.markdown import CALCULATION, CAPTION, EXHIBIT, NOTE, escaped
from gmc.publish.passages.notebook_pieces import blocks_of, identifier
from gmc.publish.passages.outline import Section, SectionRun, bundled_keys
from gmc.publish.passages.passage import Block, Exhibit, Passage, Piece, plain, subsections
from gmc.publish.passages.pasted_text import front_matter
from gmc.publish.passages.placeholders import Filler, without_notes
from gmc.publish.passages.section_defaults import SectionDefaults
from gmc.publish.passages.whole_section import (
    MARKER,
    Edit,
    NumberedText,
    Sentence,
    digest,
)

_CALCULATION = Worded("calculation", value=verbatim(f"\n\n{CALCULATION}\n\n"))


class FilledFile(NamedTuple):
    """A section's file, filled in.

    `record` is None unless the file is the whole section (see whole_section.py). `additions` are
    the edits that give such a file what later inputs have brought.
    """

    passage: Passage
    record: frozenset[str] | None
    additions: list[Edit]
    warnings: list[Problem]


# For each section: what its file was last filled in from, the notebooks then, and the result.
_FILLED: WeakKeyDictionary[Study, dict[Section, tuple[object, object, FilledFile]]]
_FILLED = WeakKeyDictionary()


class StudyText:
    """The text of every section of one paper. A section's notebook need not have run.

    `warnings` and `errors` gather those of every file, so that one render lists them all.
    """

    def __init__(self, study: Study, runs: Sequence[SectionRun], beside: Mapping[str, str]) -> None:
        self.study, self.sections = study, [run.section for run in runs]
        self.warnings = list(text_warnings.unprinted(study, self.sections))
        self.errors: list[Problem] = []
        self.defaults = SectionDefaults(study, runs, beside, self.warnings)
        self._all_files, keys = text_folder.texts(study.loaded), {x.key for x in self.sections}
        self.files = {key: own for key, own in self._all_files.items() if key in keys}
        self.sources = {key: own.read() for key, own in self.files.items()}
        self._notebooks = [run.notebook for run in runs]
        self._marked = {
            x[1] for text in self.sources.values() for x in MARKER.finditer(without_notes(text))
        }

    def needs_notebooks(self, key: str) -> bool:
        """Whether a file may name a table or a value that only a notebook knows."""
        source = self.sources.get(key, "")
        if "[[" in source or whole_section.record_in(source) is not None:
            return True
        owners = "|".join(identifier(section.key) for section in self.sections)
        tags = " ".join(re.findall(r"\{[{%][^{}]*", source))
        roots = [names_of(self.study, scenario) for scenario in self.study.scenarios]
        named = set(re.findall(rf"(?<![\w.])((?:{owners})(?:_notebook)?)\.(\w+)", tags))
        return any(not any(root.has(*name) for root in roots) for name in named)

    # In the paper.

    def pieces(self) -> dict[Section, list[Piece]]:
        """Weave each section's file and its default together. Its title, if any, comes first."""
        written = {section: self.written(section) for section in self.sections}
        moved = {x.name for pieces, _ in written.values() for x in pieces if isinstance(x, Exhibit)}
        joined = {}
        for section, (pieces, is_whole) in written.items():
            default = self.defaults.in_print(section)
            title = [piece for piece in pieces if piece.level == 1][:1]
            pieces = [piece for piece in pieces if not title or piece is not title[0]]
            if is_whole:
                woven = [piece for piece in pieces if not _is_calculation(piece)]
            else:
                body = [x for x in default.body if not (isinstance(x, Exhibit) and x.name in moved)]
                parts = subsections(body, sum(map(_is_calculation, pieces)) or 1)
                woven = list(default.opening)
                for piece in pieces:
                    woven += next(parts) if _is_calculation(piece) else [piece]
                woven += [*next(parts, ()), *default.closing]
            joined[section] = (title or default.title or self._title(section)) + woven
        return joined

    def _title(self, section: Section) -> list[Piece]:
        words = escaped(section.key.replace("_", " ").capitalize())
        return [*Passage(f"# {words}").blocks()] if section.is_own else []

    def written(self, section: Section) -> tuple[list[Piece], bool]:
        """Return what the section's file prints, and whether that is the whole section."""
        if section.key not in self.files:
            return [], False
        try:
            filled = self.filled(section)
        except InputError as error:
            self.errors += error.problems
            return [], False
        self.warnings += filled.warnings
        exhibits, pieces = self.defaults.exhibits_for(section), list[Piece]()
        for block in filled.passage.blocks():
            mark, last = block.opening[:1], pieces[-1] if pieces else None
            if mark == EXHIBIT:
                pieces += self._exhibit(block, exhibits)
            elif mark == CAPTION and isinstance(last, Exhibit):
                pieces[-1] = last._replace(caption=block)
            elif mark == NOTE and isinstance(last, Exhibit):
                pieces[-1] = last._replace(note=block)
            else:
                pieces.append(block)
        if filled.record is not None:
            pieces = self._applying(pieces, blocks_of(self.defaults.outputs[section].unused))
        return pieces, filled.record is not None

    def _applying(self, pieces: list[Piece], unused: list[Piece]) -> list[Piece]:
        """Drop each subsection that these inputs do not call for, unless it was reworded."""

        def words(piece: Piece) -> str:
            return " ".join(plain(piece.node).split()) if isinstance(piece, Block) else piece.name

        ours, kept = set(map(words, unused)), list[Piece]()
        for subsection in subsections(pieces, len(pieces) + 1):
            is_unchanged = ours.issuperset(filter(None, map(words, subsection)))
            heading = subsection[0] if subsection else None
            if isinstance(heading, Block) and heading.level == 2 and words(heading) in ours:
                outcome = "it is left out" if is_unchanged else "it prints without its figures"
                message = f"these inputs have nothing for this subsection, so {outcome}."
                fix = "Nothing, for a what-if. Otherwise delete it."
                self.warnings.append(Problem(heading.place(), message, fix))
                subsection = [] if is_unchanged else subsection
            kept += subsection
        return kept

    def _exhibit(self, block: Block, exhibits: Mapping[str, Exhibit]) -> list[Exhibit]:
        name = block.opening[1:]
        if name in exhibits:
            return [exhibits[name]]
        if self.was_shown(name) or self.study.loaded.is_changed:
            message = f"this run has no {name}, so it is left out with its caption."
            fix = "Nothing, for a what-if. Otherwise delete its lines."
            self.warnings.append(Problem(block.place(name), message, fix))
        else:
            message = f"there is no table or chart {quoted(name)}."
            self.errors.append(Problem(block.place(name), message, suggestion(name, exhibits)))
        return []

    def was_shown(self, name: str) -> bool:
        """Whether the paper had this table or chart when `gmc text` last wrote a file."""
        return digest(name) in self._all_records

    def filled(self, section: Section) -> FilledFile:
        """Fill in a section's file. Under --watch, only the one that was saved is filled again."""
        known = _FILLED.setdefault(self.study, {})
        basis = (self.files[section.key], self.sources[section.key], self._marked)
        # The notebooks are kept beside their ids, so that no other can be given one of those.
        mark = (*basis, self._all_records, self.defaults.works, [*map(id, self._notebooks)])
        if section not in known or known[section][0] != mark:
            known[section] = mark, self._notebooks, self._fill(section)
        return known[section][2]

    def _fill(self, section: Section) -> FilledFile:
        own, text, loaded = self.files[section.key], self.sources[section.key], self.study.loaded
        file, warnings = str(own.path), list[Problem]()
        record, exhibits = self._record(section, warnings), self.defaults.exhibits_for(section)

        def run(additions: list[Edit], digests: Iterable[str]) -> tuple[Filler, NumberedText]:
            source = NumberedText.of(text).edited([(0, len(front_matter(text)), ""), *additions])
            known = {*digests, *self._all_records}
            source = source.edited(whole_section.marker_edits(source.text, exhibits, known))
            return self.filler(section, *source), source

        filler, marked = run([], record or ())
        warnings += text_warnings.failed_claims(filler)
        ours, additions = "", []
        if record is not None:
            paragraphs = self.defaults.paragraphs(section)
            ours = whole_section.as_file_text(paragraphs)
            warnings += text_warnings.changed_captions(file, text, exhibits, self._all_records)
            if added := list(self._additions(section, filler, record)):
                additions = [edit for edit, _ in added]
                warnings.append(text_warnings.brought(file, text, added))
                filler, _ = run(additions, [*record, *whole_section.digests_of(paragraphs)])
        # A what-if's results may equal a typed number by chance, and its author cannot mend that.
        if own.study == loaded.chain[-1].path and not loaded.overrides and not loaded.exact:
            warnings += text_warnings.typed_figures(
                file, marked, self.study, section.scenario, ours
            )
        warnings += text_warnings.old_years(file, marked, self.study, ours)
        passage = Passage(filler.markdown, own, text_folder.printable(text), filler.lines())
        passage.attachments = self.defaults.outputs[section].attachments
        return FilledFile(passage.mended(warnings), record, additions, warnings)

    def fill(self, section: Section, source: str) -> str:
        """Fill in any text as this section would. Its markers and captions stay as text."""
        return self.filler(section, source).markdown

    def filler(self, section: Section, source: str, numbers: Sequence[int] = ()) -> Filler:
        """Do the same, and return the filler, which knows where each stretch stood."""
        own = self.files.get(section.key)
        is_plain = source == self.sources.get(section.key) and not self.needs_notebooks(section.key)
        expressions = Expressions(
            names_of(self.study, section.scenario),
            {} if is_plain else self.defaults.values_for(section),
            lambda dotted: self._is_gone(section, dotted),
        )
        expressions.scope["calculation"] = _CALCULATION
        filler = Filler(str(own.path) if own else f"text/{section.key}.md", expressions, numbers)
        filler.fill(source)
        return filler

    def _is_gone(self, section: Section, dotted: str) -> bool:
        """Whether a name that this run lacks was there when the text was written."""
        loaded = self.study.loaded
        # Any study that this one extends or overrides is one that it may have been written for.
        for source in loaded.chain[: None if loaded.overrides else -1]:
            base = base_study(self.study, source.path)
            if base and any(names_of(base, x).find(dotted) is not None for x in base.scenarios):
                return True
        if not self._all_records:
            return False
        # Else it may be a category or the like that was there, or a value of a notebook.
        keys, names = dotted.split("."), names_of(self.study, section.scenario)
        known = len(keys)
        while known and names.find(".".join(keys[:known])) is None:
            known -= 1
        if known < len(keys) and digest(keys[known]) in self._all_records:
            return True
        if known > 1 or not keys[1:]:
            return False
        if (words := self.defaults.words_of(keys[0])) is None:
            return keys[0].removesuffix("_notebook") in bundled_keys(self.study.loaded)
        return all(
            key in words or key.isdigit() or digest(key) in self._all_records for key in keys[1:]
        )

    # A file that is its whole section.

    @cached_property
    def _all_records(self) -> frozenset[str]:
        """The records of all the files, since a sentence or a table may move between them."""
        sources = (self.sources.get(key) or own.read() for key, own in self._all_files.items())
        return frozenset(x for source in sources for x in whole_section.record_in(source) or ())

    def _record(self, section: Section, warnings: list[Problem]) -> frozenset[str] | None:
        """Return the file's record, or one made up for a file that has lost its last line."""
        text, place = self.sources[section.key], Place(str(self.files[section.key].path))
        record, fix = whole_section.record_in(text), f"Run gmc text for {section.key}"
        further = section.scenario if section.key == "scenario" else None
        if further and record is not None and whole_section.scenario_digest(further) not in record:
            message = f"this has no text for scenario {further}, which is printed as usual."
            warnings.append(Problem(place, message, f"{fix} to add it."))
            return None
        if record is not None or not (MARKER.search(text) or re.search(r"(?m)^# ", text)):
            return record
        paragraphs = self.defaults.paragraphs(section)
        sentences = [x for one in paragraphs for x in one.sentences if len(x.text) > 40]
        if sum(x.text in text for x in sentences) < max(len(sentences) / 3, 2):
            return None
        message = "gmc text wrote this, and its last line is gone, so new passages cannot be told."
        warnings.append(Problem(place, message, f"{fix} to put that line back."))
        tables = {digest(name) for name in self.defaults.exhibits}
        return frozenset({*whole_section.digests_of(paragraphs)} - tables)

    def is_placed(self, sentence: Sentence) -> bool:
        """Whether it is the marker of a table or a chart that some file already has."""
        return bool((found := MARKER.match(sentence.text)) and found[1] in self._marked)

    def _additions(
        self, section: Section, filler: Filler, record: Collection[str]
    ) -> Iterator[tuple[Edit, Sentence]]:
        """Yield what later inputs have brought, each with the edit that puts it in the file."""
        new = {
            sentence
            for paragraph in self.defaults.paragraphs(section)
            for sentence in paragraph.sentences
            if (name := sentence.name) and name not in record and not self.is_placed(sentence)
        }
        if new:
            lines = filler.markdown.split("\n")
            printed = {n for n, line in zip(filler.lines(), lines, strict=True) if line.strip(" -")}
            title, opening, body, closing = self.defaults.worded(section)
            for part in ([*title, *opening, *body], closing):
                yield from whole_section.additions(self.sources[section.key], printed, part, new)


def _is_calculation(piece: Piece) -> bool:
    return isinstance(piece, Block) and piece.opening == CALCULATION
