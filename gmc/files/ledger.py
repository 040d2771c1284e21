"""Amounts as a ledger exports them: in Debit and Credit columns, or beside a Dr/Cr column."""

from decimal import Decimal

from gmc.files.cells import as_written
from gmc.files.header import CREDIT, DEBIT, SIDE, Column, Header, folded
from gmc.files.numbers import has_side
from gmc.files.rows import Findings, Row
from gmc.problems import BadValueError, Problem, quoted

_IS_CREDIT = dict.fromkeys(("c", "cr", "credit"), True) | dict.fromkeys(("d", "dr", "debit"), False)


def sign_amounts(header: Header, rows: list[Row], findings: Findings) -> None:
    """Give each row its amount, with debits positive and credits negative."""
    column = header.ledger
    if column and DEBIT in header.columns.values():
        _net(rows, column, findings)
    elif column and SIDE in header.columns.values():
        _apply_sides(rows, column.key, findings)


def _net(rows: list[Row], column: Column, findings: Findings) -> None:
    for row in rows:
        # "500 CR" in the Credit column says the same thing twice.
        if has_side(str(as_written(row.values.get(CREDIT.key, "")))) and row.amount(CREDIT.key):
            row.values[CREDIT.key] = -row.amount(CREDIT.key)
    credited = [row for row in rows if row.amount(CREDIT.key)]
    if credited and all(row.amount(CREDIT.key) < 0 for row in credited):
        message = "every credit is negative, so it is unclear whether to add or subtract them."
        fix = f"Write credits as positive numbers, or add a column {column.key} = Debit - Credit."
        findings.problems.append(Problem(credited[0].places[CREDIT.key], message, fix))
    for row in rows:
        amount = row.amount(DEBIT.key) - row.amount(CREDIT.key)
        sides = {key: row.values.pop(key) for key in (DEBIT.key, CREDIT.key) if key in row.values}
        bad = [key for key, value in sides.items() if isinstance(value, BadValueError)]
        if sides:
            row.values[column.key] = sides[bad[0]] if bad else amount
            row.places[column.key] = row.places[next(iter(bad or sides))]
        elif column.ledger == "zero_if_blank":
            row.values[column.key], row.places[column.key] = Decimal(0), row.place


def _apply_sides(rows: list[Row], key: str, findings: Findings) -> None:
    sides = [row.values.pop(SIDE.key, "") for row in rows]
    pairs = list(zip(rows, sides, strict=True))
    for row, side in pairs:
        if side != "" and folded(side) not in _IS_CREDIT:
            message = f"{quoted(side)} is neither Dr nor Cr, so this column is not used."
            fix = "Correct it, if the column gives the amounts their signs."
            findings.warnings.append(Problem(row.places[SIDE.key], message, fix))
            return
    credited = [row for row, side in pairs if _IS_CREDIT.get(folded(side)) and row.amount(key)]
    if negative := [row for row in credited if row.amount(key) < 0]:
        if positive := [row for row in credited if row.amount(key) > 0]:
            message = (
                f"this credit is positive, and that in row {negative[0].number} is negative. "
                "Amounts are read with the signs that they have."
            )
            fix = "Write every credit the same way."
            findings.warnings.append(Problem(positive[0].places[key], message, fix))
        return
    for row in credited:
        row.values[key] = -row.amount(key)
