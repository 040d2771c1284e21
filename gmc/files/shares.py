"""Shares that are written without a % sign: 0.45, or 45 where that can only be a percent."""

from collections.abc import Sequence
from decimal import Decimal

from gmc.files.cells import Written, as_written
from gmc.files.header import Header
from gmc.files.numbers import readings
from gmc.files.rows import Findings, Row
from gmc.problems import Problem, quoted

_NOISE = Decimal("1e-9")


def read_percents(
    header: Header, rows: list[Row], wholes: Sequence[Sequence[str]], findings: Findings
) -> None:
    """`wholes` lists the columns that add to 100% in each row."""
    shares = {at: column.key for at, column in header.columns.items() if column.kind == "share"}
    in_percent = {key for at, key in shares.items() if header.says_percent(at)}
    for row in rows:
        for whole in wholes:
            if bare := [key for key in whole if key in row.bare and row.amount(key)]:
                plain = sum(map(row.amount, bare), Decimal(0))
                left = 1 + plain - sum(map(row.amount, whole))
                fits_better = abs(plain / 100 - left) < abs(plain - left)
                if plain > 50 or (fits_better and in_percent.issuperset(bare)):
                    _as_percents(row, bare)
    for key in sorted(in_percent.difference(*wholes)):
        bare_rows = [row for row in rows if key in row.bare and row.amount(key)]
        if any(row.amount(key) > 1 for row in bare_rows):
            for row in bare_rows:
                _as_percents(row, [key])
        elif bare_rows:
            share = (first := bare_rows[0]).amount(key)
            message = (
                f"{quoted(as_written(share))} is read as {share.scaleb(2).normalize():f}%, "
                f"though under this header it could mean {share:f}%."
            )
            fix = "Write the column's numbers with a % sign."
            findings.warnings.append(Problem(first.places[key], message, fix))


def _as_percents(row: Row, keys: Sequence[str]) -> None:
    for key in keys:
        row.values[key] = Written(row.amount(key) / 100, str(as_written(row.amount(key))))


def left_in_unused_columns(header: Header, row: Row, whole: Sequence[str]) -> list[int]:
    """The unused columns that hold just what the row's shares lack of 100%."""
    if abs(lacking := 1 - sum(map(row.amount, whole), Decimal(0))) < _NOISE:
        return []
    bare = sum((row.amount(key) for key in whole if key in row.bare), Decimal(0))
    spare = {
        at: number
        for at in header.unused
        for number in list(readings(str(row.cells[at])).values())[:1]
        if number
    }
    for indexes in (*([at] for at in spare), list(spare)):
        added = sum((spare[at] for at in indexes), Decimal(0))
        # The spare numbers may be percents, and so may the bare ones that they go with.
        gaps = (added - lacking, added / 100 - lacking, (added + bare) / 100 - lacking - bare)
        if indexes and min(map(abs, gaps)) < _NOISE:
            return indexes
    return []
