"""Defined names for the figures: categories.energy.rate becomes categories_energy_rate."""

import re
from collections.abc import Iterable

# Excel allows 255 characters; the rest is room for a number that tells two names apart.
_LONGEST = 240


def defined_names(keys: Iterable[str]) -> dict[str, str]:
    """The name of each dotted key. Excel ignores case, so a second a_b or A_B becomes a_b_2."""
    names: dict[str, str] = {}
    taken: set[str] = set()
    for key in keys:
        name = stem = re.sub(r"[^A-Za-z0-9]", "_", key)[:_LONGEST]
        count = 1
        while name.lower() in taken:
            count += 1
            name = f"{stem}_{count}"
        taken.add(name.lower())
        names[key] = name
    return names
