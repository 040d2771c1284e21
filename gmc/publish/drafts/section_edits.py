"""Taking the edits to one section's paragraphs and tables into its Markdown.

Every edit ends in one of two lists: `taken`, or `left` with what the author should do about it.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeVar

from gmc.problems import quoted
from gmc.publish.drafts.draft_record import DraftRecord, DraftSection
from gmc.publish.drafts.editable_text import EditableText
from gmc.publish.drafts.live_figures import LiveMatch, find_live, places_of
from gmc.publish.drafts.source_map import SourcePhrase
from gmc.publish.drafts.text_diff import paired_in_order, row_signature
from gmc.publish.drafts.word_reader import (
    FORMULA,
    MARKDOWN,
    NOTE,
    OTHER,
    PICTURE,
    Paragraph,
    StyledWord,
    plain,
)

T = TypeVar("T")
Cells = list[Paragraph]

_LABEL = re.compile(r"\{#([\w-]+)")
_HOW_TO_CHANGE = {
    "title": "Change the title, subtitle, author, date or notice in the study's YAML.",
    "bibliography": "Change references.bib.",
    "h1": "To drop a section, leave its key out of 'outline' in the study's YAML.",
}
_IF_GENERATED = "gmc or a loop writes it, so change it in text/ or in the study's inputs."


class LeftEdit(NamedTuple):
    """An edit that was not taken. `figure` names the live figure, if one was typed over."""

    place: str
    what: str
    fix: str
    figure: str = ""


class SectionEdits:
    """One section of the paper, and the edits to its Markdown, `source`.

    A section with no `key`, such as the title page, has no Markdown. `after` is set if the section
    was added in Word: it is the key of the one before.

    In the methods, `old` is a paragraph of this section in the draft. `new` is one of the edited
    file, and `home` is the section where that stands in Word.
    """

    def __init__(
        self,
        section: DraftSection,
        title: str,
        printed: Sequence[Paragraph],
        record: DraftRecord,
        left: list[LeftEdit],
    ) -> None:
        """`left` is shared by all sections, so that it lists the edits in the order found."""
        self.key, self.scenario, self.title, self.after = section.key, section.scenario, title, ""
        self.source = EditableText(section.text, section.values)
        self.blocks = self.source.blocks_of(printed)
        self.taken: list[str] = []
        self._record, self._left = record, left
        self._phrases: dict[Paragraph, list[SourcePhrase]] = {}
        # Live phrases that their own paragraph has lost, and that another may have gained.
        self._spare: list[SourcePhrase] = []

    def take(self, paragraph: Paragraph, verb: str) -> None:
        self.taken.append(f"{verb} {excerpt(paragraph)}")

    def leave(self, paragraph: Paragraph, what: str, fix: str = "", figure: str = "") -> None:
        """List an edit as not taken. With no `fix`, it says where such a paragraph comes from."""
        place = self.title if paragraph.kind == "h1" else f"{self.title}, {excerpt(paragraph)}"
        fix = fix or _HOW_TO_CHANGE.get(paragraph.kind, _IF_GENERATED)
        self._left.append(LeftEdit(place, what, fix, figure))

    def phrases(self, old: Paragraph) -> list[SourcePhrase]:
        """Give a paragraph's phrases, but for any that have been moved out of it."""
        if old not in self._phrases:
            self._phrases[old] = self.source.phrases(self.blocks[old], old.words)
        return self._phrases[old]

    def label(self, old: Paragraph) -> str:
        """Give the label that the author put on a table, an image or a subheading, or ""."""
        block = self.blocks.get(old) if old.kind != "h1" else None
        found = block and _LABEL.search(self.source.text, block.start, block.end)
        return found[1] if found else ""

    # Paragraphs.

    def delete(self, old: Paragraph) -> None:
        if old not in self.blocks or old.kind == "h1":
            self.leave(old, "this was deleted.")
        else:
            self.source.delete_block(self.blocks[old])
            self.take(old, "moved" if self._phrases.get(old) == [] else "deleted")

    def edit(self, old: Paragraph, new: Paragraph, home: "SectionEdits") -> None:
        """Take the edits to a paragraph or an exhibit."""
        if old.parts:
            self._edit_exhibit(old, new, home)
        elif not (block := self.blocks.get(old)):
            self.leave(old, f"this now reads {new.in_full!r}.")
        else:
            before = self.source.edited(block.start, block.end)
            self.reword(old, self.phrases(old), home.checked(new, old.words, new.words))
            after = self.source.edited(block.start, block.end)
            if after != before or after != self.source.text[block.start : block.end]:
                home.take(new, "reworded")

    def reword(
        self, old: Paragraph, phrases: Sequence[SourcePhrase], words: list[StyledWord]
    ) -> None:
        """Make some phrases of a paragraph print as `words`. A figure typed over stays live."""
        live = find_live(phrases, words)
        for phrase, span, _ in (match for match in live if match.is_typed_over):
            what = f"{phrase.text!r} was typed over with {plain(words[span.start : span.stop])!r}."
            what = "a formula was changed." if FORMULA in phrase.text else what
            origin = self.source.written(phrase) or "gmc itself"
            origin = "a loop" if origin.startswith("{%") else origin
            fix = f"It comes from {origin}. Change that in text/, or the input that it names."
            self.leave(old, what, fix, self.source.figure_at(phrase.start))
        words, live = self._resolved(old, words, live, old.text)
        self.source.reword(phrases, words, live, self.blocks[old].end)

    def checked(
        self, new: Paragraph, known: list[StyledWord], words: list[StyledWord]
    ) -> list[StyledWord]:
        """Spell out each link among `words` that is not `known`, and list any lost formatting."""
        lost = plain([word for word in words if OTHER in word.look and word not in known])
        if lost.strip():
            what = f"{quoted(lost)} is underlined, struck out, hidden, raised or lowered."
            self.leave(new, what, "The words are kept, plain. Delete them if that was meant.")
        checked: list[StyledWord] = []
        for detail, alike in groupby(words, lambda word: word.detail):
            checked += (run := [*alike])
            is_link = isinstance(detail, str) and re.match("https?:|mailto:", detail)
            is_new = is_link and all(word.detail != detail for word in known)
            if is_new and str(detail).removeprefix("mailto:").rstrip("/") not in plain(run):
                checked += map(StyledWord, f" ({detail})")
        return checked

    def added(self, new: Paragraph, home: "SectionEdits") -> str:
        """Take a paragraph or a table that was added, and give its Markdown. A picture is left."""
        if new.part("picture"):
            fix = "Save it in the study's folder, and add it in text/ as ![Its caption](file.png)."
            self.leave(new, "a picture, shape or text box was added.", fix)
            return ""
        self.take(new, "added")
        if not new.parts:
            return self._markdown(new) + f" {{after={self.after}}}" * (new.kind == "h1")
        width = max(map(len, rows := _rows(new)))
        cells = [[*map(self._markdown, row), *[""] * (width - len(row))] for row in rows]
        lines = [f"| {' | '.join(row)} |" for row in [cells[0], ["---"] * width, *cells[1:]]]
        captions = [f": {home._markdown(each)}" for each in new.part("caption")]
        return "\n\n".join(["\n".join(lines), *captions, *map(home._markdown, new.part("note"))])

    def _markdown(self, new: Paragraph) -> str:
        return self.source.as_markdown(*self._resolved(new, self.checked(new, [], new.words), []))

    # Figures and footnotes, which may pass from one paragraph to another.

    def note_lost_phrases(self, old: Paragraph, new: Paragraph | None) -> None:
        """Note the live phrases that a paragraph lost, so that another one may gain them."""
        if old in self.blocks and old.words:
            live = find_live(self.phrases(old), new.words if new else [])
            kept = {match.phrase for match in live}
            self._spare += [x for x in self.phrases(old) if x.is_live and x not in kept]

    def report_lost_phrases(self, old: Paragraph) -> None:
        """Name each figure or footnote that went from a reworded paragraph: it is easily missed."""
        for phrase in (phrase for phrase in self._phrases.get(old, ()) if phrase in self._spare):
            if footnote := phrase.words[0].footnote:
                self.take(old, f"deleted the footnote {excerpt(footnote)} from")
            elif written := self.source.written(phrase):
                self.take(old, f"deleted {' '.join(written.split())} from")

    def _resolved(
        self, at: Paragraph, words: list[StyledWord], live: list[LiveMatch], was: str = ""
    ) -> tuple[list[StyledWord], list[LiveMatch]]:
        """Deal with all among `words` that is not plain text, in a paragraph that read `was`.

        Figures that came from other paragraphs join `live`, edits to footnotes are taken, a new
        footnote becomes Markdown, and a new picture or formula is left.
        """
        words, live = [*words], [*live]
        free = set(range(len(words))).difference(*(match.span for match in live))
        for phrase in [*self._spare]:
            text = phrase.text
            is_gained = len(text) > 2 and plain(words).count(text) > was.count(text)
            may_be_here = is_gained or self.source.text.startswith("[^", phrase.start)
            places = places_of(phrase, words, free) if may_be_here else ()
            if span := next(filter(free.issuperset, places), None):
                live.append(LiveMatch(phrase, span))
                free.difference_update(span)
                self._spare.remove(phrase)
        for phrase, span, _ in live:
            old, new = phrase.words[0].footnote, words[span.start].footnote
            if old and new and old.content != new.content:
                if block := self.source.footnote_at(phrase):
                    self.blocks[old] = block
                self.edit(old, new, self)
        for k in sorted(free):
            if footnote := words[k].footnote:
                words[k] = StyledWord(f"^[{self._markdown(footnote)}]", MARKDOWN)
            elif words[k].text in (PICTURE, FORMULA):
                what = "a formula" if words[k].text == FORMULA else "a picture, shape or text box"
                fix = "Add it to the section's file in text/; docs/writing.md says how."
                self.leave(at, f"{what} was added.", fix)
                words[k] = StyledWord("", MARKDOWN)
        return words, sorted(live, key=lambda match: match.span.start)

    # Exhibits.

    def _edit_exhibit(self, old: Paragraph, new: Paragraph, home: "SectionEdits") -> None:
        block = self.blocks.get(old)
        for kind in ("caption", "note"):
            was, now = (next(iter(side.part(kind)), None) for side in (old, new))
            if was and now:
                if was.content != now.content:
                    self.edit(was, now, home)
            elif was and kind == "note":
                self.delete(was)
            elif now and kind == "note" and block and block.marker == "[[":
                self.source.insert(block.end, f"\nNote: {home._markdown(now)}")
                self.take(old, "added a note to")
            elif was or now:
                what = f"{now.in_full!r} was added." if now else "its caption was deleted."
                self.leave(old, what, "Change its caption or its note in text/.")
        if len(old.part("picture")) != len(new.part("picture")):
            self.leave(old, "its picture was changed.", "Change the picture in text/.")
        self._edit_rows(old, _rows(old), _rows(new))

    def _edit_rows(self, table: Paragraph, old: list[Cells], new: list[Cells]) -> None:
        """Take the edits to a table that the author typed, and list those to a calculated one."""
        block = next((self.blocks[x] for x in table.part("table") if x in self.blocks), None)
        typed = block.rows if block and len(block.rows) == len(old) else []
        if old and new and len(old[0]) != len(new[0]):
            if not (shared := dict(self._shared_columns(table, old, new))):
                return
            old, typed = _only(old, [*shared]), _only(typed, [*shared])
            new = _only(new, [*shared.values()])
        before, after = (
            {at: row_signature([cell.text for cell in row]) for at, row in enumerate(rows)}
            for rows in (old, new)
        )
        end = block.start if block else 0
        for i, k in paired_in_order(before, after, loosely=True):
            was, now = [] if i is None else old[i], [] if k is None else new[k]
            if not typed or len(now) not in (0, len(old[0])):
                self._leave_row(table, old[0] if old[1:] else [], was, now)
            elif i is None:
                self.source.insert(end, f"\n| {' | '.join(map(self._markdown, now))} |")
                self.take(table, "added a row to")
            else:
                start, end = self.source.line_at(typed[i][0].start)
                if i and not now:
                    self.source.delete(start - 1, end)
                    self.take(table, "deleted a row of")
                elif not now:
                    self.leave(table, "its header row was deleted.", "Change the table in text/.")
                if not i:
                    _, end = self.source.line_at(end + 1)  # A new row goes under the header's rule.
                for cell_block, cell, edited in zip(typed[i], was, now, strict=False):
                    if cell.in_full != edited.in_full:
                        self.blocks[cell] = cell_block
                        self.edit(cell, edited, self)

    def _shared_columns(
        self, table: Paragraph, old: list[Cells], new: list[Cells]
    ) -> Iterator[tuple[int, int]]:
        """Give each column's old and new position. One that was added or deleted is left."""
        before, after = _columns(old), _columns(new)
        fix = "Change a typed table's columns in text/. Those of a calculated one are fixed."
        for i, k in paired_in_order(before, after):
            if i is not None and k is not None:
                yield i, k
            elif i is not None:
                self.leave(table, f"the column {old[0][i].text!r} was deleted.", fix)
            elif k is not None:
                self.leave(table, f"the column {after[k][1]!r} was added.", fix)

    def _leave_row(self, table: Paragraph, headers: Cells, old: Cells, new: Cells) -> None:
        """List the edits to a calculated row. The key figures are one row, with no `headers`."""
        fix = (
            "The table is calculated, from the numbers and names in the study's files."
            " In paper.html, a number links to the inputs behind it."
        )
        if not old or not new:
            cells = " | ".join(cell.text for cell in old or new)
            self.leave(table, f"the row {cells!r} was {'deleted' if old else 'added'}.", fix)
        for at, (was, now) in enumerate(zip(old, new, strict=False)):
            if was.text != now.text:
                header = headers[at].text if headers[at:] else ""
                column = f", column {quoted(header)}" * bool(header)
                where = f"in row {quoted(old[0].text)}{column}, " * bool(headers)
                what = f"{where}{was.text!r} was typed over with {now.in_full!r}."
                figure = self._record.figure_of(table, old[0].text, header, was.text)
                self.leave(table, what, fix, figure)


def _rows(exhibit: Paragraph) -> list[Cells]:
    return [row for table in exhibit.part("table") for row in table.rows]


def _columns(rows: list[Cells]) -> dict[int, tuple[str, str]]:
    """Give what each column is paired by. A row with merged cells is passed over."""
    whole = (row for row in rows if len(row) == len(rows[0]))
    columns = zip(*whole, strict=True)
    return {at: ("", " | ".join(x.text for x in cells)) for at, cells in enumerate(columns)}


def _only(rows: list[list[T]], columns: list[int]) -> list[list[T]]:
    """Give the rows with just those columns. A row with merged cells stays as it is."""
    return [[row[at] for at in columns] if len(row) == len(rows[0]) else row for row in rows]


def excerpt(paragraph: Paragraph) -> str:
    """Name a paragraph or an exhibit for the report, by its first few words."""
    shown = paragraph.parts[0] if paragraph.parts else paragraph
    if len(shown.rows) == 1 and all(re.match(r"\W?\d", cell.text) for cell in shown.rows[0]):
        return "the key figures"
    said = "".join(str(w.detail) if w.is_markdown else w.text for w in shown.words) or shown.text
    words = re.sub(f"[{NOTE}{FORMULA}{PICTURE}]", "", said).split()
    if not words:
        return "a formula" if FORMULA in said else "a picture"
    noun = "the figure " if paragraph.part("picture") else "the table " * bool(paragraph.parts)
    return f"{noun}“{' '.join(words[:8])}{'…' * bool(words[8:])}”"
