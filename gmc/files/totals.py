"""Finding the rows of a table that add up other rows, and so would count twice.

A sum alone is no proof, since 100, 200 and 300 may all be costs. It takes a label, a parent's code,
a formula or more digits than chance gives. No row is dropped: it is refused, or gets a warning.
"""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal
from enum import IntEnum
from itertools import takewhile
from typing import NamedTuple

from gmc.files.cells import TypedRow, half_last_digit, words
from gmc.files.header import Header
from gmc.problems import BadValueError, Findings, Place, Problem, listed_rows, quoted

TOTAL_ROW = BadValueError(
    "this is a Total row, which would count twice.",
    "Delete the row, or rename it if it is no total.",
)
SUMS_ITS_COLUMN = "its formula adds up other cells of the column"

_PARENT_FIX = "Delete this row or its subaccounts. If it has postings of its own, keep only those."
_TOTAL = re.compile(r"(?i)^((grand |sub[- ]?)?totals?|sum of)\b|\s(sub)?total:?$")
_ONLY_TOTAL = re.compile(r"(?i)(grand |sub[- ]?)?totals?:?")
_MAY_BE_A_LABEL = re.compile(r"(?i)tot|ttl|sum|^\W*(?:all|net|combined|overall|consolidated)\b")
_TOTAL_WORDS = frozenset(("total", "totals", "subtotal", "subtotals", "ttl", "tot", "sum"))
_HINTS = ("all", "net", "combined", "overall", "consolidated")
# "Total operating costs" can only be a total, and "Total quality management" need not be.
_GENERAL_WORDS = words(
    "above account accounts activities all amount and balance budget cost costs credits debits "
    "direct expenditures expense expenses hours income indirect ledger lines load m month net "
    "o operating operations other revenue revenues the volume week year"
)
# Labeled rows times rows. Past this, a row is judged by its label alone.
_MOST_COMPARISONS = 500_000
_FEWEST_UNLABELED_PARTS = 3
_FEWEST_UNLABELED_DIGITS = 5
# A labeled total may be shown in thousands, or be a little out of date.
_LABELED_SLACK = Decimal("0.001")
_MOST_SLACK = Decimal("0.05")


class TotalSign(IntEnum):
    """How strongly a cell's words suggest a total."""

    NONE = 0
    HINT = 1  # "All services", "Net expenses"
    POSSIBLE = 2  # "Total Rewards"
    PLAIN = 3  # "Subtotal, services", "Services total"


def total_sign(cell: object, headings: Collection[str] = ()) -> TotalSign:
    """Judge a cell's words. `headings` are those of whatever the table's rows are grouped by."""
    if not isinstance(cell, str) or not _MAY_BE_A_LABEL.search(cell):
        return TotalSign.NONE
    found = re.sub(r"\b(sub|grand) total", "subtotal", " ".join(words(cell))).split()
    rest = [word for word in found if word not in _TOTAL_WORDS]
    if rest == found:
        return TotalSign.HINT if found[0] in _HINTS else TotalSign.NONE
    is_general = all(w in _GENERAL_WORDS or w in headings or w.isdecimal() for w in rest)
    is_total_of = found[0] in _TOTAL_WORDS and rest[:1] in (["for"], ["of"])
    is_plain = is_general or is_total_of or found[-1] == "total" or "subtotal" in found
    return TotalSign.PLAIN if is_plain else TotalSign.POSSIBLE


def is_total_row(code: object, others: Iterable[object]) -> bool:
    """Say whether a row's words alone make it a total. With a code, "Total Rewards" is none."""
    is_label = says_only_total if code != "" else reads_as_total
    return reads_as_total(code) or any(map(is_label, others))


def says_only_total(cell: object) -> bool:
    """Say whether a cell has nothing but "Total", "Subtotal" or "Grand total"."""
    return isinstance(cell, str) and _ONLY_TOTAL.fullmatch(cell.strip()) is not None


def reads_as_total(cell: object) -> bool:
    """Say whether a cell starts or ends with "Total" or the like."""
    return isinstance(cell, str) and _TOTAL.search(cell) is not None


def doubtful_total(place: Place, why: str) -> Problem:
    """Word the warning for a row that may be a total."""
    fix = "Delete the row if it is a total. If it is not, nothing needs to change."
    return Problem(place, f"{why}, so it may be a total, which would count twice.", fix)


class _MatchingSum(NamedTuple):
    """Rows whose amounts add up to another row's, exactly or nearly."""

    is_exact: bool
    parts: list[TypedRow]

    @property
    def has_several(self) -> bool:
        return len(self.parts) > 1

    def __str__(self) -> str:
        rows = listed_rows(sorted(row.number for row in self.parts))
        verb = "equals" if self.is_exact else "is close to"
        return f"{verb} the sum of {rows}" if self.has_several else f"{verb} {rows}"


def without_totals(header: Header, rows: list[TypedRow], findings: Findings) -> list[TypedRow]:
    """Report the rows that are or may be totals, and return all but those that are refused."""
    search = _TotalSearch(header, rows)
    if not search.keys or header.index_of("name") is None:
        return rows
    search.by_label()
    search.by_parent_code()
    search.by_digits()
    search.by_formula()
    refused, doubted = search.refused, search.doubted
    findings.problems += [refused[number] for number in sorted(refused)]
    findings.warnings += [doubted[number] for number in sorted(doubted.keys() - refused.keys())]
    return [row for row in rows if row.number not in refused]


class _TotalSearch:
    """The four ways to find a total, and by row number what they have refused and doubted."""

    def __init__(self, header: Header, rows: list[TypedRow]) -> None:
        self.header, self.rows = header, rows
        self.keys = [column.key for column in header.typed_columns if column.adds_up]
        self.refused: dict[int, Problem] = {}
        self.doubted: dict[int, Problem] = {}

    def _unsuspected(self) -> list[TypedRow]:
        suspected = self.refused.keys() | self.doubted.keys()
        return [row for row in self.rows if row.number not in suspected]

    def by_label(self) -> None:
        """Compare each row whose words hint at a total with the sums of the rows near it.

        It matches if it is the sum of rows just above or below it, or of its group, within rounding
        or 0.1%. Refused: a name that can only be a total ("Subtotal, rent") and matches, and one
        that may be ("Total Rewards") and is exactly the sum of two or more rows. Weaker evidence
        gets a warning, as does a match under "All" or "Net", or with a total in another column.
        """
        labeled = sorted(_labeled(self.header, self.rows), key=lambda found: -found[2])
        plain = {row.number for row, _, sign in labeled if sign == TotalSign.PLAIN}
        for count, (row, index, sign) in enumerate(labeled):
            sums = []
            if count * len(self.rows) <= _MOST_COMPARISONS:
                sets = list(_near(row, [r for r in self._unsuspected() if r.number not in plain]))
                sums = [
                    one for key in self.keys for parts in sets for one in _runs(row, parts, key)
                ]
            best = max(sums, key=lambda one: (one.has_several, one.is_exact), default=None)
            self._judge(row, index, sign == TotalSign.PLAIN, best)

    def _judge(self, row: TypedRow, index: int, is_plain: bool, match: _MatchingSum | None) -> None:
        place, cell = self.header.place(row.number, index), row.cells[index]
        is_its_name = index in (self.header.name_at, self.header.index_of("name"))
        is_named_so = is_its_name and reads_as_total(cell)
        if not match:
            if is_plain and is_its_name and any(map(row.amount, self.keys)):
                self.doubted[row.number] = doubtful_total(
                    place, f"the row is called {quoted(cell)}"
                )
        elif (is_plain and is_its_name) or (
            match.has_several and (says_only_total(cell) or (is_named_so and match.is_exact))
        ):
            message = f"{TOTAL_ROW.message} {quoted(cell)} {match}."
            self.refused[row.number] = Problem(place, message, TOTAL_ROW.fix)
        elif match.has_several or is_plain or is_named_so:
            self.doubted[row.number] = doubtful_total(place, f"{quoted(cell)} {match}")

    def by_parent_code(self) -> None:
        """Find the rows that add up those under their code, their name or their group.

        A parent account (561 beside 561.1 and 561.2) is refused if it is exactly their sum. Any
        other, such as 5600 over 5610 and 5620, gets a warning.
        """
        rows, id_key = self._unsuspected(), self.header.columns[self.header.name_at].key
        by_group: dict[str, list[TypedRow]] = {}
        for row in rows:
            by_group.setdefault(_lowered(row, "group"), []).append(row)
        found: set[int] = set()
        for key in (key for key in (id_key, "name") if any(row.values.get(key) for row in rows)):
            coded = [(_lowered(row, key), row) for row in rows]
            ordered, uses = sorted(coded, key=lambda pair: pair[0]), Counter(c for c, _ in coded)
            codes = [code for code, _ in ordered]
            # The innermost first, so that a parent of parents is compared with the lowest rows.
            for code, row in sorted(coded, key=lambda pair: -len(_stem(pair[0]))):
                if not code or uses[code] > 1 or row.number in found:
                    continue
                families = [([ordered[at][1] for at in x], sub) for x, sub in _under(code, codes)]
                for kin, is_subaccounts in (*families, (by_group.get(code, []), False)):
                    parts = [
                        other for other in kin if other is not row and other.number not in found
                    ]
                    match = _whole_sum(row, parts, self.keys) if parts else None
                    if match and (match.has_several or is_subaccounts):
                        found.add(row.number)
                        self._report_parent(row, key, match, is_subaccounts and key == id_key)
                        break

    def _report_parent(self, row: TypedRow, key: str, match: _MatchingSum, by_id: bool) -> None:
        place, why = row.places[key], f"{quoted(row.values[key])} {match}, under it"
        if by_id and match.has_several and match.is_exact:
            message = f"{why}: a parent account, which would count twice."
            self.refused[row.number] = Problem(place, message, _PARENT_FIX)
        else:
            self.doubted[row.number] = doubtful_total(place, why)

    def by_digits(self) -> None:
        """Doubt an amount of five or more digits that is exactly the sum of 3 or more neighbors."""
        key = self.keys[0]
        rows = [row for row in self._unsuspected() if row.amount(key)]
        for ordered in (rows, rows[::-1]):
            running, starts = Decimal(0), {Decimal(0): 0}
            for at, row in enumerate(ordered):
                amount = row.amount(key)
                start = starts.get(running - amount, at)
                if at - start >= _FEWEST_UNLABELED_PARTS and _has_many_digits(amount):
                    why = f"this amount {_MatchingSum(True, ordered[start:at])}"
                    self.doubted[row.number] = doubtful_total(row.places[key], why)
                running += amount
                starts[running] = at + 1

    def by_formula(self) -> None:
        """Doubt a cell whose formula adds up its column. An .xls or .xlsb file shows none."""
        header, numbers = self.header, {row.number for row in self.rows}
        for above, index in sorted(header.grid.marks.sums):
            if above + 1 in numbers and index in header.columns and header.columns[index].adds_up:
                doubt = doubtful_total(header.place(above + 1, index), SUMS_ITS_COLUMN)
                self.doubted.setdefault(above + 1, doubt)


def _has_many_digits(amount: Decimal) -> bool:
    return len(amount.normalize().as_tuple().digits) >= _FEWEST_UNLABELED_DIGITS


def _labeled(header: Header, rows: list[TypedRow]) -> Iterator[tuple[TypedRow, int, TotalSign]]:
    """Find each row whose words hint at a total, with the column that does so most."""
    name_at = header.index_of("name")
    texts = [at for at in range(len(header.labels)) if not header.is_numeric(at)]
    codes = [at for at, c in header.columns.items() if c.kind == "code" and at != header.name_at]
    groups = {row.cells[at] for row in rows for at in codes}
    headings = {word for group in groups for word in words(group)}
    uses = {at: Counter(row.cells[at] for row in rows) for at in texts}
    signs = {cell: total_sign(cell, headings) for cells in uses.values() for cell in cells}
    for row in rows:
        strongest, index = TotalSign.NONE, 0
        for at in (at for at in texts if signs[row.cells[at]]):
            sign = signs[row.cells[at]]
            # A source or a note that most rows share marks none of them.
            marks_it = sign > TotalSign.HINT and uses[at][row.cells[at]] * 2 <= len(rows)
            if (at == name_at or marks_it) and sign + (at == name_at) > strongest:
                strongest, index = sign, at
        if strongest:
            yield row, index, strongest


def _near(row: TypedRow, rows: list[TypedRow]) -> Iterator[list[TypedRow]]:
    """List the sets of rows that a total may add up, each starting with the nearest."""
    above = [other for other in rows if other.number < row.number][::-1]
    below = [other for other in rows if other.number > row.number]
    yield from (above, below, above + below)
    for key in ("group", "function", "owner", "kind", "category"):
        if key in row.values:
            yield [other for other in above + below if other.values.get(key) == row.values[key]]


def _runs(row: TypedRow, parts: list[TypedRow], key: str) -> Iterator[_MatchingSum]:
    """Find the first few runs, from the start of `parts`, that add up to the row's amount."""
    if not (total := row.amount(key)):
        return
    parts = [part for part in parts if part.amount(key)]
    running, slack, found = Decimal(0), half_last_digit(total), 0
    for count, part in enumerate(parts, start=1):
        running, slack = running + part.amount(key), slack + half_last_digit(part.amount(key))
        if _is_close(total, running, max(slack, abs(total) * _LABELED_SLACK)):
            yield _MatchingSum(running == total, parts[:count])
            if running == total or (found := found + 1) > 3:
                return


def _whole_sum(row: TypedRow, parts: list[TypedRow], keys: list[str]) -> _MatchingSum | None:
    """Match all of `parts` with the row, in the first column in which it has an amount."""
    if (key := next(filter(row.amount, keys), None)) is None:
        return None
    total, parts = row.amount(key), [part for part in parts if part.amount(key)]
    amounts = [part.amount(key) for part in parts]
    added = sum(amounts, Decimal(0))
    slack = sum(map(half_last_digit, amounts), half_last_digit(total))
    return _MatchingSum(added == total, parts) if _is_close(total, added, slack) else None


def _is_close(total: Decimal, added: Decimal, slack: Decimal) -> bool:
    return abs(total - added) <= min(slack, abs(total) * _MOST_SLACK)


def _lowered(row: TypedRow, key: str) -> str:
    return value.casefold() if isinstance(value := row.values.get(key), str) else ""


def _stem(code: str) -> str:
    """Give the start of the codes under this one: 56 for 5600, and 561 for 561-00."""
    return code.rstrip("0").rstrip(".-") or code


def _under(code: str, codes: list[str]) -> Iterator[tuple[Iterable[int], bool]]:
    """List each set of the sorted `codes` that may be under `code`, and whether it plainly is."""

    def starting(start: str) -> Iterable[int]:
        indexes = range(bisect_left(codes, start), len(codes))
        return takewhile(lambda at: codes[at].startswith(start), indexes)

    longer = [at for at in starting(code) if codes[at] != code]
    yield [at for at in longer if not codes[at][len(code)].isalnum()], code[0].isdigit()
    if code[0].isdigit():
        for length in range(len(code), len(_stem(code)) - 1, -1):
            yield starting(code[:length]), False
