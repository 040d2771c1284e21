"""Finding a paragraph's live phrases among its edited words, so that they stay live.

A live phrase (see `SourcePhrase`) is most often a figure. In Word it is plain text, so it may have
been kept, moved, typed over or deleted. `find_live` tells which.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmc.publish.drafts.source_map import SourcePhrase
from gmc.publish.drafts.text_diff import differences, likeness, unchanged
from gmc.publish.drafts.word_reader import FORMULA, NOTE, StyledWord

_STRAIGHT = str.maketrans("‘’“”", "''\"\"")
_MOST_WORDS_TYPED_OVER, _LIKE_ITS_FOOTNOTE = 9, 0.3


class LiveMatch(NamedTuple):
    """A live phrase, and the `span` of the edited paragraph's words that stands for it."""

    phrase: SourcePhrase
    span: range
    is_typed_over: bool = False


def find_live(phrases: Sequence[SourcePhrase], new: Sequence[StyledWord]) -> list[LiveMatch]:
    """Find each live phrase in the edited words, in their new order. A deleted one is absent."""
    return _LiveSearch(phrases, new).matches()


def places_of(
    phrase: SourcePhrase, words: Sequence[StyledWord], starts: set[int]
) -> Iterator[range]:
    """Give each span of `words` that begins at one of `starts` and reads as the phrase does."""
    for at in sorted(starts):
        there = words[at : at + len(phrase.words)]
        if footnote := phrase.words[0].footnote:
            other = there[0].footnote
            is_there = bool(other and likeness(footnote.text, other.text) >= _LIKE_ITS_FOOTNOTE)
        else:
            is_there = [*map(_key, there)] == [*map(_key, phrase.words)]
        if is_there:
            yield range(at, at + len(phrase.words))


class _LiveSearch:
    """One paragraph's search. `i` is a position among the old words, and `k` among the new."""

    def __init__(self, phrases: Sequence[SourcePhrase], new: Sequence[StyledWord]) -> None:
        self._old, self._new = list[StyledWord](), new
        # Where each live phrase was, until it is found.
        self._sought: dict[SourcePhrase, range] = {}
        for phrase in phrases:
            if phrase.is_live:
                self._sought[phrase] = range(len(self._old), len(self._old) + len(phrase.words))
            self._old += phrase.words
        self._live = {i for span in self._sought.values() for i in span}
        self._stretches = [*differences([*map(_key, self._old)], [*map(_key, new)])]
        self._same = unchanged(self._stretches)
        # Words that are new, or that only stood for part of a live phrase, may stand for one.
        taken = {k for i, k in self._same.items() if i not in self._live}
        self._free = set(range(len(new))) - taken

    def matches(self) -> list[LiveMatch]:
        old, new, free = self._old, self._new, self._free
        # If no word has changed, figures that changed places were typed over, and did not move.
        figures = {i for i in self._live if _shape(old[i])}
        alike = (_shape(w) if i in figures else _key(w) == _key(old[i]) for i, w in enumerate(new))
        if len(old) == len(new) and all(alike):
            typed = {i for i in figures if new[i].text != old[i].text}
            return [LiveMatch(x, was, not typed.isdisjoint(was)) for x, was in self._sought.items()]
        found = []
        # The surest evidence goes first, and has the first choice of words.
        for search in (self._in_place, self._elsewhere, self._typed_over, self._of_its_shape):
            for phrase, was in [*self._sought.items()]:
                if (span := search(phrase, was)) and free.issuperset(span):
                    is_typed_over = search in (self._typed_over, self._of_its_shape)
                    if span.start - 1 in free and _is_minus(new, span.start - 1):
                        span, is_typed_over = range(span.start - 1, span.stop), True
                    found.append(LiveMatch(phrase, span, is_typed_over))
                    free.difference_update(span)
                    del self._sought[phrase]
        return sorted(found, key=lambda match: match.span.start)

    def _in_place(self, phrase: SourcePhrase, was: range) -> range | None:
        starts = {self._same[was.start]} if was.start in self._same else set()
        return next(places_of(phrase, self._new, starts), None)

    def _elsewhere(self, phrase: SourcePhrase, was: range) -> range | None:
        # The space in "Table 3" may have been matched with any other.
        usable = self._free | {k for k, word in enumerate(self._new) if word.text == " "}
        span = next(filter(usable.issuperset, places_of(phrase, self._new, self._free)), None)
        self._free.update(span or ())
        return span

    def _typed_over(self, phrase: SourcePhrase, was: range) -> range | None:
        """Find the words that took the place of all or part of a phrase."""
        old, new, same, free = self._old, self._new, self._same, self._free
        solid = [i for i in was if old[i].text != " "]
        kept = [i for i in solid if i in same]
        if kept and (2 * len(kept) >= len(solid) or any(_shape(old[i]) for i in kept)):
            start, stop = same[kept[0]], same[kept[-1]] + 1
            while start > same[kept[0]] - (kept[0] - was.start) and start - 1 in free:
                start -= 1
            while stop <= same[kept[-1]] + (was[-1] - kept[-1]) and stop in free:
                stop += 1
            return self._trimmed(range(start, stop))
        changes = [
            (a, b)
            for is_same, a, b in self._stretches
            if a and not is_same and a.start < was.stop and was.start < a.stop
        ]
        if not changes or phrase.words[0].text == NOTE:
            return None
        before, after = (range(changes[0][n].start, changes[-1][n].stop) for n in (0, 1))
        shapes = {*map(_shape, phrase.words)} - {""}
        numbers = [k for k in after if k in free and _shape(new[k])] if shapes else []
        if alike := [k for k in numbers if _shape(new[k]) in shapes]:
            return range(alike[0], alike[0] + 1)
        is_alone = all(i in was or old[i].text == " " for i in before)
        # Amid words that are all new, a figure was taken out rather than typed over.
        around = (range(was.start - 1, -1, -1), range(was.stop, len(old)))
        beside = [next((i for i in side if old[i].text != " "), None) for side in around]
        is_in_place = beside == [None, None] or any(i in same for i in beside)
        if is_alone and is_in_place and len(after) <= len(was) + _MOST_WORDS_TYPED_OVER:
            return self._trimmed(after)
        return range(numbers[0], numbers[0] + 1) if numbers else None

    def _of_its_shape(self, phrase: SourcePhrase, was: range) -> range | None:
        """Find any new amount of money for an amount, or any new percentage for a percentage."""
        shape = _shape(phrase.words[0])
        if len(was) > 1 or shape in ("", "0"):
            return None
        alike = (range(k, k + 1) for k in sorted(self._free) if _shape(self._new[k]) == shape)
        return next(alike, None)

    def _trimmed(self, span: range) -> range | None:
        solid = [k for k in span if self._new[k].text != " "]
        return range(solid[0], solid[-1] + 1) if solid else None


def _key(word: StyledWord) -> str:
    """Give what a word is compared by. Word curls a quotation mark as one types, unasked."""
    return f"{word.text}{word.detail}" if word.text == FORMULA else word.text.translate(_STRAIGHT)


def _shape(word: StyledWord) -> str:
    """Give "$" for money, "%" for a percentage, "0" for a bare number, and "" for other words."""
    if not re.match(r"\$?\d", word.text):
        return ""
    return "".join(sign for sign in "$%" if sign in word.text) or "0"


def _is_minus(words: Sequence[StyledWord], at: int) -> bool:
    """Tell whether a word is a figure's minus sign, and not the dash of a range such as $5-$7."""
    is_apart = not at or words[at - 1].text in " ("
    return words[at].text in "-−–" and is_apart and bool(_shape(words[at + 1]))
