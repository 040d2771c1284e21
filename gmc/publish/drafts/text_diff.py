"""Comparing two texts: which words differ, and which paragraph or row of one is which of the other.

The redline and the import both compare by these functions, so they agree on what a change is.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from typing import TypeVar

T = TypeVar("T")
U = TypeVar("U")
# What a paragraph, a row or a column is paired by: its kind, and its text.
Signature = tuple[str, str]
# Whether the old and the new are the same in a stretch, and its positions in each.
Difference = tuple[bool, range, range]

# A figure is one word, with its signs and its unit, so that it changes as a whole.
WORD = re.compile(
    r"\$?\d+(?:[,.]\d+)*%?(?:\s(?:thousand|million|billion))?(?![^\W_])|[^\W_]+|\s+|.", re.DOTALL
)
_LEAST_LIKENESS = 0.35
_MOST_COMPARISONS, _MOST_IN_ANY_ORDER = 250_000, 1_000_000


def differences(old: Sequence[Hashable], new: Sequence[Hashable]) -> Iterator[Difference]:
    """Divide two sequences into stretches that are the same in both and stretches that differ."""
    most, start, end = min(len(old), len(new)), 0, 0
    while start < most and old[start] == new[start]:
        start += 1
    while end < most - start and old[-1 - end] == new[-1 - end]:
        end += 1
    if start:
        yield True, range(start), range(start)
    a, b = old[start : len(old) - end], new[start : len(new) - end]
    # Skipping the commonest items, such as spaces, keeps a very long text quick.
    matcher = SequenceMatcher(None, a, b, autojunk=len(a) * len(b) > _MOST_COMPARISONS)
    for kind, i, j, k, m in matcher.get_opcodes():
        yield kind == "equal", range(start + i, start + j), range(start + k, start + m)
    if end:
        yield True, range(len(old) - end, len(old)), range(len(new) - end, len(new))


def word_differences(old: Sequence[str], new: Sequence[str]) -> list[Difference]:
    """Compare two lists of words. Two changes with only a space between them count as one."""
    found: list[Difference] = []
    for is_same, a, b in differences(old, new):
        if not is_same and found[1:] and all(old[at].isspace() for at in found[-1][1]):
            _, first_a, first_b = found[-2]
            found[-2:], a, b = [], range(first_a.start, a.stop), range(first_b.start, b.stop)
        found.append((is_same, a, b))
    return found


def unchanged(stretches: Sequence[Difference]) -> dict[int, int]:
    """Give the new position of each item that did not change, by its old position."""
    return {i: k for is_same, a, b in stretches if is_same for i, k in zip(a, b, strict=True)}


def likeness(a: str, b: str) -> float:
    """Give the share of their words that two texts have in common, from 0 to 1."""
    first, second = _word_counts(a), _word_counts(b)
    size = first.total() + second.total()
    return 2 * (first & second).total() / size if size else float(a == b)


@lru_cache(maxsize=4096)
def _word_counts(text: str) -> Counter[str]:
    return Counter(re.findall(r"[^\W_]+(?:[,.]\d+)*", text.casefold()))


def row_signature(cells: list[str]) -> Signature:
    """Give what a table's row is paired by. Its label counts for as much as all of its figures."""
    return str(len(cells)), " ".join(cells[:1] * len(cells) + cells[1:])


def paired_in_order(
    old: Mapping[T, Signature], new: Mapping[U, Signature], loosely: bool = False
) -> Iterator[tuple[T | None, U | None]]:
    """Pair old things with new ones, keeping their order. One with no partner is paired with None.

    Two that differ are a pair if they are of one kind and their texts are alike; or, `loosely`, if
    they are of one kind and each is all that stands in the other's place.
    """
    olds, news, before, after = [*old], [*new], [*old.values()], [*new.values()]
    for is_same, a, b in differences(before, after):
        pairs = zip(a, b, strict=True) if is_same else _by_likeness(before, after, a, b, loosely)
        for i, k in pairs:
            yield None if i is None else olds[i], None if k is None else news[k]


def _by_likeness(
    old: list[Signature], new: list[Signature], a: range, b: range, loosely: bool
) -> Iterator[tuple[int | None, int | None]]:
    """Pair the positions of a stretch that differs: the likest first, and none across another."""
    reach = max(_MOST_COMPARISONS // max(len(a), 1), 1)
    scores = [
        (-likeness(old[i][1], new[k][1]), abs(i - a.start - k + b.start), i, k)
        for i in a
        for k in b[max(i - a.start - reach, 0) : i - a.start + reach]
        if old[i][0] == new[k][0]
    ]
    pairs: list[tuple[int, int]] = []
    for score, _, i, k in sorted(scores):
        if -score >= _LEAST_LIKENESS and all((i - x) * (k - y) > 0 for x, y in pairs):
            pairs.append((i, k))
    at_old, at_new = a.start, b.start
    for i, k in [*sorted(pairs), (a.stop, b.stop)]:
        if loosely and i - at_old == k - at_new == 1 and old[at_old][0] == new[at_new][0]:
            yield at_old, at_new
        else:
            yield from ((x, None) for x in range(at_old, i))
            yield from ((None, y) for y in range(at_new, k))
        if i < a.stop:
            yield i, k
        at_old, at_new = i + 1, k + 1


def paired_in_any_order(
    old: Mapping[T, str], new: Mapping[U, str], least: float
) -> Iterator[tuple[T, U, float]]:
    """Pair things whose texts are at least that alike, the likest first, with their likeness."""
    news = [*new][: _MOST_IN_ANY_ORDER // max(len(old), 1)]
    scored = ((was, now, likeness(old[was], new[now])) for was in old for now in news)
    taken_old, taken_new = set[T](), set[U]()
    for was, now, score in sorted((x for x in scored if x[2] >= least), key=lambda x: -x[2]):
        if was not in taken_old and now not in taken_new:
            taken_old.add(was)
            taken_new.add(now)
            yield was, now, score
