"""Which line takes each account of the ledger, so that no dollar is dropped or counted twice.

A line takes the accounts that its `accounts` lists, or else the account with its own id. A list has
codes (6100), ranges (6200-6299) and patterns (63*), with ";" between them. The keys of
`ledger.left_out` are lists of the same kind.
"""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from fnmatch import fnmatchcase
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from gmc.files.cells import as_code
from gmc.problems import Flaw, KeyPath, nearest, quoted
from gmc.study.budget_schema import DOLLARS_PER_UNIT, Ledger
from gmc.study.schema import Inputs

_RANGE_SIGN = re.compile(r"(?i)\s*(?:\.\.+|…|–|—|:|\s(?:-|to|through|thru)\s)\s*")
_BETWEEN_CODES = re.compile(r"(?<=[0-9*])\s+(?=[0-9])")
_ANY_DIGITS = re.compile(r"(?<=[0-9])x+$")  # As in 51xx.
_WITH_A_NAME = re.compile(r"([0-9][0-9.-]*[0-9])\s+(?:[-–·:]\s+)?[^\W\d]")
# Looking for the likeliest line is slow, and the wrong file would need it for every account.
_MOST_EXPLAINED = 200
_MOST_TYPED = 10
# A ledger in dollars that is read as thousands comes to more than this, if it has $1 million.
_IMPLAUSIBLE_DOLLARS = 10**9


class Matching(NamedTuple):
    """The codes that each line takes, and those that each key of `ledger.left_out` leaves out.

    A line or key that has no account is not listed. `contested` has the key paths that claim each
    account that more than one does, and `untaken` the accounts that nothing claims.
    """

    by_line: Mapping[str, tuple[str, ...]]
    left_out: Mapping[str, tuple[str, ...]]
    contested: Mapping[str, tuple[KeyPath, ...]]
    untaken: tuple[str, ...]


def match_accounts(inputs: Inputs) -> Matching:
    """Find the accounts that each line takes, and those that are left out.

    It looks at no amount, so the result is the same for every what-if of the numbers.
    """
    if not inputs.ledger:
        return Matching({}, {}, {}, ())
    booked = inputs.booked_lines
    lines = tuple(
        (key, line.accounts, line.amount is not None)
        for key, line in inputs.lines.items()
        if key not in booked
    )
    return _match(tuple(inputs.ledger.accounts), lines, tuple(inputs.ledger.left_out))


@lru_cache(maxsize=8)
def _match(
    codes: tuple[str, ...], lines: tuple[tuple[str, str, bool], ...], left_out: tuple[str, ...]
) -> Matching:
    chart = _ChartOfAccounts(codes)
    # For each account, who claims it, and whether by its very code.
    claims: dict[str, dict[KeyPath, bool]] = {code: {} for code in codes}
    lists: dict[KeyPath, str] = {("lines", key): text for key, text, _ in lines if text}
    lists |= {("ledger", "left_out", text): text for text in left_out}
    for path, text in lists.items():
        for code, is_named in chart.select(text):
            claims[code][path] = is_named or claims[code].get(path, False)
    # A line with an amount of its own may have an id that is an account's code only by chance.
    for key, text, has_amount in sorted(lines, key=lambda line: line[2]):
        own = chart.code(key) or (None if has_amount else chart.padded(key))
        if not text and own and not (has_amount and claims[own]):
            claims[own]["lines", key] = True
    taken: dict[KeyPath, list[str]] = {}
    contested = {}
    for code, claimants in claims.items():
        if len(paths := _standing(claimants)) > 1:
            contested[code] = paths
        for path in paths:
            taken.setdefault(path, []).append(code)
    return Matching(
        by_line={key: tuple(found) for key, *_ in lines if (found := taken.get(("lines", key)))},
        left_out={
            x: tuple(found) for x in left_out if (found := taken.get(("ledger", "left_out", x)))
        },
        contested=contested,
        untaken=tuple(code for code, claimants in claims.items() if not claimants),
    )


def _standing(claims: Mapping[KeyPath, bool]) -> tuple[KeyPath, ...]:
    """The claims on one account that count. More than one means that it is contested.

    `claims` says of each whether it names the account's own code. If a line takes an account that
    is also left out, the claim by code is an exception to the claim by range, and wins.
    """
    by_lines = tuple(path for path in claims if path[0] == "lines")
    reasons = sorted((p for p in claims if p[0] != "lines"), key=lambda path: not claims[path])[:1]
    if by_lines and reasons and any(claims[path] for path in by_lines) != claims[reasons[0]]:
        return (reasons[0],) if claims[reasons[0]] else by_lines
    return (*by_lines, *reasons)


_Order = tuple[tuple[int, str], ...]


def _order(code: str) -> _Order:
    """A key that sorts codes by their numbers: 900 before 1000, and 561.2 before 561.10."""
    pieces = re.findall(r"([0-9]{1,99})|([^\W0-9_]+)", code.casefold())
    return tuple((int(digits or -1), letters) for digits, letters in pieces)


def _shape(code: str) -> str:
    return re.sub("[0-9]", "9", code.casefold())


class _ChartOfAccounts:
    """The ledger's chart of accounts, indexed to look up a code, a range or a pattern."""

    def __init__(self, codes: Sequence[str]) -> None:
        self._codes = set(codes)
        # Some systems export a code with its name, as "5010 - Purchased water".
        named = [(found[1], code) for code in codes if (found := _WITH_A_NAME.match(code))]
        uses = Counter(number for number, _ in named)
        self._folded = {number: code for number, code in named if uses[number] == 1}
        # A spreadsheet drops the zeros that lead a code, in one file and perhaps not in the other.
        unpadded = Counter(code.lstrip("0") for code in codes)
        self._unpadded = {x: code for code in codes if unpadded[x := code.lstrip("0")] == 1}
        self._folded |= {code.casefold(): code for code in codes}
        self._by_letters = sorted((code.casefold(), code) for code in codes)
        self._by_numbers = sorted((_order(code), code) for code in codes)
        self._shapes = {_shape(code) for code in codes if "-" in code or ":" in code}
        self._has_spaces = any(map(_BETWEEN_CODES.search, codes))

    def code(self, text: str) -> str | None:
        """The account that this text names exactly, in any case, or None."""
        return text if text in self._codes else self._folded.get(as_code(text).casefold())

    def padded(self, text: str) -> str | None:
        """The account that differs from a code only in the zeros that lead it."""
        return self._unpadded.get(text.lstrip("0")) if text.isdecimal() else None

    def select(self, text: str) -> Iterator[tuple[str, bool]]:
        """Each account in a list, and whether the list names it by its own code."""
        for part in re.split(r"[;|\n]", text):
            items = part if self._has_spaces else _BETWEEN_CODES.sub(",", part)
            for item in map(str.strip, [part] if self.code(part) else items.split(",")):
                pattern = _ANY_DIGITS.sub(lambda found: "?" * len(found[0]), item.casefold())
                if code := self.code(item) or self.padded(item):
                    yield code, True
                elif "*" in pattern or "?" in pattern:
                    yield from ((code, False) for code in self._like(pattern))
                elif ends := self._ends(item):
                    yield from ((code, False) for code in self._between(*map(_order, ends)))

    def _ends(self, item: str) -> list[str]:
        """The two ends of a range, or none. 10-6100 is no range if codes have that shape."""
        if _shape(item) in self._shapes:
            return []
        if len(ends := _RANGE_SIGN.split(item)) == 2:
            return ends
        pieces = item.split("-")
        if len(pieces) % 2:
            return []
        return ["-".join(pieces[: len(pieces) // 2]), "-".join(pieces[len(pieces) // 2 :])]

    def _between(self, low: _Order, high: _Order) -> Iterator[str]:
        """The codes in a range. One that ends at 6299 has its subaccounts too, such as 6299.1."""
        start = bisect_left(self._by_numbers, (low, "")) if low and high else len(self._codes)
        for order, code in self._by_numbers[start:]:
            if order[: len(high)] > high:
                return
            yield code

    def _like(self, pattern: str) -> Iterator[str]:
        prefix = re.split(r"[*?]", pattern)[0]
        for folded, code in self._by_letters[bisect_left(self._by_letters, (prefix, "")) :]:
            if not folded.startswith(prefix):
                return
            if pattern == f"{prefix}*" or fnmatchcase(folded, pattern.replace("[", "[[]")):
                yield code


def ledger_flaws(inputs: Inputs, changed: Collection[KeyPath]) -> Iterator[Flaw]:
    """An error for each account that would be dropped or counted twice.

    `changed` has the keys that a scenario, a what-if or `--set` has changed.
    """
    if not (ledger := inputs.ledger):
        return
    booked = inputs.booked_lines
    for key, line in inputs.lines.items():
        path = ("lines", key, "accounts")
        if line.accounts and key in booked:
            message = "the line lists accounts, but the timecards give it its cost."
            yield Flaw(path, message, "Clear this, and list the accounts under 'ledger: left_out'.")
        elif line.accounts and line.amount is not None and not _is_replaced(key, changed):
            fix = "Clear one of the two. To try another amount, use --set or a what-if."
            yield Flaw(path, "the line has both an amount and accounts to add up.", fix)
    if not ledger.accounts:
        fix = "Put an export that has rows beside the study as ledger.csv, or name it in 'tables'."
        yield Flaw(("ledger", "accounts"), "the ledger has no accounts.", fix)
        return
    matching = match_accounts(inputs)
    yield from _typed_amounts(inputs, ledger, matching, changed)
    for code, paths in matching.contested.items():
        *first, last = (
            f"taken by line {path[1]}" if path[0] == "lines" else f"left out as {quoted(path[2])}"
            for path in paths
        )
        message = f"{_described(inputs, ledger, code)} is {', '.join(first)} and also {last}."
        fix = "Narrow one of the lists, so that the account is in just one."
        if likeliest := _likeliest(inputs, ledger, code, [p[1] for p in paths if p[0] == "lines"]):
            fix += f" The likeliest line is {likeliest} ({inputs.lines[likeliest].name})."
        yield Flaw(("ledger", "accounts", code), message, fix)
    dropped = [code for code in matching.untaken if ledger.accounts[code].amount]
    dropped.sort(key=lambda code: -abs(ledger.accounts[code].amount))
    for count, code in enumerate(dropped):
        fix = "Give it a line, or list it with a reason under 'ledger: left_out'."
        if count < _MOST_EXPLAINED and (near := _likeliest(inputs, ledger, code, inputs.lines)):
            fix = (
                f"The likeliest line is {near} ({inputs.lines[near].name}): list the account in "
                f"its 'accounts'. Or g{fix[1:]}"
            )
        message = f"no line takes {_described(inputs, ledger, code)}."
        # A line that could not be read may be the one that takes it.
        yield Flaw(("ledger", "accounts", code), message, fix, ("lines",))


def _is_replaced(line: str, changed: Collection[KeyPath]) -> bool:
    """Whether a change tries an amount for the line in place of the ledger's."""
    return ("lines", line, "amount") in changed or ("lines", line) in changed


def _typed_amounts(
    inputs: Inputs, ledger: Ledger, matching: Matching, changed: Collection[KeyPath]
) -> Iterator[Flaw]:
    """An error for each line whose own amount would hide the account that has its id."""
    typed = {
        key: codes[0]
        for key, codes in matching.by_line.items()
        if inputs.lines[key].amount is not None and not inputs.lines[key].accounts
        if not _is_replaced(key, changed)
    }
    for key, code in typed.items():
        # With one message for all, the rows are reported together.
        account = "its account" if len(typed) > _MOST_TYPED else _described(inputs, ledger, code)
        message = f"the line has an amount of its own, so no line takes {account} in the ledger."
        fix = "Clear the amount to take the ledger's, or list the account under 'ledger: left_out'."
        yield Flaw(("lines", key, "amount"), message, fix)


def ledger_doubts(inputs: Inputs) -> Iterator[Flaw]:
    """Warn of lines whose accounts have all gone, and of sums whose sign or units look wrong."""
    if not (ledger := inputs.ledger):
        return
    by_line, booked = match_accounts(inputs).by_line, inputs.booked_lines
    for key, line in inputs.lines.items():
        if line.amount is None and key not in by_line and key not in booked:
            sought = quoted(line.accounts or key)
            message = f"the ledger has no account {sought}, so the line costs nothing."
            fix = "If it has a new code, list that in 'accounts'. If not, write 0 or delete it."
            yield Flaw(("lines", key, "amount"), message, fix)
    yield from _positive_credits(inputs, ledger)
    if not ledger.units and inputs.units != "dollars":
        whole = sum(abs(account.amount) for account in ledger.accounts.values())
        if whole * inputs.dollars_per_unit >= _IMPLAUSIBLE_DOLLARS:
            message = (
                f"the ledger does not say what its units are, so they are taken to be the study's, "
                f"{inputs.units}. Its accounts then come to {_dollars(inputs, ledger, whole)}."
            )
            fix = f"Add 'ledger: {{units: dollars}}', or {inputs.units} if that is right."
            yield Flaw(("ledger", "accounts"), message, fix)


def _positive_credits(inputs: Inputs, ledger: Ledger) -> Iterator[Flaw]:
    """Warn of revenues that are positive numbers, as budget systems often show them."""
    credits: dict[str, list[str]] = {}
    for key, codes in match_accounts(inputs).by_line.items():
        if (line := inputs.lines[key]).amount is None and inputs.kind_of(line) == "credit":
            credits.setdefault(inputs.component_of(line), []).extend(codes)
    for component, taken in credits.items():
        if (added := sum(ledger.accounts[code].amount for code in taken)) > 0:
            message = (
                f"{inputs.components[component].name} is a credit, but its accounts add to a cost "
                f"of {_dollars(inputs, ledger, added)}, which raises the requirement."
            )
            fix = "Export revenues with a minus sign, or in a Credit column, unless this is a cost."
            largest = max(taken, key=lambda code: ledger.accounts[code].amount)
            yield Flaw(("ledger", "accounts", largest), message, fix)


def _dollars(inputs: Inputs, ledger: Ledger, amount: Decimal | int) -> str:
    dollars = amount * DOLLARS_PER_UNIT[ledger.units or inputs.units or "dollars"]
    return f"{'-' * (dollars < 0)}${abs(dollars):,.2f}".removesuffix(".00")


def _described(inputs: Inputs, ledger: Ledger, code: str) -> str:
    account = ledger.accounts[code]
    facts = [account.name, _dollars(inputs, ledger, account.amount)]
    if (units := ledger.units or inputs.units) not in ("dollars", None):
        facts[-1] = f"{account.amount:,f} in {units}, or {facts[-1]}"
    return f"account {code} ({', '.join(filter(None, facts))})"


def _likeliest(inputs: Inputs, ledger: Ledger, code: str, lines: Collection[str]) -> str | None:
    """The line that an account was most likely meant for.

    That is one with a like name; else one that has lost a like code; else that of the nearest code.
    """
    matching, booked, name = match_accounts(inputs), inputs.booked_lines, ledger.accounts[code].name
    by_line, keys = matching.by_line, [key for key in lines if key not in booked]
    # A line that has the name of another account with no line is that one's.
    spoken_for = {ledger.accounts[other].name for other in matching.untaken} - {name}
    keys = [key for key in keys if inputs.lines[key].name not in spoken_for] or keys
    bereft = [key for key in keys if key not in by_line and inputs.lines[key].amount is None]
    for candidates, cutoff in ((bereft, 0.8), (keys, 0.8), (bereft, 0.6)):
        by_name = {inputs.lines[key].name: key for key in candidates}
        if name and (similar := nearest(name, by_name, cutoff)):
            return by_name[similar]
    old_codes = {inputs.lines[key].accounts or key: key for key in bereft}
    if similar := nearest(code, old_codes):
        return old_codes[similar]
    others = old_codes | {x: key for key in keys for x in by_line.get(key, ()) if x != code}
    if not others:
        return next(iter(keys), None)
    number = (_order(code) or ((0, ""),))[-1][0]

    def distance(other: str) -> tuple[int, bool, int]:
        gap = abs((_order(other) or ((0, ""),))[-1][0] - number)
        alike = takewhile(lambda pair: pair[0] == pair[1], zip(code, other, strict=False))
        return -len(list(alike)), other not in old_codes, gap

    return others[min(others, key=distance)]
