"""Numbers whose meaning depends on the cells beside them.

An amount may get its sign from a Debit, Credit or Dr/Cr column. A share that has no % sign may be a
fraction (0.45), a percent (45), or a part of the row's amount (4,500 of 10,000).
"""

from collections.abc import Sequence
from decimal import Decimal

from gmc.files.cells import TypedRow, Written, as_written, folded, has_side, quoted_cell, readings
from gmc.files.header import CREDIT, DEBIT, SIDE, Header, InputColumn
from gmc.problems import BadValueError, Findings, Place, Problem, quoted

# Sets of columns, each of which adds to 100% in a row.
Wholes = Sequence[Sequence[str]]

IS_CREDIT = dict.fromkeys(("c", "cr", "credit"), True) | dict.fromkeys(("d", "dr", "debit"), False)
_NOISE = Decimal("1e-9")


def sign_amounts(header: Header, rows: list[TypedRow], findings: Findings) -> None:
    """Give each row its amount, with debits positive and credits negative."""
    column = header.ledger
    if column and DEBIT in header.columns.values():
        _net(rows, column, findings)
    elif column and SIDE in header.columns.values():
        _apply_sides(rows, column.key, findings)


def _net(rows: list[TypedRow], column: InputColumn, findings: Findings) -> None:
    """Put each row's Debit less its Credit in `column`."""
    for row in rows:
        # "500 CR" in the Credit column says the same thing twice.
        if has_side(str(as_written(row.values.get(CREDIT.key, "")))) and row.amount(CREDIT.key):
            row.values[CREDIT.key] = -row.amount(CREDIT.key)
    credited = [row for row in rows if row.amount(CREDIT.key)]
    if credited and all(row.amount(CREDIT.key) < 0 for row in credited):
        findings.problems.append(negative_credits(credited[0].places[CREDIT.key], column.key))
    for row in rows:
        amount = row.amount(DEBIT.key) - row.amount(CREDIT.key)
        sides = {key: row.values.pop(key) for key in (DEBIT.key, CREDIT.key) if key in row.values}
        bad = [key for key, value in sides.items() if isinstance(value, BadValueError)]
        if sides:
            row.values[column.key] = sides[bad[0]] if bad else amount
            row.places[column.key] = row.places[next(iter(bad or sides))]
        elif column.ledger == "zero_if_blank":
            row.values[column.key], row.places[column.key] = Decimal(0), row.place


def _apply_sides(rows: list[TypedRow], key: str, findings: Findings) -> None:
    """Negate the amounts that a Dr/Cr column marks as credits, unless some have signs already."""
    pairs = [(row, row.values.pop(SIDE.key, "")) for row in rows]
    for row, side in pairs:
        if side != "" and folded(side) not in IS_CREDIT:
            findings.warnings.append(unclear_side(row.places[SIDE.key], side))
            return
    credited = [row for row, side in pairs if IS_CREDIT.get(folded(side)) and row.amount(key)]
    if negative := [row for row in credited if row.amount(key) < 0]:
        if positive := [row for row in credited if row.amount(key) > 0]:
            findings.warnings.append(mixed_credits(positive[0].places[key], negative[0].number))
        return
    for row in credited:
        row.values[key] = -row.amount(key)


def negative_credits(place: Place, key: str) -> Problem:
    """Word the error for a Credit column in which every number is negative."""
    message = "every credit is negative, so it is unclear whether to add or subtract them."
    fix = f"Write credits as positive numbers, or add a column {key} = Debit - Credit."
    return Problem(place, message, fix)


def unclear_side(place: Place, side: object) -> Problem:
    """Word the warning for a Dr/Cr column that has something else in it."""
    message = f"{quoted(side)} is neither Dr nor Cr, so this column is not used."
    return Problem(place, message, "Correct it, if the column gives the amounts their signs.")


def mixed_credits(place: Place, negative_row: int) -> Problem:
    """Word the warning for credits of which some have a minus sign, and some have none."""
    message = (
        f"this credit is positive, and that in row {negative_row} is negative. "
        "Amounts are read with the signs that they have."
    )
    return Problem(place, message, "Write every credit the same way.")


def read_parts_of_amounts(
    header: Header, rows: list[TypedRow], whole: Sequence[str], findings: Findings
) -> None:
    """Mark the rows whose cells in the columns `whole` are parts of their amount, not shares."""
    if not (whole and (column := header.ledger)):
        return
    index_of = {found.key: index for index, found in header.columns.items()}
    for row in rows:
        keys = [key for key in whole if row.amount(key)]
        if not row.bare.issuperset(keys) or any(header.says_percent(index_of[k]) for k in keys):
            continue
        parts, cell = [row.amount(key) for key in keys], row.values.get(column.key)
        added, amount = sum(parts, Decimal(0)), cell if isinstance(cell, Decimal) else None
        has_sign = any("$" in str(as_written(part)) for part in parts) or any(
            (said := header.stated_unit(index_of[key], row.number)) and said.is_sure for key in keys
        )
        if not (has_sign or _are_amounts(parts, amount)):
            continue
        row.as_amounts = {key for key in whole if key in row.values}
        row.bare -= row.as_amounts
        if amount is not None and abs(added - amount) > _NOISE * (1 + abs(amount)):
            largest = max(keys, key=lambda key: abs(row.amount(key)))
            terms = " + ".join(f"{key} {row.amount(key):,f}" for key in keys)
            message = (
                f"{quoted_cell(row.values[largest])} is not a share, and as parts of the "
                f"amount the cells add to {added:,f} ({terms}), not {amount:,f}."
            )
            fix = "Make them add to the amount, or write them as shares that add to 100%."
            findings.refuse(row.places[largest], message, fix)


def _are_amounts(parts: list[Decimal], amount: Decimal | None) -> bool:
    """Say whether their sum is nearer to the amount than to a whole, as fractions or percents."""
    added = sum(parts, Decimal(0))
    off_a_whole = min(abs(added - 1), abs(added / 100 - 1))
    if not parts or (off_a_whole < _NOISE and min(parts) >= 0):
        return False
    is_likely = added == amount or min(parts) < 0 or max(parts) > 100
    return is_likely and (not amount or abs(added / amount - 1) < off_a_whole)


def read_percents(header: Header, rows: list[TypedRow], wholes: Wholes, findings: Findings) -> None:
    """Decide which shares with no % sign are percents, and divide those by 100.

    `wholes` lists the sets of columns that add to 100% in each row, and each row's sum decides for
    those. Any other column of shares needs a header that says so, and a number above 1.
    """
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
                f"{quoted_cell(share)} is read as {share.scaleb(2).normalize():f}%, "
                f"though under this header it could mean {share:f}%."
            )
            fix = "Write the column's numbers with a % sign."
            findings.warn(first.places[key], message, fix)


def _as_percents(row: TypedRow, keys: Sequence[str]) -> None:
    for key in keys:
        row.values[key] = Written(row.amount(key) / 100, str(as_written(row.amount(key))))


def left_in_unused_columns(header: Header, row: TypedRow, whole: Sequence[str]) -> list[int]:
    """Find the unused columns that hold just what the row's shares lack of 100%."""
    if abs(lacking := 1 - sum(map(row.amount, whole), Decimal(0))) < _NOISE:
        return []
    bare = sum((row.amount(key) for key in whole if key in row.bare), Decimal(0))
    numbers = {at: list(readings(str(row.cells[at])).values()) for at in header.unused}
    spare = {at: found[0] for at, found in numbers.items() if found and found[0]}
    for indexes in (*([at] for at in spare), list(spare)):
        added = sum((spare[at] for at in indexes), Decimal(0))
        # The spare numbers may be percents, and so may the bare ones that they go with.
        gaps = (added - lacking, added / 100 - lacking, (added + bare) / 100 - lacking - bare)
        if indexes and min(map(abs, gaps)) < _NOISE:
            return indexes
    return []
