"""Finding which paragraphs of a Word file were edited, and handing each to its section.

The order lets text move. Whatever has moved is cut from its old place first, with its claims. Then
each paragraph is reworded or deleted, and last the new and the moved are put in.
`PaperEdits.__init__` has the steps.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from gmc.paper.markup import slug
from gmc.problems import quoted
from gmc.publish.drafts.draft_record import DraftRecord, DraftSection
from gmc.publish.drafts.section_edits import LeftEdit, SectionEdits, excerpt
from gmc.publish.drafts.source_map import SourcePhrase
from gmc.publish.drafts.text_diff import Signature, likeness, paired_in_any_order, paired_in_order
from gmc.publish.drafts.word_reader import (
    FORMULA,
    MARKDOWN,
    NOTE,
    Paragraph,
    StyledWord,
    by_section,
    plain,
)

# A file's sections, each a heading and its paragraphs. The first is the title page: no heading.
Sections = list[list[Paragraph]]

_MONEY_OR_SHARE = re.compile(r"\$\d|\d%")
# Likenesses: of a pair that surely stayed, the least of a move, and a move's least lead.
_SURELY_IN_PLACE, _LIKE_A_MOVE, _LEAD_OF_A_MOVE = 0.8, 0.6, 0.2
_MARKERS = {"quote": "> ", "definition": ": ", "bullet": "- ", "number": "1. "}
_ITEMS = ("bullet", "number")
_LIKE_A_MOVED_SENTENCE, _SHORTEST_SENTENCE = 0.7, 25
_NO_TEXT = DraftSection("", "", "", {})


class PaperEdits:
    """The edits to a Word file: `sections` has those that were taken, and `left` the rest."""

    def __init__(self, record: DraftRecord, edited: list[Paragraph], keys: Collection[str]) -> None:
        """Take the edits. `keys` are those that a new section may not have."""
        self.sections: list[SectionEdits] = []
        self.left: list[LeftEdit] = []
        self._record, self._keys = record, keys
        # The section of each paragraph, the draft's and the edited file's.
        self._homes: dict[Paragraph, SectionEdits] = {}
        # The Markdown that was cut for each paragraph that moved. It is "" if it could not be.
        self._clipboard: dict[Paragraph, str] = {}
        old, new = by_section(record.paragraphs), by_section(edited)
        origins, self._stayed, self._moved, self._deleted = _origins(old, new)
        self._edited = [each for section in new for each in section]

        self._start_sections(old)
        self._place_sections(new, origins)
        self._cut_paragraphs()
        self._cut_sentences()
        changed = [(was, now) for was, now in self._changed() if was]
        labelled = [was for was, now in changed if not now and self._homes[was].label(was)]
        self._reword_and_delete([(was, now) for was, now in changed if was not in labelled])
        for section in filter(None, new):
            self._put_in(section)
        for was in labelled:
            self._delete_labelled(was)
        for was, now in changed:
            if now:
                self._homes[was].report_lost_phrases(was)

    def _changed(self) -> list[tuple[Paragraph | None, Paragraph | None]]:
        """List the paragraphs that were edited in place, then the deleted, then the added."""
        stayed, moved = self._stayed, self._moved
        return [
            *((old, new) for new, old in stayed.items() if old.content != new.content),
            *((old, None) for old in self._deleted),
            *((None, new) for new in self._edited if new not in stayed and new not in moved),
        ]

    # Sections.

    def _start_sections(self, drafted: Sections) -> None:
        texts = dict(enumerate(self._record.sections, start=1))
        for at, printed in enumerate(drafted):
            title = printed[0].text if at else "Title page"
            section = SectionEdits(texts.get(at, _NO_TEXT), title, printed, self._record, self.left)
            self.sections.append(section)
            self._homes |= dict.fromkeys(printed, section)
            # Only the outline can drop a section, so its text stays whole for the author to judge.
            if at and set(printed).issubset(self._deleted):
                self._deleted = [each for each in self._deleted if each not in printed[1:]]

    def _place_sections(self, edited: Sections, origins: dict[int, int]) -> None:
        """Give each edited paragraph its section, which may be new. A new order is left."""
        home = self.sections[0]
        for at, printed in enumerate(edited):
            home = self.sections[origins[at]] if at in origins else self._new_section(printed, home)
            self._homes |= dict.fromkeys(printed, home)
        fix = "List the sections in their new order under 'outline' in the study's YAML."
        for before, at in pairwise(origins[at] for at in sorted(origins)):
            if at < before:
                title = self.sections[at].title
                self.left.append(LeftEdit(title, "the sections were reordered here.", fix))

    def _new_section(self, printed: list[Paragraph], previous: SectionEdits) -> SectionEdits:
        key = slug(title := printed[0].text)[:40].strip("-") or "section"
        while key in self._keys or any(key == section.key for section in self.sections):
            key += "-2"
        empty = DraftSection(key, self.sections[1].scenario, "", {})
        section = SectionEdits(empty, title, [], self._record, self.left)
        section.after = self._with_text(previous).key
        self.sections.append(section)
        return section

    def _with_text(self, section: SectionEdits) -> SectionEdits:
        """Give the section itself, or the nearest for the title page or the references."""
        drafted = [each for each in self.sections if each.key and not each.after] or [section]
        return section if section.key else drafted[0 if section is self.sections[0] else -1]

    # Cutting what has moved.

    def _cut_paragraphs(self) -> None:
        """Cut out each paragraph that moved. One in a new style counts as moved."""
        for new, old in [*self._stayed.items()]:
            if new.kind != old.kind and old in self._homes[old].blocks:
                self._moved[new] = self._stayed.pop(new)
        for new, old in self._moved.items():
            origin, home = self._homes[old], self._homes[new]
            if not self._can_move(old, new):
                what = f"this was moved to {quoted(home.title)}."
                if new.content != old.content:
                    what += f" It was also edited, and now reads {new.in_full!r}."
                origin.leave(old, what, "Move it in text/, and check its figures' scenario.")
                self._clipboard[new] = ""
                continue
            block = origin.blocks[old]
            if old.parts:
                origin.edit(old, new, home)
                self._clipboard[new] = self._cut(old, new, block.start, block.end)
            else:
                origin.reword(old, origin.phrases(old), home.checked(new, old.words, new.words))
                start, end = origin.source.extent(origin.phrases(old))
                # A heading takes its label along.
                is_heading = old.kind[0] == new.kind[0] == "h"
                self._clipboard[new] = self._cut(old, new, start, block.end if is_heading else end)
                origin.source.delete_block(block)
            home.take(new, "moved" if new.kind == old.kind else "restyled")
            if origin is not home:
                origin.take(old, "moved away")

    def _cut_sentences(self) -> None:
        """Cut out each sentence that moved. Its Markdown becomes one word of its new paragraph."""
        lost: dict[tuple[Paragraph, tuple[SourcePhrase, ...]], str] = {}
        gained: dict[tuple[Paragraph, range], str] = {}
        for old, new in self._changed():
            if old and old not in self._homes[old].blocks:
                continue
            before = {(old, x): ("", text) for x, text in self._old_sentences(old)} if old else {}
            after = {(new, x): ("", text) for x, text in _sentences(new.words)} if new else {}
            for was, now in paired_in_order(before, after):
                if was and not now and len(before[was][1]) >= _SHORTEST_SENTENCE:
                    lost[was] = before[was][1]
                elif now and not was:
                    gained[now] = after[now][1]
        moves = paired_in_any_order(lost, gained, _LIKE_A_MOVED_SENTENCE)
        # From the end of each paragraph, so that a move leaves the spans before it as they are.
        for (old, phrases), (new, span), _ in sorted(moves, key=lambda move: -move[1][1].start):
            if self._can_move(old, new):
                origin, words = self._homes[old], new.words[span.start : span.stop]
                origin.reword(old, phrases, self._homes[new].checked(new, old.words, words))
                text = self._cut(old, new, *origin.source.extent(phrases))
                new.words[span.start : span.stop] = [StyledWord(text, MARKDOWN, plain(words))]
                origin.phrases(old)[:] = [x for x in origin.phrases(old) if x not in phrases]

    def _old_sentences(self, old: Paragraph) -> Iterator[tuple[tuple[SourcePhrase, ...], str]]:
        """Give the phrases and the text of each sentence that is made of whole phrases."""
        phrases = self._homes[old].phrases(old) if old.words else []
        starts = [0, *accumulate(len(phrase.words) for phrase in phrases)]
        for span, text in _sentences(old.words):
            if span.start in starts and span.stop in starts:
                yield tuple(phrases[starts.index(span.start) : starts.index(span.stop)]), text

    def _can_move(self, old: Paragraph, new: Paragraph) -> bool:
        """Tell whether Markdown can follow a move. A placeholder is of its section's scenario."""
        origin, home = self._homes[old], self._homes[new]
        if not (block := origin.blocks.get(old)) or not home.key:
            return False
        has_tags = re.search(r"\{[{%]", origin.source.text[block.start : block.end])
        return origin.scenario == home.scenario or not has_tags

    def _cut(self, old: Paragraph, new: Paragraph, start: int, end: int) -> str:
        source = self._homes[old].source
        text = source.cut(start, end)
        if self._homes[old] is not self._homes[new]:
            text = source.with_footnotes_inline(text)
        return text if old.parts or "\n\n" in text else " ".join(text.split())

    # Rewording and deleting.

    def _reword_and_delete(self, changed: list[tuple[Paragraph, Paragraph | None]]) -> None:
        for old, new in changed:
            self._homes[old].note_lost_phrases(old, new)
        for old, new in changed:
            if new:
                self._homes[old].edit(old, new, self._homes[new])
            else:
                self._homes[old].delete(old)

    def _delete_labelled(self, old: Paragraph) -> None:
        """Delete what has a label, unless the text refers to it: the next render would fail."""
        home = self._homes[old]
        label = home.label(old)
        if any(re.search(rf"@{label}(?![\w-])", each.source.whole()) for each in self.sections):
            what = "this was deleted, but the text still refers to it."
            home.leave(old, what, f"Delete it in text/, together with each @{label}.")
        else:
            home.delete(old)

    # Putting in what is new or has moved.

    def _put_in(self, paragraphs: list[Paragraph]) -> None:
        """Put each new or moved paragraph after the last that stayed, and add the comments."""
        home = self._homes[paragraphs[0]]
        section, markers = self._with_text(home), self._list_markers(home, paragraphs)
        # The references have no text, so what is typed after them ends the last section that has.
        is_references = section is not home and home is not self.sections[0]
        at, previous = len(section.source.text.rstrip()) if is_references else 0, ""
        for new in paragraphs:
            section.taken += [f"a comment by {x.author} on {excerpt(new)}" for x in new.comments]
            if old := self._stayed.get(new):
                if block := home.blocks.get(old):
                    _, at = section.source.with_claims(block.start, block.end)
                    section.source.set_marker(block, markers.get(new, block.marker))
            elif not home.key and (not is_references or new.kind == "bibliography"):
                home.leave(new, f"{new.in_full!r} was added.")
            elif text := self._markdown(section, new):
                is_next_item = previous.startswith(_ITEMS) and new.kind.startswith(_ITEMS)
                gap = "\n" if is_next_item or new.kind == "definition" else "\n\n"
                section.source.added[at] += gap + markers.get(new, _marker(new.kind)) + text
            said = (f"{x.author}, on {excerpt(new)}{x.cell}: {x.text}" for x in new.comments)
            section.source.comments[at] += said
            previous = new.kind

    def _markdown(self, section: SectionEdits, new: Paragraph) -> str:
        if new in self._clipboard:
            return self._clipboard[new]
        # A caption or a note that a deleted table left behind goes with it.
        gone = (part.content for old in self._deleted for part in old.parts)
        if new.kind in ("caption", "note") and new.content in gone:
            return ""
        return section.added(new, self._homes[new])

    def _list_markers(
        self, home: SectionEdits, paragraphs: list[Paragraph]
    ) -> dict[Paragraph, str]:
        """Number each list afresh if its items changed, since text keeps the numbers as typed."""
        markers: dict[Paragraph, str] = {}
        for is_list, run in groupby(paragraphs, lambda each: each.kind.startswith(_ITEMS)):
            items = [*run] if is_list else []
            for kind in {item.kind for item in items}:
                level = [item for item in items if item.kind == kind]
                blocks = [home.blocks.get(self._stayed.get(item, item)) for item in level]
                numbers = home.source.list_markers(blocks, _marker(kind))
                markers.update(zip(level, numbers, strict=True))
        return markers


def _marker(kind: str) -> str:
    """Give the Markdown that opens a paragraph of that kind, such as "## " for h2."""
    name, level = kind.rstrip("0123456789"), int(re.sub(r"\D", "", kind) or 0)
    return "#" * level + " " if name == "h" else "    " * level + _MARKERS.get(name, "")


def _sentences(words: Sequence[StyledWord]) -> Iterator[tuple[range, str]]:
    """Give the span and the text of each sentence, without the spaces between sentences."""
    start = 0
    for at, word in enumerate(words):
        if word.text != " ":
            continue
        ending = plain(words[max(at - 3, 0) : at])
        is_end = ending.rstrip(f'”’"){NOTE}').endswith((".", "?", "!"))
        if is_end and not ending.endswith(" p.") and not words[at + 1].text[0].islower():
            yield range(start, at), plain(words[start:at])
            start = at + 1
    if words:
        yield range(start, len(words)), plain(words[start:])


# Which paragraph of the draft each edited one came from.


class _ParagraphOrigins(NamedTuple):
    """Where an edited file's parts came from. What is new is in none of these.

    `sections` gives the position in the draft for a section's position in the edited file.
    `stayed` and `moved` give the draft's paragraph for an edited one.
    """

    sections: dict[int, int]
    stayed: dict[Paragraph, Paragraph]
    moved: dict[Paragraph, Paragraph]
    deleted: list[Paragraph]


def _origins(old: Sections, new: Sections) -> _ParagraphOrigins:
    """Pair the sections and paragraphs of a draft with those of its edited copy.

    Sections are paired by their headings, and paragraphs within each section. What is left over on
    both sides is then searched for paragraphs that have moved.
    """
    sections = _section_origins(old, new)
    stayed = dict(_in_place(old[0], new[0]))
    for k, i in sections.items():
        if i:
            stayed |= {new[k][0]: old[i][0], **dict(_in_place(old[i][1:], new[k][1:]))}
    # A paragraph may be more like one elsewhere than like the one whose place it has taken.
    scores: dict[Paragraph, float] = {}
    for now, was in stayed.items():
        scores[now] = scores[was] = likeness(_signature(now)[1], _signature(was)[1])

    def unsettled(side: Sections) -> dict[Paragraph, str]:
        body = (each for section in side[1:] for each in section[1:])
        return {x: _signature(x)[1] for x in body if scores.get(x, 0) < _SURELY_IN_PLACE}

    moved = {}
    for was, now, score in paired_in_any_order(unsettled(old), unsettled(new), _LIKE_A_MOVE):
        is_better = score > _LEAD_OF_A_MOVE + max(scores.get(was, 0), scores.get(now, 0))
        if is_better and _signature(was)[0] == _signature(now)[0]:
            moved[now] = was
    gone = set(moved.values())
    stayed = {now: was for now, was in stayed.items() if now not in moved and was not in gone}
    kept = gone.union(stayed.values())
    deleted = [each for section in old for each in section if each not in kept]
    return _ParagraphOrigins(sections, stayed, moved, deleted)


def _section_origins(old: Sections, new: Sections) -> dict[int, int]:
    """Pair sections by the same heading, then by similar content, then by a similar heading."""
    origins = {0: 0}
    for end, least in ((1, 1.0), (None, 0.5), (1, 0.5)):
        before = {i: _text(x[:end]) for i, x in enumerate(old) if i not in origins.values()}
        after = {k: _text(x[:end]) for k, x in enumerate(new) if k not in origins}
        origins |= {k: i for i, k, _ in paired_in_any_order(before, after, least)}
    return origins


def _in_place(old: list[Paragraph], new: list[Paragraph]) -> Iterator[tuple[Paragraph, Paragraph]]:
    """Give each edited paragraph of a section that has kept its place, with its original."""
    before, after = ({each: _signature(each) for each in side} for side in (old, new))
    for is_paired, run in groupby(paired_in_order(before, after, loosely=True), all):
        olds, news = ([each for each in side if each] for side in zip(*run, strict=True))
        if is_paired:
            yield from zip(news, olds, strict=True)
            continue
        # Money where money stood means a paragraph was rewritten, however few words it kept.
        pairs = paired_in_any_order(_with_money(olds), _with_money(news), 0)
        last = -1
        for was, now, _ in sorted(pairs, key=lambda pair: olds.index(pair[0])):
            if news.index(now) > last:
                last = news.index(now)
                yield now, was


def _with_money(paragraphs: list[Paragraph]) -> dict[Paragraph, str]:
    return {x: x.text for x in paragraphs if x.words and _MONEY_OR_SHARE.search(x.text)}


def _text(paragraphs: list[Paragraph]) -> str:
    return " ".join(each.text for each in paragraphs)


def _signature(paragraph: Paragraph) -> Signature:
    if paragraph.text == FORMULA:
        return "formula", str(paragraph.words[0].detail)
    kind = paragraph.kind if paragraph.kind in ("exhibit", "title", "bibliography") else "words"
    # Tables of one shape differ less in their cells than in their captions.
    return kind, _text([*paragraph.part("caption") * 5, paragraph])
