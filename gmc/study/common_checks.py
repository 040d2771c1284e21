"""The checks that a study and a rate year share: shares must make a whole, and ids must exist."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal

from gmc.problems import Flaw, KeyPath, quoted, unknown
from gmc.study.keys import value_at

# Room for the last digit of three thirds, as Excel stores them.
SHARE_TOLERANCE = Decimal("1e-12")
_MINUS_ONE = Decimal(-1)


def exact_percent(share: Decimal) -> str:
    """A share with every digit that it has, so that a message shows why it is off."""
    return f"{(share * 100).normalize():f}%"


def not_whole(path: KeyPath, shares: Mapping[str, Decimal]) -> Flaw:
    """The flaw of shares that do not add to 100%."""
    terms = " + ".join(f"{key} {exact_percent(share)}" for key, share in shares.items() if share)
    message = f"the shares add to {exact_percent(sum(shares.values(), Decimal(0)))}, not 100%"
    return Flaw(path, f"{message} ({terms})." if terms else f"{message}.", "Make them add to 100%.")


def off_whole(shares: Mapping[str, Decimal]) -> Decimal:
    """How far the shares are from adding to 100%."""
    return abs(sum(shares.values(), _MINUS_ONE))


def undefined(inputs: object, path: KeyPath, what: str, key: str, *home: str) -> Iterator[Flaw]:
    """A flaw, unless the id `key`, which is written at `path`, is that of an entry under `home`."""
    if key not in (known := value_at(inputs, home)):
        yield unknown(path, what, key, known, home)


def unknown_keys(
    path: KeyPath, keys: Collection[str], what: str, known: Collection[str], home: str
) -> Iterator[Flaw]:
    """A flaw for each of the `keys` under `path` that is not `known`."""
    for key in keys:
        if key not in known:
            yield unknown((*path, key), what, key, known, (home,))


def listed_once(
    path: KeyPath, listed: tuple[str, ...], what: str, known: Collection[str], home: KeyPath
) -> Iterator[Flaw]:
    """A flaw for each id in a list that is not `known`, or that is listed twice."""
    for key, count in Counter(listed).items():
        if key not in known:
            yield unknown(path, what, key, known, home)
        elif count > 1:
            yield Flaw(path, f"{quoted(key)} is listed twice.", "List it once.")
