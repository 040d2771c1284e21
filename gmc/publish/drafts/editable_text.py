"""Editing a section's Markdown around its placeholders and claims.

Each edit is kept by its place in the draft's Markdown, so that no edit moves another. Words that
were typed in Word are escaped, so they never become a placeholder or markup.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby, pairwise
from string import ascii_lowercase
from typing import NamedTuple

from gmc.publish.drafts.live_figures import LiveMatch
from gmc.publish.drafts.source_map import SourceBlock, SourceMap, SourcePhrase
from gmc.publish.drafts.text_diff import differences, unchanged, word_differences
from gmc.publish.drafts.three_way_merge import EditedParagraph, paragraph_spans
from gmc.publish.drafts.word_reader import BOLD, ITALIC, MARKDOWN, StyledWord, plain
from gmc.publish.passages.pasted_text import ROMAN_NUMERALS

_CLAIMS = ("claim", "if")
_ITEM = re.compile(r"\s*(?:[-+*•]|\(?\w+[.)])\s")
_BLANK_LINE = re.compile(r"(?<=\n)[ \t]*\n")
_ENTITIES = {"{": "&#123;", "}": "&#125;", "<": "&lt;"}
_STARTS_A_BLOCK = re.compile(
    r"[-+>:=]|#(?= )|\((?=\w{1,4}\) )|(?:\d{1,9}|[A-Za-z]|[ivxIVX]+)[.)](?= |$)"
)


class _MarkedWord(NamedTuple):
    """A word as Markdown, with the marks of emphasis that go before and after it."""

    before: str
    text: str
    after: str


class EditableText(SourceMap):
    """A section's Markdown, and the edits to it so far. `paragraphs` gives the result.

    `added` has new paragraphs, and `comments` has Word's comments, by the place that they follow.
    """

    def __init__(self, text: str, values: Mapping[int, str]) -> None:
        super().__init__(text, values)
        self._removed: set[int] = set()
        self._inserted = defaultdict[int, str](str)
        self.added = defaultdict[int, str](str)
        self.comments = defaultdict[int, list[str]](list)

    def insert(self, at: int, text: str) -> None:
        self._inserted[at] += text

    def delete(self, start: int, end: int) -> None:
        """Delete the printed words. Tags stay, and so do passages that the draft did not print."""
        self._removed.update(set(range(start, end)) - self._unprinted)
        for at in range(start + 1, end):
            self._inserted.pop(at, None)

    def delete_block(self, block: SourceBlock) -> None:
        """Delete a block, with its line break if a blank line in its place would split a list."""
        is_followed = re.match(r"\n[^\n]", self.text[block.end : block.end + 2])
        self.delete(block.start, block.end + bool(is_followed))

    def line_at(self, at: int) -> tuple[int, int]:
        return self.text.rfind("\n", 0, at) + 1, f"{self.text}\n".index("\n", at)

    # Rewording.

    def reword(
        self,
        phrases: Sequence[SourcePhrase],
        new: Sequence[StyledWord],
        live: Sequence[LiveMatch],
        end: int,
    ) -> None:
        """Make `phrases` print as `new`. If there are no phrases, the words go in at `end`."""
        words, positions = self._with_markdown(new, live)
        places = [*self._places(phrases, words, positions, end)]
        kept = set(places)
        for phrase in phrases:
            if phrase not in kept:
                self.delete(phrase.start, phrase.end)
        if phrases:
            # All emphasis is written afresh, from the looks of the new words.
            self._removed.update(self._emphasis.intersection(range(*self.extent(phrases))))
        for place, (before, text, after) in zip(places, _marked(words), strict=True):
            if isinstance(place, SourcePhrase):
                is_escaped = before.endswith("\\") and self.text[place.start] in "\\&"
                self.insert(place.start, before[:-1] if is_escaped else before)
                self.insert(place.end, after)
            else:
                self.insert(place, before + text + after)

    def as_markdown(self, new: Sequence[StyledWord], live: Sequence[LiveMatch]) -> str:
        """Write out the words of a new paragraph."""
        words, _ = self._with_markdown(new, live)
        return "".join(map("".join, _marked(words))).strip()

    def _with_markdown(
        self, new: Sequence[StyledWord], live: Sequence[LiveMatch]
    ) -> tuple[list[StyledWord], dict[SourcePhrase, int]]:
        """Put each live phrase's Markdown, as one word, for what it printed. Give its position."""
        words, positions, last = list[StyledWord](), dict[SourcePhrase, int](), 0
        for phrase, span, _ in live:
            words += new[last : span.start]
            positions[phrase], last = len(words), span.stop
            if (text := self.written(phrase)).startswith("^["):
                text = f"^[{self.edited(phrase.start + 2, phrase.end - 1)}]"
            words.append(StyledWord(text, new[span.start].look + MARKDOWN))
        return [*words, *new[last:]], positions

    def _places(
        self,
        old: Sequence[SourcePhrase],
        new: list[StyledWord],
        positions: dict[SourcePhrase, int],
        end: int,
    ) -> Iterator[SourcePhrase | int]:
        """Give, for each new word, the phrase that stays to print it, or else where it goes in.

        Live phrases that are still in order stay where they are, and so within their claims. The
        words between each two of them are compared.
        """
        live = [(i, phrase) for i, phrase in enumerate(old) if phrase in positions]
        in_order = unchanged([*differences([phrase for _, phrase in live], [*positions])])
        anchors = [(live[n][0], positions[live[n][1]]) for n in in_order]
        for (i, k), (next_i, next_k) in pairwise([(-1, -1), *anchors, (len(old), len(new))]):
            if i >= 0:
                yield old[i]
            # What is live, or is Markdown already, must match no word here.
            was = ["\0" if phrase.is_live else phrase.text for phrase in old[i + 1 : next_i]]
            now = [word.text + "\1" * word.is_markdown for word in new[k + 1 : next_k]]
            for is_same, a, b in word_differences(was, now):
                first = i + 1 + a.start
                if is_same:
                    yield from old[first : first + len(a)]
                else:
                    yield from [old[first].start if a else self._before(old, first, end)] * len(b)

    def _before(self, phrases: Sequence[SourcePhrase], at: int, end: int) -> int:
        """Find where words go before phrases[at]. A new sentence is no part of the last claim."""
        if not at:
            return phrases[0].start if phrases else end
        before = phrases[at - 1]
        if at < len(phrases) and _BLANK_LINE.match(self.text, before.end):
            # Between a footnote's paragraphs, words would belong to neither, and be lost.
            return self.extent(phrases[at:])[0]
        if at < len(phrases) and before.words[-1].text in ".!? ":
            closed = (
                stop
                for start, (stop, name) in self._tags.items()
                if name.startswith("end") and before.end <= start < phrases[at].start
            )
            return max(closed, default=before.end)
        if self.text.startswith("](", before.end):
            return self.text.index(")", before.end) + 1
        return before.end

    def extent(self, phrases: Sequence[SourcePhrase]) -> tuple[int, int]:
        """Give where phrases start and end, with the marks of emphasis or a link at their edges."""
        start, end = phrases[0].start, phrases[-1].end
        while start - 1 in self._emphasis or start - 1 in self._links:
            start -= 1
        while end in self._emphasis or end in self._links:
            end += 1
        return start, end

    # Moving, with claims.

    def cut(self, start: int, end: int) -> str:
        """Take out a stretch as it is edited, and give it within the claims that it stood in."""
        start, end = self.with_claims(start, end)
        opening = (
            self.text[at : self._tags[at][0]] for tags in self._open_at(start) for at in tags
        )
        closing = (f"{{% end{self._tags[tags[0]][1]} %}}" for tags in self._open_at(end)[::-1])
        taken = "".join([*opening, self.edited(start, end), *closing])
        self._removed.update(range(start, end))
        for at in range(start, end + 1):
            self._inserted.pop(at, None)
        # Claims that it only began or ended go on around their other passages.
        for at, (stop, _) in self._tags.items():
            if start <= at < end:
                self._removed.difference_update(range(at, stop))
        return taken

    def with_claims(self, start: int, end: int) -> tuple[int, int]:
        """Widen a stretch to the claims around it that print nothing else, with all branches."""
        first, last = start, end
        while first and (first - 1 in self._unprinted or self.text[first - 1].isspace()):
            first -= 1
        while last in self._unprinted or self.text[last : last + 1].isspace():
            last += 1
        start = min([start, *(tags[0] for tags in self._open_at(start) if tags[0] >= first)])
        depth = len(self._open_at(end))
        for at, (stop, _) in self._tags.items():
            if end <= at < last and len(self._open_at(stop)) < depth:
                end, depth = stop, len(self._open_at(stop))
        return start, end

    def _open_at(self, at: int) -> list[list[int]]:
        """List the claims that are open at a place, each as the starts of its tags so far.

        One that holds the whole section, as a scenario's does, is no passage's own.
        """
        stack: list[list[int]] = []
        for start, (_, name) in self._tags.items():
            if start >= at:
                break
            if self.blocks and start < self.blocks[0].start:
                continue
            if name in _CLAIMS:
                stack.append([start])
            elif name in ("else", "elif") and stack:
                stack[-1].append(start)
            elif name.removeprefix("end") in _CLAIMS:
                del stack[-1:]
        return stack

    def with_footnotes_inline(self, text: str) -> str:
        """Write footnotes out in `text`, since their labels mean nothing in another file."""
        for block in self.blocks:
            if block.note and block.offsets:
                words = " ".join(self.edited(block.offsets[0], block.end).split())
                text = text.replace(f"[^{block.note}]", f"^[{words}]")
        return text

    # Lists.

    def set_marker(self, block: SourceBlock, marker: str) -> None:
        if marker != block.marker:
            self.delete(block.start, block.offsets[0])
            self.insert(block.start, marker)

    def list_markers(self, items: Sequence[SourceBlock | None], usual: str) -> list[str]:
        """Give the markers of one level of a list, in the author's style or else the `usual`.

        `items` has None for each item that is new.
        """
        runs = ([*run] for _, run in groupby(self.blocks, lambda x: bool(_ITEM.match(x.marker))))
        run = next((run for run in runs if any(block in items for block in run)), [])
        own = next((block.marker for block in run if block in items), "")
        if not _ITEM.match(own):
            run, own = [], usual
        shape = re.sub(r"\w+", "", own)
        old = [block for block in run if re.sub(r"\w+", "", block.marker) == shape]
        if old == items:
            return [block.marker for block in old]
        first = old[0].marker if old else own
        return [re.sub(r"\w+", partial(_counted_on, by), first) for by in range(len(items))]

    # The result.

    def edited(self, start: int, end: int) -> str:
        """Give a stretch as it is edited, with what was put in at either end."""
        characters = (
            self._inserted.get(at, "") + ("" if at in self._removed else self.text[at])
            for at in range(start, end)
        )
        return "".join(characters) + self._inserted.get(end, "")

    def whole(self) -> str:
        """Give all of the edited text, with the new paragraphs at its end, to be searched."""
        return "".join([self.edited(0, len(self.text)), *self.added.values()])

    def paragraphs(self) -> Iterator[EditedParagraph]:
        """Finish the editing, and give each paragraph as it was and as it is. Call this once."""
        # A new item goes inside its list's paragraph. All else that is new follows a paragraph.
        after: dict[int, str] = {}
        for at, text in self.added.items():
            is_last = not re.match(r"[ \t]*\n?[ \t]*\S", self.text[at:])
            inside, _, after[at] = text.partition("\n\n") if is_last else (text, "", "")
            self.insert(at, inside + "\n" * ("\n\n" in inside))
        # A footnote goes when the last mark of it does.
        whole = self.edited(0, len(self.text)) + "".join(after.values())
        for block in (block for block in self.blocks if block.note):
            if whole.count(f"[^{block.note}]") == 1 < self.text.count(f"[^{block.note}]"):
                self.delete_block(block)
        spans = paragraph_spans(self.text) or [(0, 0)]
        next_starts = [*(start for start, _ in spans[1:]), len(self.text) + 1]
        for (start, end), next_start in zip(spans, next_starts, strict=True):
            own = range(start, next_start)
            added = "\n\n".join(text for at, text in after.items() if at in own)
            comments = [each for at, said in self.comments.items() if at in own for each in said]
            now = self.edited(start, end).strip("\n")
            yield EditedParagraph(self.text[start:end], now, added, comments)


def _counted_on(by: int, number: re.Match[str]) -> str:
    """Give the number, the letter or the Roman numeral that comes `by` places after this one."""
    if number[0].isdecimal():
        return str(int(number[0]) + by)
    series = ROMAN_NUMERALS if number[0] == "i" or number[0][1:] else ascii_lowercase
    return series[min(series.index(number[0]) + by, len(series) - 1)]


def _marked(words: Sequence[StyledWord]) -> list[_MarkedWord]:
    """Write each word as Markdown: escaped, with its emphasis, and unable to start a list."""
    before, after = [""] * len(words), [""] * len(words)

    def stars(at: int) -> str:
        look = words[at].look.removesuffix(MARKDOWN)
        return "*" * (ITALIC in look) + "**" * (BOLD in look)

    def is_wedged(at: int, beside: int) -> bool:
        """Markdown does not see a mark that has punctuation inside it and a letter outside."""
        is_sign = len(words[at].text) == 1 and not words[at].text.isalnum()
        return is_sign and beside in range(len(words)) and words[beside].text[:1].isalnum()

    solid = [at for at, word in enumerate(words) if word.text != " "]
    for mark, run in ((mark, [*run]) for mark, run in groupby(solid, stars) if mark):
        while run and is_wedged(run[0], run[0] - 1):
            del run[0]
        while run and is_wedged(run[-1], run[-1] + 1):
            del run[-1]
        if run:
            before[run[0]] = after[run[-1]] = mark
    opening = _STARTS_A_BLOCK.match(plain(words[:6]))
    if opening and not before[0] and not words[0].is_markdown:
        before[int(len(opening[0]) > 1)] += "\\"
    following = [*(word.text for word in words[1:]), ""]
    return [*map(_MarkedWord, before, map(_escaped, words, following), after)]


def _escaped(word: StyledWord, following: str) -> str:
    if word.is_markdown or (word.text in "&#$" and following == " "):
        return word.text
    is_markup = word.text in "\\`*_[]|@^~&#$"
    return f"\\{word.text}" if is_markup else _ENTITIES.get(word.text, word.text)
