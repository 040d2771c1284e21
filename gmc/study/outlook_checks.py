"""What must hold between the inputs of the EDAM projections and of the cap forecast."""

from collections.abc import Iterator

from gmc.problems import Flaw, KeyPath
from gmc.study.common_checks import listed_once
from gmc.study.schema import Inputs

_LONGEST_PROJECTION = 50


def outlook_flaws(inputs: Inputs) -> Iterator[Flaw]:
    if inputs.cap and not inputs.cap.years:
        yield Flaw(("cap", "years"), "there are no years.", "Add one, or remove 'cap'.")
    if not (edam := inputs.edam):
        return
    if not 1 <= edam.years <= _LONGEST_PROJECTION:
        fix = f"Use 1 to {_LONGEST_PROJECTION} years."
        yield Flaw(("edam", "years"), f"a projection cannot have {edam.years} years.", fix)
    if not edam.projections:
        yield Flaw(("edam", "projections"), "there are none.", "Add one, or remove 'edam'.")
    years: dict[KeyPath, int] = {
        ("edam", "entities", key, "joins"): e.joins for key, e in edam.entities.items()
    }
    years |= {("edam", "ramp", str(year)): year for year in edam.ramp}
    for path, year in years.items():
        if not 1 <= year <= _LONGEST_PROJECTION:
            fix = "Count the market's years of operation from 1, not calendar years."
            yield Flaw(path, f"there is no year {year} of operation.", fix)
    for key, projection in edam.projections.items():
        for field in ("entities", "current_charges"):
            listed = tuple(getattr(projection, field) or ())
            where = ("edam", "projections", key, field)
            yield from listed_once(where, listed, "entity", edam.entities, ("edam", "entities"))
