"""A section in the words of a text file: as `gmc text` writes it, and as it is read back.

    {% claim budget.pool %}The pool is spread as @tbl-aggregated shows.{% endclaim %}

    [[tbl-aggregated]]
    Caption: The requirement by category
    Note: Shares are of {{ revenue_requirement }}.

    <!-- gmc text: … 3fa2c 9c1b0 -->

A notebook's loops have been unrolled, and its branches chosen. What is left of them is each
sentence's conditions, which become its claim, and its subjects: the ids that it is about. A line in
double brackets is the marker of a table or a chart.

The last line is the file's record, and makes it the whole section. It has a digest of each table,
caption and conditional sentence that the section had when the file was written. What the record has
and the file lacks, its author deleted. What the record lacks, later inputs have brought.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby, takewhile
from typing import NamedTuple

from markdown_it.token import Token

from gmc.publish.passages.markdown import CAPTION, EXHIBIT, MENTION, NOTE, cached_by_text, parser
from gmc.publish.passages.passage import Exhibit
from gmc.publish.passages.placeholders import Stretch, WordedCondition, without_notes

# One character stands for each placeholder, so that nothing inside it ends a sentence.
_VALUE, _VALUE_WITH_STOP = "\ue030", "\ue031"
_LEAD = re.compile(r"(?:\s*(?:>|[-+*](?= |$)|\d{1,9}[.)](?= )|#{1,6}(?= )|:(?= )|\[\^\S+\]:))*\s*")
_SENTENCE = re.compile(rf"(?s)\S.*?(?:[.!?{_VALUE_WITH_STOP}][”\"’)*]*(?=\s+[^\sa-z0-9])|(?=\s*$))")
_RECORD = (
    "<!-- gmc text: this file is its whole section. Keep this line, by which gmc tells what you"
    " deleted from what later inputs bring:{} -->"
)
RECORD = re.compile(
    r"\s+".join(map(re.escape, _RECORD.split())).replace(r"\{\}", r"((?:\s+[0-9a-f]{5})*)")
)
_NOTE = r"(?><!--(?s:.*?)-->)"
# A caption or a note runs to the end of its paragraph, in case an editor has wrapped it.
_NEXT = r"[ \t]*(?:$|Note:|\[\[|#|\{{%\s*end)"
_WORDS = rf"(?:(?:\s|{_NOTE})*?^[ \t]*{{}}:((?:{_NOTE}|.|\n(?!{_NEXT}))*+))?"
MARKER = re.compile(
    r"(?m)^[ \t]*\[\[((?:tbl|fig)-[\w-]+)\]\][ \t]*(?=$|<!--)"
    + _WORDS.format("Caption")
    + _WORDS.format("Note")
)
_CLAIM_END = "{% endclaim %}"
Edit = tuple[int, int, str]


class Sentence(NamedTuple):
    """A sentence with its placeholders left in, or the marker of an exhibit."""

    text: str
    conditions: tuple[str, ...] = ()
    subjects: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """What the record calls it: a digest of when it prints. One that always does has none."""
        if found := MARKER.match(self.text):
            return digest(found[1])
        occasion = [*self.conditions, *self.subjects, *MENTION.findall(self.text)]
        return digest(*occasion) if occasion else ""


class TextParagraph(NamedTuple):
    """One line of a text file. `gap` comes before it, and `lead` marks a list or a heading."""

    gap: str
    lead: str
    sentences: Sequence[Sentence]
    is_plain: bool = False

    @property
    def level(self) -> int:
        """The level of a heading, and otherwise zero."""
        return self.lead.count("#") if self.lead.startswith("#") else 0

    def __str__(self) -> str:
        """Each line has its own claims, so that it can be moved or deleted alone."""
        if re.fullmatch(r"\s*(- )?", self.lead):
            return self.lead + _claimed(self.sentences)
        first, *others = self.sentences
        return _claimed([first._replace(text=self.lead + first.text), *others])


# A notebook's passages as whole sentences, with their claims.


def _claimed(sentences: Sequence[Sentence], depth: int = 0) -> str:
    """Join sentences, each inside its claim. Neighbours that share a condition share one."""
    written = []
    for condition, group in groupby(sentences, lambda one: one.conditions[depth : depth + 1]):
        run = list(group)
        if not condition:
            written += [sentence.text for sentence in run]
            continue
        columns = zip(*(sentence.conditions for sentence in run), strict=False)
        shared = [same[0] for same in takewhile(lambda column: len(set(column)) == 1, columns)]
        test = " and ".join(shared[depth:])
        test = test[1:-1] if re.fullmatch(r"\([^()]*\)", test) else test
        written.append(f"{{% claim {test} %}}{_claimed(run, len(shared))}{{% endclaim %}}")
    return " ".join(written)


def as_file_text(paragraphs: Iterable[TextParagraph]) -> str:
    """Join paragraphs into the text of a file."""
    return "".join(one.gap + str(one) for one in paragraphs).strip("\n")


def paragraphs_of(stretches: Sequence[Stretch], given: Collection[str]) -> Iterator[TextParagraph]:
    """Divide what a notebook's passage printed into paragraphs and sentences.

    `given` are conditions that go without saying: that the section applies at all.
    """
    text, spans, values = "", [], []
    for stretch in stretches:
        start, words = len(text), stretch.wording
        if not stretch.is_literal and words.startswith("{{"):
            values.append(words)
            words = _VALUE_WITH_STOP if stretch.markdown.endswith("&#46;") else _VALUE
        text += words
        # The space around a branch's words belongs to no sentence.
        start += len(words) - len(words.lstrip()) if words.strip() else 0
        spans.append((start, start + len(words.strip()), stretch))
    waiting = iter(values)

    def sentence(start: int, end: int) -> Sentence:
        words = re.sub(r"(\\|  )?\s*\n[ \t>]*", _line_break, text[start:end])
        words = re.sub(f"[{_VALUE}{_VALUE_WITH_STOP}]", lambda _: next(waiting), words)
        inside = [one for first, last, one in spans if first < end and last > start]
        conditions = dict.fromkeys(WordedCondition(*x) for one in inside for x in one.conditions)
        named = words + " ".join(x.wording for x in conditions if not x.unless_named)
        needed = [
            x.wording
            for x in conditions
            if x.wording not in given
            and not _is_implied(x.wording, conditions)
            and not (x.unless_named and re.search(rf"{re.escape(x.unless_named)}(?![\w-])", named))
        ]
        subjects = dict.fromkeys(subject for one in inside for subject in one.subjects)
        # Two loops may have a turn with the same id, as when a share stays and when it moves.
        subjects |= dict.fromkeys(x.unless_named for x in conditions if x.unless_named)
        return Sentence(words, tuple(needed), tuple(subjects))

    for gap, start, end, kind in _lines(text):
        lead = _LEAD.match(text, start, end) if kind else None
        first = lead.end() if lead and lead.end() < end else start
        found = [x.span() for x in _SENTENCE.finditer(text, first, end)] if kind else [(start, end)]
        sentences = [sentence(*span) for span in found]
        yield TextParagraph(gap, text[start:first], sentences, kind == "plain")


def _is_implied(wording: str, conditions: Iterable[WordedCondition]) -> bool:
    """Whether a condition adds nothing, as `not (kind == "b")` does beside `kind == "a"`."""
    found = re.fullmatch(r'not \((\S+ == ")[^"]*"\)', wording)
    return bool(found and any(other.wording.startswith(found[1]) for other in conditions))


def _line_break(found: re.Match[str]) -> str:
    return "\\\n" if found[1] else " "


@cached_by_text
def _lines(text: str) -> list[tuple[str, int, int, str]]:
    """List the gap before each paragraph or other line, its span, and its kind, if it is prose."""
    tokens: list[Token] = []
    parser().block.parse(text, parser(), {}, tokens)
    ends, kinds = {}, {}
    for token in tokens:
        if token.map and token.type in ("paragraph_open", "heading_open"):
            is_underlined = token.markup in ("=", "-")
            ends[token.map[0]] = token.map[1] - is_underlined
            kinds[token.map[0]] = "plain" if token.tag == "p" and not token.level else "words"
        elif token.map and token.type in ("fence", "code_block"):
            ends[token.map[0]] = token.map[1]
    found, lines, gap, at, start = [], text.split("\n"), "\n\n", 0, 0
    while at < len(lines):
        last = max(ends.get(at, 0), at + 1)
        line = "\n".join(lines[at:last])
        if line.strip():
            found.append((gap, start, start + len(line.rstrip()), kinds.get(at, "")))
        gap = "\n" if line.strip() and not line.endswith("\n") else "\n\n"
        at, start = last, start + len(line) + 1
    return found


def marker(exhibit: Exhibit) -> TextParagraph:
    """Return the lines that stand for a table or a chart in a file."""
    lines = (f"\n{part}: {words}" for part, words in exhibit.wording.items() if words)
    text = f"[[{exhibit.name}]]{''.join(lines)}"
    return TextParagraph("\n\n", "", [Sentence(text, subjects=(exhibit.name,))])


# The record.


def digest(*words: str) -> str:
    """Return five letters and digits, by which a file's record remembers something."""
    return hashlib.blake2s("\n".join(words).encode(), digest_size=3).hexdigest()[:5]


def record_in(source: str) -> frozenset[str] | None:
    """Return the digests in a file's record, or None if it has no record."""
    found = RECORD.findall(source)
    return frozenset(" ".join(found).split()) if found else None


def with_record(source: str, digests: Iterable[str]) -> str:
    """Return a text with a record of these digests, in place of any that it had."""
    record = _RECORD.format("".join(f" {one}" for one in sorted({*digests} - {""})))
    text, count = RECORD.subn(record, source, count=1)
    return text if count else f"{source.rstrip()}\n\n{record}\n"


def digests_of(paragraphs: Iterable[TextParagraph]) -> Iterator[str]:
    """Yield all that a record must remember of these paragraphs."""
    for sentence in (one for paragraph in paragraphs for one in paragraph.sentences):
        yield sentence.name
        yield from map(digest, sentence.subjects)
        if found := MARKER.match(sentence.text):
            yield from (words_digest(found[1], words) for words in found.groups()[1:] if words)


def scenario_digest(scenario: str) -> str:
    """Return what the record calls a further scenario that the file has text for."""
    return digest("scenario", scenario)


def words_digest(name: str, words: str) -> str:
    """Return what the record calls a caption or a note of the exhibit `name`."""
    return digest(name, " ".join(without_notes(words).split()))


# Reading a file back.


class NumberedText(NamedTuple):
    """A file's text after some edits of ours, and the file's own number for each of its lines."""

    text: str
    numbers: Sequence[int]

    @classmethod
    def of(cls, text: str) -> NumberedText:
        return cls(text, range(1, text.count("\n") + 2))

    def edited(self, edits: Iterable[Edit]) -> NumberedText:
        """Make edits. Each is a start, an end, and what to put between them."""
        text, numbers, done, line = "", [self.numbers[0]], 0, 0
        for start, end, new in [*sorted(edits, key=lambda edit: edit[0]), (len(self.text), 0, "")]:
            kept = self.text[done:start]
            numbers += self.numbers[line + 1 : line + 1 + kept.count("\n")]
            line += kept.count("\n")
            numbers += [self.numbers[line]] * new.count("\n")
            line += self.text.count("\n", start, end)
            text, done = text + kept + new, max(start, end)
        return NumberedText(text, numbers)


def marker_edits(
    source: str, exhibits: Mapping[str, Exhibit], record: Collection[str]
) -> Iterator[Edit]:
    """Make paragraphs of each marker, and of a caption or a note that its author has changed.

    One that is still as it was written goes on following the notebook, and so the inputs.
    """
    for found in MARKER.finditer(source):
        name, caption, note = found.groups()
        parts = [EXHIBIT + name]
        if exhibit := exhibits.get(name):
            if note is None and words_digest(name, exhibit.wording["Note"]) in record:
                note = ""  # Its author deleted it.
            for mark, words in ((CAPTION, caption), (NOTE, note)):
                if words is not None and words_digest(name, words) not in record:
                    parts.append(mark + words.strip())
        yield *found.span(), "\n" + "\n\n".join(parts) + "\n"


def additions(
    source: str,
    printed: Collection[int],
    paragraphs: Sequence[TextParagraph],
    new: Collection[Sentence],
) -> Iterator[tuple[Edit, Sentence]]:
    """Yield the edit that puts each new sentence after its nearest neighbour that the file has.

    `printed` has the numbers of the source's lines that are in the paper.
    """
    lines, start = list[tuple[int, str]](), 0
    for number, text in enumerate(source.split("\n"), start=1):
        lines += [(start, text)] * (number in printed and bool(text.strip()))
        start += len(text) + 1
    last = lines[-1][0] + len(lines[-1][1]) if lines else 0
    headings = {str(paragraph) for paragraph in paragraphs if paragraph.level}
    for paragraph in paragraphs:
        places = {one: _find(one, lines) for one in paragraph.sentences}
        known = [place for place in places.values() if place]
        missing = [one for one in paragraph.sentences if one in new and not places[one]]
        old = [one for one in paragraph.sentences if one not in new]
        alike = known[-1] if known else _most_alike(" ".join(one.text for one in old), lines)
        if not alike:
            if paragraph.level:
                last = _next_subsection(last, lines, None if missing else headings)
            if missing:
                gap = paragraph.gap if paragraph.lead else "\n\n"
                at = _end(source, last, gap)
                yield (at, at, gap + str(paragraph._replace(sentences=missing))), missing[0]
            continue
        before = 0 if known else _end(source, alike[1], "\n")
        for sentence in paragraph.sentences:
            if place := places[sentence]:
                before = place[1]
                while source.startswith(_CLAIM_END, before):
                    before += len(_CLAIM_END)
            elif sentence in missing and before:
                yield (before, before, f" {_claimed([sentence])}"), sentence
            elif sentence in missing:
                yield (known[0][0], known[0][0], f"{_claimed([sentence])} "), sentence
        last = alike[1]


def _next_subsection(
    at: int, lines: Sequence[tuple[int, str]], ours: Collection[str] | None
) -> int:
    """Return where a subsection's text goes, searching from the place `at`.

    A new one, for which `ours` is None, goes before the next heading. For an old one, a next
    heading that is not among `ours` is taken for its own, reworded.
    """
    for start, text in (line for line in lines if line[0] > at):
        if re.match(r"(\{%.*?%\})?#{2,6} ", text):
            return at if ours is None or text in ours else start + len(text)
        at = start + len(text) if ours is None else at
    return at


def _end(source: str, at: int, gap: str) -> int:
    """Find the end of the line, or of the paragraph if `gap` has a blank line."""
    found = re.compile(r"\n[ \t]*\n|\n*\Z" if gap == "\n\n" else r"\n|\Z").search(source, at)
    return found.start() if found else len(source)


def _find(sentence: Sentence, lines: Sequence[tuple[int, str]]) -> tuple[int, int] | None:
    """Find a sentence whole, since a few words may also be part of another."""
    words = re.escape(sentence.text.partition("\n")[0])
    pattern = re.compile(rf"(?:^|%\}}|[^\w\s,] )({words})(?! ?[a-z,])")
    for start, text in lines:
        if found := pattern.search(text):
            return start + found.start(1), start + found.end(1)
    return None


def _most_alike(text: str, lines: Sequence[tuple[int, str]]) -> tuple[int, int] | None:
    """Find the line that a paragraph has become, if its author left half of its words."""
    words = set(text.split())

    def likeness(line: tuple[int, str]) -> float:
        return len(words.intersection(line[1].split())) / len(words.union(line[1].split()))

    best = max(lines, key=likeness, default=None) if len(words) > 5 else None
    return (best[0], best[0] + len(best[1])) if best and likeness(best) > 0.4 else None
