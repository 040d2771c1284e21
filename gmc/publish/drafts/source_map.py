"""Finding where in a section's Markdown each word of the Word file came from.

The Markdown is cut into segments: words, placeholders and tags. A render records which segments
printed, and what each placeholder printed (`printed_values`). From that, `SourceMap` finds the
block of Markdown behind each paragraph, and the characters behind each word.
"""

import html
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple
from urllib.parse import unquote

from gmc.publish.drafts.text_diff import WORD, differences, paired_in_order
from gmc.publish.drafts.word_reader import FORMULA, NOTE, Paragraph, StyledWord, plain
from gmc.publish.passages.markdown import LABEL, PRIVATE, untraced

_TAG = re.compile(r"\{\{.*?\}\}|\{%-?\s*(\w+).*?%\}", re.DOTALL)
# The kinds of segment that print. The kind of any other is its tag's name.
_WORDS, _PLACEHOLDER = "", "{{"
_OPEN, _SHUT = "\ue020", "\ue021"
# In the text as it is searched, these stand for a placeholder, and for words that are not known.
_VALUE, _UNKNOWN = "\ue022", "\ue023"
_LINE_START = re.compile(
    r"(?:[ \t]*> ?)*(?P<indent>[ \t]*)(?:(?P<heading>#{1,6})\s+|[-+*•:]\s+"
    r"|\(?(?:\d{1,4}|[a-z]|[ivx]{2,5})[.)]\s+|\[\^(?P<note>[^\]]+)\]:\s*)?"
)
_ATTRIBUTES = re.compile(r"\s*\{[#.][^{}]*\}\s*$|\s*\{after=[^{}]*\}\s*$|\s*$")
_EXHIBIT = re.compile(r"\s*\[\[[\w-]+\]\]\s*")
_CAPTION_OR_NOTE = re.compile(r"\s*(Caption|Note):\s*")
_IMAGE = re.compile(r"!\[(.*)\]\(.*\)(?:\{.*\})?\s*")
_CELL = re.compile(r"\| *((?:\\.|[^|\n])*?) *(?=\|)")
_INLINE = re.compile(
    r"\\(?P<escaped>[!-/:-@\[-`{-~])|(?P<entity>&#?\w+;)|(?P<space>\\?\n[\s>]*)"
    r"|(?P<note>\[\^[^\]]+\]|\^\[(?:\\.|\[[^\]]*\]|[^\]])*\])|(?P<formula>\$\$.+?\$\$)"
    rf"|(?P<unknown>!\[[^\]]*\]\([^)]*\)|\[[^\[\]]*@[^\[\]]*\](?!\()|(?<!\w)@{LABEL})"
    r"|`(?P<code>[^`]+)`|(?P<link>\[(?=[^\[\]]*\]\()|\]\([^)]*\))|.",
    re.DOTALL,
)
_STAND_INS = {"space": " ", "note": NOTE, "formula": FORMULA, "unknown": _UNKNOWN}
# Which part of an exhibit a block prints, by the block's marker.
_PARTS = {"Caption": "caption", "!": "caption", ":": "caption", "Note": "note", "": "table"}


@dataclass(eq=False)
class SourceBlock:
    """A paragraph, heading, item, caption or footnote of the Markdown; or a table, with `rows`.

    It runs from `start` to `end`, and the characters that print are at `offsets`. `marker` is what
    opens it, such as "## " or "1. ": an image has "!", a notebook's exhibit "[[", and that
    exhibit's words "Caption" or "Note". `note` is a footnote's label.
    """

    start: int
    end: int
    offsets: list[int]
    marker: str = ""
    note: str = ""
    rows: list[list["SourceBlock"]] = field(default_factory=list)


class SourcePhrase(NamedTuple):
    """Printed words, and the stretch of Markdown behind them.

    A phrase is live if the Markdown does not spell it out: it is a placeholder, a reference, a
    citation, a footnote, a formula or code. Any other phrase is a single word, sign or space.
    """

    words: tuple[StyledWord, ...]
    start: int
    end: int
    is_live: bool

    @property
    def text(self) -> str:
        return plain(self.words)


class _SourceWord(NamedTuple):
    """A word that the Markdown is expected to print, before it is found in the Word file."""

    text: str
    start: int
    end: int
    is_live: bool


def printed_values(text: str, fill: Callable[[str], str]) -> dict[int, str]:
    """Give, by the start of each segment that prints, a placeholder's value or "" for words.

    `fill` fills in a text's placeholders and decides its claims, as the render does.
    """
    marked, kinds = "", {}
    for start, end, kind in _segments(text):
        kinds[start], segment = kind, text[start:end]
        can_print = kind in (_WORDS, _PLACEHOLDER)
        marked += f"{_OPEN}{start}{_OPEN}{segment}{_SHUT}" if can_print else segment
    found = re.findall(f"{_OPEN}(\\d+){_OPEN}([^{_SHUT}]*)", fill(marked))
    return {int(at): value if kinds.get(int(at)) == _PLACEHOLDER else "" for at, value in found}


def _segments(text: str) -> Iterator[tuple[int, int, str]]:
    """Give each segment's start, end and kind. A loop is one placeholder: no turn can be edited."""
    edges, depth = {0, len(text)}, 0
    for found in _TAG.finditer(text):
        if not depth:
            edges.add(found.start())
        depth += (found[1] == "for") - (found[1] == "endfor")
        if not depth:
            edges.add(found.end())
    for start, end in pairwise(sorted(edges)):
        tag = _TAG.match(text, start)
        yield start, end, _WORDS if not tag else _PLACEHOLDER if tag[1] in (None, "for") else tag[1]


class SourceMap:
    """One section's Markdown as a draft had it, divided into the `blocks` that printed."""

    def __init__(self, text: str, values: Mapping[int, str]) -> None:
        """`values` are the text's `printed_values`."""
        self.text = text
        # By where each starts: a placeholder's end and value, and a tag's end and name.
        self._values: dict[int, tuple[int, str]] = {}
        self._tags: dict[int, tuple[int, str]] = {}
        # The places of what prints no word. Those within a block are added as `phrases` meets them.
        self._unprinted: set[int] = set()
        self._emphasis: set[int] = set()
        self._links: set[int] = set()
        shown: list[int] = []
        for start, end, kind in _segments(text):
            if kind not in (_WORDS, _PLACEHOLDER):
                self._tags[start] = end, kind
            if start in self._tags or start not in values:
                self._unprinted.update(range(start, end))
            elif kind == _PLACEHOLDER:
                self._values[start] = end, values[start]
                shown.append(start)
            else:
                shown += range(start, end)
        self.blocks = list(self._blocks(self._lines(shown)))

    # From the Markdown to its blocks.

    def _seen(self, offsets: Sequence[int]) -> str:
        """Give the characters at those places, with one stand-in for each placeholder."""
        return "".join([_VALUE if at in self._values else self.text[at] for at in offsets])

    def _after(self, at: int) -> int:
        return self._values[at][0] if at in self._values else at + 1

    def _lines(self, shown: list[int]) -> Iterator[list[int]]:
        """Give the printed lines, each with its line break. One that has only tags is left out."""
        last = 0
        for found in re.finditer(r"[^\n]*\n|[^\n]+", self._seen(shown)):
            line = shown[found.start() : found.end()]
            has_tags, last = line[-1] - last >= len(line), self._after(line[-1])
            if has_tags and found[0].isspace():
                self._unprinted.update(line)
            else:
                yield line

    def _blocks(self, lines: Iterator[list[int]]) -> Iterator[SourceBlock]:
        """Group lines into blocks. `block` is the one that the next line may continue."""
        block: SourceBlock | None = None
        last, previous_break = SourceBlock(0, 0, []), 0
        for line in lines:
            seen = self._seen(line)
            opening = _LINE_START.match(seen)
            assert opening
            begin, stop = opening.end(), len(seen.rstrip())
            if block and self._is_mid_sentence(block, seen[:begin].strip()):
                begin = opening.end("indent")
            if begin >= stop:
                block = None
                continue
            if last.note and len(opening["indent"].expandtabs(4)) >= 4:
                block = last  # A footnote's further paragraph.
            end, is_marked = self._after(line[stop - 1]), opening.end("indent") < begin
            if seen.lstrip().startswith("|"):
                if not (block and block.rows):
                    block = last = SourceBlock(line[0], end, [])
                    yield block
                if seen.strip(" |:-\n"):
                    cells = (cell.span(1) for cell in _CELL.finditer(seen))
                    block.rows.append([SourceBlock(line[a], line[b], line[a:b]) for a, b in cells])
                block.end = end
            elif image := _IMAGE.fullmatch(seen):
                yield (last := SourceBlock(line[0], end, line[image.start(1) : image.end(1)], "!"))
            elif _EXHIBIT.fullmatch(seen):
                yield (last := SourceBlock(line[0], end, [], "[["))
            elif last.marker == "[[" and (label := _CAPTION_OR_NOTE.match(seen)):
                yield (block := SourceBlock(line[0], end, line[label.end() : stop], label[1]))
            elif block and not is_marked and not block.rows:
                block.offsets += [previous_break, *line[begin:stop]]
                block.end = end
            else:
                if opening["heading"] or seen[:begin].strip() == ":":
                    stop = len(_ATTRIBUTES.sub("", seen, count=1))
                note = opening["note"] or ""
                yield (last := SourceBlock(line[0], end, line[begin:stop], seen[:begin], note))
                block = None if opening["heading"] else last
            previous_break = line[-1]

    def _is_mid_sentence(self, block: SourceBlock, marker: str) -> bool:
        """Tell whether what looks like an item's number, such as "2025.", continues `block`."""
        is_number = re.fullmatch(r"\(?\w+[.)]", marker) and marker.strip("().") != "1"
        if not is_number or self._seen(block.offsets[-1:]) in ":;.":
            return False
        return len(marker) > 4 or not block.marker.strip(" >")

    # From a printed paragraph to its block.

    def blocks_of(self, section: Sequence[Paragraph]) -> dict[Paragraph, SourceBlock]:
        """Find the block of each paragraph and exhibit of the section, and of an exhibit's parts.

        What gmc or a loop wrote has none.
        """
        prose: list[SourceBlock] = []
        exhibits: dict[SourceBlock, list[SourceBlock]] = {}
        group: list[SourceBlock] = []
        for block in (block for block in self.blocks if not block.note):
            is_table_caption = group and group[-1].rows and block.marker.strip() == ":"
            if is_table_caption or block.marker in ("Caption", "Note"):
                group.append(block)
            elif block.rows or block.marker in ("!", "[["):
                group = exhibits[block] = [block]
            else:
                group = [block]
                prose.append(block)

        written = {block: ("", self._expected(block).strip()) for block in prose}
        printed = {each: ("", each.text) for each in section if not each.parts}
        found = {each: block for block, each in paired_in_order(written, printed) if block and each}

        written = {first: ("", self._captions(group)) for first, group in exhibits.items()}
        printed = {x: ("", (x.part("caption") or x.parts)[0].text) for x in section if x.parts}
        for first, exhibit in paired_in_order(written, printed, loosely=True):
            if first and exhibit:
                found[exhibit] = SourceBlock(first.start, exhibits[first][-1].end, [], first.marker)
                for block in exhibits[first]:
                    kind = _PARTS.get(block.marker.strip(), "")
                    found |= dict.fromkeys(exhibit.part(kind), block)
        return found

    def _captions(self, group: list[SourceBlock]) -> str:
        return " ".join(self._expected(block) for block in group if block.marker != "Note").strip()

    def _expected(self, block: SourceBlock) -> str:
        """Give roughly what a block prints: enough to find its paragraph in the Word file."""
        cells = (self._expected(cell) for row in block.rows for cell in row)
        return " ".join(cells) or "".join(word.text for word in self._words(block))

    def footnote_at(self, mark: SourcePhrase) -> SourceBlock | None:
        """Find a footnote's block, whether its words stand at its mark or further down."""
        written = self.written(mark)
        if not written.startswith("^["):
            return next((block for block in self.blocks if f"[^{block.note}]" == written), None)
        inside = range(mark.start + 2, mark.end - 1)
        within = {at for start, (end, _) in self._values.items() for at in range(start + 1, end)}
        shown = [at for at in inside if at not in self._unprinted and at not in within]
        return SourceBlock(inside.start, inside.stop, shown)

    # From a printed word to its characters.

    def phrases(self, block: SourceBlock, printed: Sequence[StyledWord]) -> list[SourcePhrase]:
        """Divide what a block printed into phrases. What its Markdown does not explain is live."""
        words = self._words(block)
        self._emphasis.update(w.start for w in words if w.text in "*_" and w.end - w.start == 1)
        if any(word.look for word in printed) or not any(w.text in "*_" for w in printed):
            words = [word for word in words if word.start not in self._emphasis]
        found: list[SourcePhrase] = []
        for is_same, a, b in differences([w.text for w in words], [w.text for w in printed]):
            if is_same:
                self._emphasis.difference_update(words[i].start for i in a)
                made = [
                    SourcePhrase((printed[k],), *words[i][1:]) for i, k in zip(a, b, strict=True)
                ]
            elif b:
                at = words[a.start - 1].end if a.start else (block.offsets or [block.end])[0]
                start, end = (words[a.start].start, words[a[-1]].end) if a else (at, at)
                made = [SourcePhrase(tuple(printed[b.start : b.stop]), start, end, True)]
            else:
                self._unprinted.update(range(words[a.start].start, words[a[-1]].end))
                made = []
            for phrase in made:
                # The words of one placeholder are one phrase.
                if found and phrase.start < found[-1].end:
                    last = found.pop()
                    phrase = SourcePhrase(last.words + phrase.words, last.start, phrase.end, True)
                found.append(phrase)
        return found

    def _words(self, block: SourceBlock) -> list[_SourceWord]:
        """Read a block's inline Markdown, and cut what it prints into words."""
        printed, origins = "", list[tuple[int, int, bool]]()
        for found in _INLINE.finditer(self._seen(block.offsets)):
            start, end = block.offsets[found.start()], self._after(block.offsets[found.end() - 1])
            kind, text = found.lastgroup or "", found[found.lastgroup or 0]
            if kind == "link":
                self._unprinted.update(range(start, end))
                self._links.update(range(start, end))
                continue
            if text == _VALUE:
                kind, text = "value", PRIVATE.sub("", untraced(self._values[start][1]))
            text = html.unescape(text) if kind in ("value", "entity") else text
            text = _STAND_INS.get(kind, text)
            printed += text
            is_live = kind in ("value", "code", "note", "formula", "unknown")
            origins += [(start, end, is_live)] * len(text)
        words = []
        for word in WORD.finditer(printed):
            starts, ends, lives = zip(*origins[word.start() : word.end()], strict=True)
            text = " " if word[0].isspace() else word[0]
            words.append(_SourceWord(text, starts[0], ends[-1], any(lives)))
        return words

    def written(self, phrase: SourcePhrase) -> str:
        """Give a phrase's Markdown, as the draft had it."""
        return self.text[phrase.start : phrase.end]

    def figure_at(self, start: int) -> str:
        """Name the figure that a placeholder there prints, as "scenario/figure", or give ""."""
        if start not in self._values or not self.text.startswith("{{", start):
            return ""
        found = re.findall("\ue017([^\ue018]*)", self._values[start][1])
        # "Rises from one to another" is about the second. A longer list is about none.
        return unquote(found[-1]) if 0 < len(found) <= 2 else ""
