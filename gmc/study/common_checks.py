"""The checks that many inputs share: shares that make a whole, and names that must exist."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal

from gmc.problems import Flaw, KeyPath, quoted, unknown

# Room for the last digit of three thirds, as Excel stores them.
SHARE_TOLERANCE = Decimal("1e-12")
_MINUS_ONE = Decimal(-1)


def percent(share: Decimal) -> str:
    return f"{(share * 100).normalize():f}%"


def not_whole(path: KeyPath, shares: Mapping[str, Decimal]) -> Flaw:
    terms = " + ".join(f"{key} {percent(share)}" for key, share in shares.items() if share)
    message = f"the shares add to {percent(sum(shares.values(), Decimal(0)))}, not 100%"
    return Flaw(path, f"{message} ({terms})." if terms else f"{message}.", "Make them add to 100%.")


def off_whole(shares: Mapping[str, Decimal]) -> Decimal:
    return abs(sum(shares.values(), _MINUS_ONE))


def unknown_keys(
    path: KeyPath, keys: Collection[str], what: str, known: Collection[str], home: str
) -> Iterator[Flaw]:
    for key in keys:
        if key not in known:
            yield unknown((*path, key), what, key, known, (home,))


def listed_once(
    path: KeyPath, listed: tuple[str, ...], what: str, known: Collection[str], home: KeyPath
) -> Iterator[Flaw]:
    for key, count in Counter(listed).items():
        if key not in known:
            yield unknown(path, what, key, known, home)
        elif count > 1:
            yield Flaw(path, f"{quoted(key)} is listed twice.", "List it once.")
