"""Finding the rows of a long table that would count twice: totals, and exports that overlap."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gmc.files import totals, written_dates
from gmc.files.cells import words
from gmc.files.header import Header
from gmc.files.long_sums import Ticks, code_of
from gmc.files.long_table import Flags, Integers, SplitTable, first_of_each
from gmc.files.totals import TotalSign, doubtful_total, total_sign
from gmc.problems import BadValueError, Findings, Problem, listed_rows, quoted

_MOST_LABELS = 50
_MOST_DOUBTS = 20
# How far back a subtotal's first row is looked for, where it does not follow another total.
_LONGEST_RUN = 1000
_FEWEST_PARTS = 3
_WHEN = re.compile(r"\b(?:date|day|week|period|month|time|timestamp|posted)\b|date$")
_WHO = re.compile(
    r"\b(?:emp|employee|person|personnel|staff|worker|user|badge|who|name)\b|^employee"
)
_WHICH = re.compile(r"\b(?:entry|journal|je|voucher|doc|document|transaction|invoice|ref)\b|^id$")
# So many repeats in a row are no chance, where rows say both when and who, or only one of the two.
_FEWEST_REPEATS, _FEWEST_VAGUE_REPEATS = 5, 25
_MOST_STRAY_REPEATS = 0.1


def labeled_totals(
    table: SplitTable, keys: Sequence[int], ticks: Ticks, ignored: int | None, found: Findings
) -> set[int]:
    """Report the rows that a label or a formula marks as totals, and return those that are refused.

    `keys` are the columns of codes. Labels in the `ignored` column do not count.
    """
    header, refused, doubts = table.header, set[int](), []
    labels = {row: label for row, label in table.labels.items() if label[0] != ignored}
    positions = np.flatnonzero(np.isin(table.rows, list(labels))).tolist() if labels else []
    details = ticks._replace(counts=ticks.counts.copy()) if positions else ticks
    details.counts[positions] = 0
    plain = {text: total_sign(text) == TotalSign.PLAIN for _, text in set(labels.values())}
    # The plainest first, in case there are more than can be compared with the other rows.
    positions.sort(key=lambda at: not plain[labels[int(table.rows[at])][1]])
    for count, at in enumerate(positions):
        index, text = labels[row := int(table.rows[at])]
        place, is_remark, parts = header.place(row, index), index in header.remarks, 0
        if plain[text] and count < _MOST_LABELS:
            parts = _rows_added_up(table, keys, details, ticks.counts[at], at)
        if (totals.says_only_total(text) and not is_remark) or parts > 1:
            refused.add(row)
            found.problems.append(totals.TOTAL_ROW.at(place))
        elif plain[text] and (parts or not is_remark):
            doubts.append(doubtful_total(place, f"the row is marked {quoted(text)}"))
    for above, index in sorted(header.grid.marks.sums):
        if header.is_numeric(index) and above + 1 in table.rows and above + 1 not in refused:
            doubts.append(doubtful_total(header.place(above + 1, index), totals.SUMS_ITS_COLUMN))
    found.warnings += doubts[:_MOST_DOUBTS]
    return refused


def _rows_added_up(
    table: SplitTable, keys: Sequence[int], details: Ticks, total: int, at: int
) -> int:
    """Count the rows next to the one `at` that add up to it: those with its codes, or any rows."""
    alike = [table.columns[index].codes == table.columns[index].codes[at] for index in keys]
    # Within what rounding to a whole number takes, of a total that is large beside that.
    slack = min(details.per_unit // 2, abs(int(total)) // 100)
    for kept in (np.all(alike, axis=0), *alike, True):
        chosen = details.counts * kept
        for run in (chosen[:at][::-1], chosen[at + 1 :]):
            if len(ties := np.flatnonzero(abs(np.cumsum(run[run != 0]) - total) <= slack)):
                return int(ties[-1]) + 1
    return 0


def proven_totals(table: SplitTable, key: int, ticks: Ticks, found: Findings) -> Flags:
    """Flag a report's subtotals and totals, which can be passed over without losing anything.

    Such a row is labeled as a total, has no code of its own, and is exactly the sum of a run of
    accounts just above it. The last row needs no label if it is the sum of all the others.
    """
    column, counts = table.columns[key], ticks.counts
    is_total = np.zeros(len(table.rows), bool)
    worded = set(filter(totals.reads_as_total, column.distinct))
    if not (table.labels or worded or column.distinct[column.codes[-1]] == ""):
        return is_total
    is_blank, is_candidate = column.holds(""), column.passes(worded.__contains__)
    is_new_code = np.append(True, column.codes[1:] != column.codes[:-1])
    labels = table.labels.items()
    plain = [row for row, (_, text) in labels if total_sign(text) == TotalSign.PLAIN]
    is_candidate |= np.isin(table.rows, plain) & ~is_new_code
    is_candidate |= np.isin(table.rows, list(table.labels)) & is_blank
    details = np.where(is_candidate, 0, counts)
    # The sum of the rows above each. A candidate that is no total is added to it as `others`.
    above, others, starts = np.cumsum(details) - details, 0, {0}
    for at in np.flatnonzero(is_candidate).tolist():
        near = slice(max(0, at - _LONGEST_RUN), at)
        is_total[at] = int(above[at] + others - counts[at]) in starts or (
            above[at] - counts[at] in above[near][is_new_code[near]]
        )
        others += 0 if is_total[at] else int(counts[at])
        starts.add(int(above[at]) + others)
    if is_blank[-1] and np.count_nonzero(details[:-1]) >= _FEWEST_PARTS:
        is_total[-1] |= above[-1] + others * (not is_candidate[-1]) == counts[-1]
    # "Total Rewards", or a posting called "Invoice total", may equal one other row by chance.
    may_be_real = column.passes(lambda cell: isinstance(code_of(cell), str))
    is_a_copy = np.append(False, counts[1:] == counts[:-1]) & (counts != 0)
    if rows := table.rows[is_total & may_be_real & is_a_copy].tolist():
        message = f"not counted, as the total of the one row above: {listed_rows(rows)}."
        fix = "If it is no total, take that word out of it. If it is, nothing needs to change."
        found.warn(table.header.place(rows[0]), message, fix)
    return is_total


def telling_columns(header: Header) -> dict[str, int]:
    """Find the unused columns that tell one row from another, as "when", "who" or "which"."""
    found: dict[str, int] = {}
    first = next((row for at, row in header.grid.rows() if at > header.row and any(row)), [])
    for index in header.unused:
        label = " ".join(words(header.labels[index]))
        is_a_codes_name = re.search("account|activity|cent(?:er|re)|depart|project|task", label)
        if _WHEN.search(label) or (index < len(first) and _is_a_date(str(first[index]))):
            found.setdefault("when", index)
        elif _WHICH.search(label):
            found.setdefault("which", index)
        elif _WHO.search(label) and not is_a_codes_name:
            found.setdefault("who", index)
    return found


def _is_a_date(text: str) -> bool:
    try:
        return not text.isdecimal() and bool(written_dates.readings(text))
    except BadValueError:
        return False


def overlaps(table: SplitTable, vague_column: int | None) -> Iterator[Problem]:
    """Warn if a run of rows repeats others in every column, as when two exports overlap.

    Five repeats are enough where columns tell the rows apart: a date and an employee, or an entry's
    number, or in a ledger a date. It takes 25 with only one of date and employee, which is then the
    `vague_column`. A file in which equal rows are common gets no warning.
    """
    if table.fingerprints is None or pd.Index(table.fingerprints).is_unique:
        return
    kinds, distinct = pd.factorize(table.fingerprints)
    originals = first_of_each(kinds, len(distinct), np.arange(len(kinds)))
    copies = np.bincount(kinds)[kinds]
    is_repeat = originals[kinds] != np.arange(len(kinds))
    fewest = _FEWEST_REPEATS if vague_column is None else _FEWEST_VAGUE_REPEATS
    suspect = _in_runs(is_repeat, fewest)
    # Sorting the joined exports puts each copy next to its original. If every row has one, that is
    # more likely the way that time is booked, as mornings and afternoons.
    if not suspect.any() and vague_column is None and (copies == 1).any():
        suspect = _in_runs(copies % 2 == 0, 4 * fewest) & is_repeat
    others = ~suspect
    if (
        not suspect.any()
        or np.median(copies[suspect]) > 3
        or (is_repeat & others).sum() > _MOST_STRAY_REPEATS * others.sum()
    ):
        return
    repeats = table.rows[suspect].tolist()
    if vague_column is not None:
        # Two people with the same timecards have one row each for a day. An export has several.
        sample = table.cells_in(repeats[:fewest]).values()
        if len({row[vague_column] for row in sample}) == len(sample):
            return
    repeated = np.unique(table.rows[originals[kinds[suspect]]]).tolist()
    message = (
        f"{listed_rows(repeats)} repeat {listed_rows(repeated)} in every column, as if two exports "
        "overlap. All of them are counted."
    )
    fix = "Delete the repeats. If they are real, add a column that tells them apart."
    yield Problem(table.header.place(repeats[0]), message, fix)


def _in_runs(flags: Flags, shortest: int) -> Flags:
    """Keep the flags that are among at least `shortest` in a row."""
    runs: Integers = np.cumsum(~flags)
    found: Flags = flags & (np.bincount(runs, weights=flags)[runs] >= shortest)
    return found
