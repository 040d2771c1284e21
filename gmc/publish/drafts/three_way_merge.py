"""Merging the edits made in Word with what the author has written since that draft.

There are three texts: the draft's, the draft's with the edits from Word ("theirs"), and the study's
own now ("ours"). Where the last two changed the same words, ours stay, and theirs go beside them in
a private note.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from gmc.publish.drafts.text_diff import WORD, paired_in_order, unchanged, word_differences

_NOTE = re.compile(r"<!--.*?-->", re.DOTALL)
_TOKEN = re.compile(rf"(?:\s|{_NOTE.pattern})+|\{{\{{.*?\}}\}}|\{{%.*?%\}}|{WORD.pattern}", re.S)
_EMPTY_CLAIM = re.compile(r"\{% (claim|if) (?:(?!%\}).)*%\}\s*(\{% else %\}\s*)?\{% end\1 %\} ?")


@dataclass(eq=False)
class EditedParagraph:
    """A paragraph of the draft's Markdown as it `was` and is `now`, and what Word `added` after."""

    was: str
    now: str
    added: str
    comments: list[str]


def paragraph_spans(text: str) -> list[tuple[int, int]]:
    """Give where each paragraph starts and ends. A blank line in a private note ends none."""
    masked = _NOTE.sub(lambda note: "x" * len(note[0]), text)
    return [found.span() for found in re.finditer(r"(?m)(?:^.*\S.*\n)*^.*\S.*", masked)]


def merge(edited: Iterable[EditedParagraph], ours: str) -> tuple[str, list[tuple[str, str]]]:
    """Make Word's edits in our text. Give that, and our version and theirs of each collision."""
    drafted = {each: ("", _gist(each.was)) for each in edited}
    gists = {span: _gist(ours[slice(*span)]) for span in paragraph_spans(ours)}
    current = {span: ("", gist) for span, gist in gists.items() if gist}
    pairs = list(paired_in_order(drafted, current, loosely=True))
    # What the study has gained since the draft. An edit that was imported before is among these.
    gained = {gists[span] for x, span in pairs if span and (not x or drafted[x] != current[span])}
    text, collisions, at = "", [], 0
    for theirs, span in pairs:
        own = ours[slice(*span)] if span else ""
        if span:
            text += ours[at : span[0]]
            at = span[1]
        if not theirs:
            text += own
            continue
        now, notes = theirs.now, theirs.comments
        merged = "" if not span and _gist(now) in gained else _merged(theirs.was, now, own)
        if merged is None:
            collisions.append((_gist(own), _gist(now)))
            said = f"reads:\n{now}" if _gist(_EMPTY_CLAIM.sub("", now)) else "was deleted."
            merged, notes = own, [f"Not merged. In Word, this passage {said}", *notes]
        private = [note for note in map(_private, notes) if note not in ours]
        added = [theirs.added[start:end] for start, end in paragraph_spans(theirs.added)]
        added = [paragraph for paragraph in added if _gist(paragraph) not in gained]
        text += "\n\n" * (not span) + "\n\n".join([merged, *private, *added])
    return _tidied(text + ours[at:], ours), collisions


def _merged(was: str, now: str, own: str) -> str | None:
    """Give the study's `own` paragraph with Word's edits, or None if the two collide."""
    if now == was or _keys(_TOKEN.findall(now)) == _keys(_TOKEN.findall(own)):
        return own
    if own == was:
        return now
    if not own:
        return None if _gist(now) else ""
    # The padding gives every change an unchanged token before it.
    base, theirs, ours = (_TOKEN.findall(f"\0 {text} \0") for text in (was, now, own))
    stretches = word_differences(_keys(base), _keys(ours))
    places = unchanged(stretches)
    own_changes = [(a, _keys(ours[b.start : b.stop])) for is_same, a, b in stretches if not is_same]
    for is_same, a, b in reversed(word_differences(_keys(base), _keys(theirs))):
        words = theirs[b.start : b.stop]
        if is_same or (a, _keys(words)) in own_changes:
            continue
        # The two must leave a word or a space between them, or nobody can tell their order.
        if any(a.start <= other.stop and other.start <= a.stop for other, _ in own_changes):
            return None
        start = places[a.start - 1] + 1
        notes = _NOTE.findall("".join(ours[start : start + len(a)]))
        ours[start : start + len(a)] = [*words, *notes]
    return "".join(ours).strip("\0").removeprefix(" ").removesuffix(" ")


def _tidied(text: str, ours: str) -> str:
    """Remove the claims and lines that the edits emptied. If no word changed, give `ours`."""
    if text.strip() == ours.strip():
        return ours
    before = ""
    while text != before:
        before, text = text, _EMPTY_CLAIM.sub(lambda empty: empty[0] * (empty[0] in ours), text)
    text = re.sub(r"\n(?:[ \t]*\n){2,}", "\n\n", text).strip("\n") + "\n"
    has_same_breaks = len(paragraph_spans(text)) == len(paragraph_spans(ours))
    return ours if text.split() == ours.split() and has_same_breaks else text


def _private(note: str) -> str:
    return f"<!-- {note.replace('-->', '-- >').replace('<!--', '<! --')} -->"


def _gist(text: str) -> str:
    """Give a paragraph's words alone. Neither a private note nor a line break changes them."""
    return " ".join(_NOTE.sub("", text).split())


def _keys(tokens: Sequence[str]) -> list[str]:
    """Give what tokens are compared by. All gaps are alike, unless they end a paragraph."""
    return [_gist(x) or ("\n\n" if "\n\n" in _NOTE.sub("x", x) else " ") for x in tokens]
