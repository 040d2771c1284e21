"""A tie-out: two amounts that were worked out apart, and must agree.

Each rule defines its own beside it. `gmc check`, the notebooks and the workpapers all show them.
"""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from gmc import formats
from gmc.graph import doubt
from gmc.problems import Flaw, KeyPath
from gmc.study.fields import Unit

HALF_CENT = Decimal("0.005")


class Tie(NamedTuple):
    """One tie-out: `found` must equal `expected` within `tolerance`, or stay under a limit.

    `path` is the key of a stated total that the rows contradict, if this fails. Such a tie-out
    checks the user's inputs, where the others check the calculation.
    """

    what: str
    found: Decimal
    expected: Decimal
    tolerance: Decimal = Decimal(0)
    is_limit: bool = False
    path: KeyPath = ()
    unit: Unit = "dollars"

    @property
    def holds(self) -> bool:
        excess = self.found - self.expected
        return (excess if self.is_limit else abs(excess)) <= self.tolerance

    def to_dict(self) -> dict[str, object]:
        """What `gmc check --json` prints."""
        keys = ("what", "found", "expected", "tolerance", "is_limit", "holds")
        return {key: getattr(self, key) for key in keys}


def to_the_cent(what: str, found: Decimal, expected: Decimal) -> Tie:
    """A tie-out of unrounded dollars, which may differ only in a quotient's last digits."""
    return Tie(what, found, expected, HALF_CENT)


def tie_doubts(ties: Iterable[Tie], fix: str) -> Iterator[Flaw]:
    """A warning for each stated total that its rows contradict."""
    for tie in (tie for tie in ties if tie.path):
        fails = f"a check fails. {tie.what}"
        found, expected, gap = (
            formats.number(x, 2) for x in (tie.found, tie.expected, abs(tie.found - tie.expected))
        )
        message = f"{fails}: {found} and {expected} are {gap} apart."
        yield from doubt(tie.holds == 0, Flaw(tie.path, message, fix), f"{fails}.")
