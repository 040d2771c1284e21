"""Rows that have an id of their own, but add up other rows and would count twice.

A sum alone is no proof, since 100, 200 and 300 may all be costs. It takes a label, a parent's code,
a formula or more digits than chance gives. No row is dropped: it is refused, or gets a warning.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import takewhile
from typing import NamedTuple

from gmc.files import body_rows
from gmc.files.body_rows import TotalSign, TypedRow
from gmc.files.header import Header
from gmc.problems import Findings, Problem, listed_rows, quoted

# Labeled rows times rows. Past this, a row is judged by its label alone.
_MOST_COMPARISONS = 500_000
_FEWEST_UNLABELED_PARTS = 3
_FEWEST_UNLABELED_DIGITS = 5
_HALF = Decimal("0.5")
# A labeled total may be shown in thousands, or be a little out of date.
_LABELED_SLACK = Decimal("0.001")
_MOST_SLACK = Decimal("0.05")


class _MatchingSum(NamedTuple):
    is_exact: bool
    parts: list[TypedRow]

    @property
    def strength(self) -> tuple[bool, bool]:
        return len(self.parts) > 1, self.is_exact

    def __str__(self) -> str:
        rows = listed_rows(sorted(row.number for row in self.parts))
        verb = "equals" if self.is_exact else "is close to"
        return f"{verb} the sum of {rows}" if self.parts[1:] else f"{verb} {rows}"


def without_totals(header: Header, rows: list[TypedRow], findings: Findings) -> list[TypedRow]:
    """`rows`, less those that are refused as totals."""
    keys = [column.key for column in header.typed_columns if column.adds_up]
    if not keys or header.index_of("name") is None:
        return rows
    refused: dict[int, Problem] = {}
    doubted: dict[int, Problem] = {}
    labeled = sorted(_labeled(header, rows), key=lambda found: -found[2])
    plain = {row.number for row, _, label in labeled if label == TotalSign.PLAIN}
    for count, (row, index, label) in enumerate(labeled):
        ties = []
        if count * len(rows) <= _MOST_COMPARISONS:
            skipped = plain | refused.keys() | doubted.keys()
            sets = list(_near(row, [other for other in rows if other.number not in skipped]))
            ties = [tie for key in keys for parts in sets for tie in _runs(row, parts, key)]
        tie = max(ties, key=lambda tie: tie.strength, default=None)
        if verdict := _judged(header, row, index, label, tie):
            problem, is_sure = verdict
            (refused if is_sure else doubted)[row.number] = problem

    def others() -> list[TypedRow]:
        return [row for row in rows if row.number not in refused and row.number not in doubted]

    for row, problem, is_sure in _parents(header, others(), keys):
        (refused if is_sure else doubted)[row.number] = problem
    for row, tie in _past_chance(others(), keys[0]):
        doubted[row.number] = body_rows.doubtful_total(row.places[keys[0]], f"this amount {tie}")
    for row, index in _summed_by_formula(header, rows):
        why = "its formula adds up other cells of the column"
        doubted.setdefault(
            row.number, body_rows.doubtful_total(header.place(row.number, index), why)
        )
    findings.problems += [refused[number] for number in sorted(refused)]
    findings.warnings += [doubted[number] for number in sorted(doubted.keys() - refused.keys())]
    return [row for row in rows if row.number not in refused]


def _judged(
    header: Header, row: TypedRow, index: int, label: TotalSign, tie: _MatchingSum | None
) -> tuple[Problem, bool] | None:
    """The problem with a labeled row, if it has one, and whether it is surely a total."""
    place, cell = header.place(row.number, index), row.cells[index]
    is_its_name = index in (header.name_at, header.index_of("name"))
    is_plain, starts_so = (
        label == TotalSign.PLAIN,
        is_its_name and body_rows.reads_as_total(cell),
    )
    if not tie:
        has_amount = any(row.amount(c.key) for c in header.typed_columns if c.adds_up)
        doubt = body_rows.doubtful_total(place, f"the row is called {quoted(cell)}")
        return (doubt, False) if is_plain and is_its_name and has_amount else None
    is_a_sum = len(tie.parts) > 1
    if (
        (is_plain and is_its_name)
        or (is_a_sum and body_rows.says_only_total(cell))
        or (is_a_sum and starts_so and tie.is_exact)
    ):
        message = f"{body_rows.TOTAL_ROW.message} {quoted(cell)} {tie}."
        return Problem(place, message, body_rows.TOTAL_ROW.fix), True
    doubt = body_rows.doubtful_total(place, f"{quoted(cell)} {tie}")
    return (doubt, False) if is_a_sum or is_plain or starts_so else None


def _past_chance(rows: list[TypedRow], key: str) -> Iterator[tuple[TypedRow, _MatchingSum]]:
    """Rows with no label whose many digits are exactly the sum of several rows next to them."""
    rows = [row for row in rows if row.amount(key)]
    for ordered in (rows, rows[::-1]):
        running, starts = Decimal(0), {Decimal(0): 0}
        for at, row in enumerate(ordered):
            amount = row.amount(key)
            start, digits = starts.get(running - amount, at), amount.normalize().as_tuple().digits
            if at - start >= _FEWEST_UNLABELED_PARTS and len(digits) >= _FEWEST_UNLABELED_DIGITS:
                yield row, _MatchingSum(True, ordered[start:at])
            running += amount
            starts[running] = at + 1


def _labeled(header: Header, rows: list[TypedRow]) -> Iterator[tuple[TypedRow, int, TotalSign]]:
    """Each row whose words hint at a total, with the column that does so most."""
    name_at = header.index_of("name")
    texts = [at for at in range(len(header.labels)) if not header.is_numeric(at)]
    grouped_by = [
        at for at, c in header.columns.items() if c.kind == "code" and at != header.name_at
    ]
    groups = {row.cells[at] for row in rows for at in grouped_by}
    headings = {word for group in groups for word in body_rows.words(group)}
    uses = {at: Counter(row.cells[at] for row in rows) for at in texts}
    for row in rows:
        label, index = TotalSign.NONE, 0
        for at in texts:
            found = body_rows.label_of(row.cells[at], headings)
            # A source or a note that most rows share marks none of them.
            marks_it = found > TotalSign.HINT and uses[at][row.cells[at]] * 2 <= len(rows)
            if found and (at == name_at or marks_it) and found + (at == name_at) > label:
                label, index = found, at
        if label:
            yield row, index, label


def _near(row: TypedRow, rows: list[TypedRow]) -> Iterator[list[TypedRow]]:
    """The rows that a total may add up, each list starting with the nearest."""
    above = [other for other in rows if other.number < row.number][::-1]
    below = [other for other in rows if other.number > row.number]
    yield from (above, below, above + below)
    for key in ("group", "function", "owner", "kind", "category"):
        if key in row.values:
            yield [other for other in above + below if other.values.get(key) == row.values[key]]


def _runs(row: TypedRow, parts: list[TypedRow], key: str) -> Iterator[_MatchingSum]:
    """The first few runs, from the start of `parts`, that add up to the row's amount."""
    if not (total := row.amount(key)):
        return
    parts = [part for part in parts if part.amount(key)]
    running, slack, found = Decimal(0), _rounding(total), 0
    for count, part in enumerate(parts, start=1):
        running, slack = running + part.amount(key), slack + _rounding(part.amount(key))
        if _is_close(total, running, max(slack, abs(total) * _LABELED_SLACK)):
            yield _MatchingSum(running == total, parts[:count])
            if running == total or (found := found + 1) > 3:
                return


def _rounding(amount: Decimal) -> Decimal:
    return _HALF.scaleb(min(int(amount.as_tuple().exponent), 0))


def _is_close(total: Decimal, added: Decimal, slack: Decimal) -> bool:
    return abs(total - added) <= min(slack, abs(total) * _MOST_SLACK)


def _tie(row: TypedRow, parts: list[TypedRow], keys: list[str]) -> _MatchingSum | None:
    """Whether all of `parts` add up to the row, in the first column in which it has an amount."""
    for key in keys:
        if total := row.amount(key):
            amounts = [part.amount(key) for part in parts if part.amount(key)]
            added = sum(amounts, Decimal(0))
            if _is_close(total, added, sum(map(_rounding, amounts), _rounding(total))):
                return _MatchingSum(added == total, [part for part in parts if part.amount(key)])
            break
    return None


def _parents(
    header: Header, rows: list[TypedRow], keys: list[str]
) -> Iterator[tuple[TypedRow, Problem, bool]]:
    """Rows that add up those under them: 561 with 561.1 and 561.2, or a group with its lines."""
    id_key, found = header.columns[header.name_at].key, set[int]()
    by_group: dict[str, list[TypedRow]] = {}
    for row in rows:
        by_group.setdefault(_plain(row, "group"), []).append(row)
    for key in (id_key, "name"):
        if not any(row.values.get(key) for row in rows):
            continue
        ordered = sorted(rows, key=lambda row: _plain(row, key))
        codes = [_plain(row, key) for row in ordered]
        uses = Counter(codes)
        # The innermost first, so that a parent of parents is compared with the rows under those.
        for row in sorted(rows, key=lambda row: -len(_stem(_plain(row, key)))):
            if not (code := _plain(row, key)) or uses[code] > 1 or row.number in found:
                continue
            for kin, is_subaccounts in _families(code, codes, ordered, by_group.get(code, [])):
                parts = [other for other in kin if other is not row and other.number not in found]
                tie = _tie(row, parts, keys) if parts else None
                if tie and (tie.parts[1:] or is_subaccounts):
                    found.add(row.number)
                    is_sure = is_subaccounts and key == id_key and all(tie.strength)
                    yield row, _parent_problem(row, key, tie, is_sure), is_sure
                    break


def _plain(row: TypedRow, key: str) -> str:
    return value.casefold() if isinstance(value := row.values.get(key), str) else ""


def _stem(code: str) -> str:
    """5600 and 561-00 stand over the codes that start with 56 and 561."""
    return code.rstrip("0").rstrip(".-") or code


def _families(
    code: str, codes: list[str], ordered: list[TypedRow], members: list[TypedRow]
) -> Iterator[tuple[list[TypedRow], bool]]:
    """Each set of rows that may be under `code`, and whether their codes plainly say so."""

    def starting(start: str) -> Iterable[int]:
        indexes = range(bisect_left(codes, start), len(codes))
        return takewhile(lambda at: codes[at].startswith(start), indexes)

    longer = [at for at in starting(code) if codes[at] != code]
    yield [ordered[at] for at in longer if not codes[at][len(code)].isalnum()], code[0].isdigit()
    if code[0].isdigit():
        for length in range(len(code), len(_stem(code)) - 1, -1):
            yield [ordered[at] for at in starting(code[:length])], False
    yield members, False


def _parent_problem(row: TypedRow, key: str, tie: _MatchingSum, is_sure: bool) -> Problem:
    why = f"{quoted(row.values[key])} {tie}, under it"
    if not is_sure:
        return body_rows.doubtful_total(row.places[key], why)
    fix = "Delete this row or its subaccounts. If it has postings of its own, keep only those."
    return Problem(row.places[key], f"{why}: a parent account, which would count twice.", fix)


def _summed_by_formula(header: Header, rows: list[TypedRow]) -> Iterator[tuple[TypedRow, int]]:
    sums = header.grid.marks.sums
    for row in rows if sums else ():
        for index, column in header.columns.items():
            if column.adds_up and (row.number - 1, index) in sums:
                yield row, index
