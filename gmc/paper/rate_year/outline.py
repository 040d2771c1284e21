"""Which notebooks make up a rate year's paper, in reading order."""

from collections.abc import Callable

from gmc.paper.outline import Section
from gmc.study.loader import Loaded
from gmc.study.rate_year.schema import RateYear

_BODY: dict[str, Callable[[RateYear], object]] = {
    "01-summary": lambda inputs: True,
    "02-requirement": lambda inputs: inputs.gmc,
    "03-rates": lambda inputs: inputs.gmc,
    "04-adjustment": lambda inputs: inputs.gmc and inputs.gmc.reviews,
    "05-bills": lambda inputs: inputs.gmc and inputs.customers,
    "06-split": lambda inputs: inputs.access,
    "07-access": lambda inputs: inputs.access,
    "08-wheeling": lambda inputs: inputs.access and inputs.access.points,
    "09-intermittent": lambda inputs: inputs.intermittent,
    "10-cpm": lambda inputs: inputs.cpm,
    "11-rc": lambda inputs: inputs.rc,
}


def sections(loaded: Loaded[RateYear]) -> list[Section]:
    """The first scenario is the body. Each further one is an appendix that compares with it."""
    first, *further = loaded.scenarios
    body = [
        Section(notebook.partition("-")[2], f"rate-year/{notebook}", first)
        for notebook, applies in _BODY.items()
        if applies(loaded.scenario(first).inputs)
    ]
    return [*body, *(Section("scenario", "rate-year/12-scenario", name, True) for name in further)]
