"""Which notebooks make up a study's paper, in reading order."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from gmc.costing import compute
from gmc.problems import FlawError, InputError
from gmc.review.rounding_cost import rounds_anything
from gmc.study.loader import RATE_YEAR, Loaded
from gmc.study.schema import Inputs


class Section(NamedTuple):
    """`notebook` is a path under notebooks/, without .ipynb. `key` names its commentary."""

    key: str
    notebook: str
    scenario: str
    is_appendix: bool = False


def _always(_: Inputs) -> bool:
    return True


def _has_functions(inputs: Inputs) -> bool:
    has_costs = any(any(line.costs.values()) for line in inputs.lines.values())
    return bool(inputs.functions and (has_costs or inputs.hours or inputs.cost_centres))


_BODY: dict[str, Callable[[Inputs], object]] = {
    "01-summary": _always,
    "02-method": _always,
    "03-requirement": _always,
    "04-functions": _has_functions,
    "05-step1": _always,
    "06-step2": _always,
    "07-step3": _always,
    "08-step4": _always,
    "09-step5": _always,
    "10-prior": lambda inputs: inputs.prior and inputs.prior.categories,
    "11-bifurcation": lambda inputs: any(c.separate_charges for c in inputs.categories.values()),
    "12-rc": lambda inputs: inputs.rc,
    "13-weim": lambda inputs: inputs.weim and any(part.weim for part in inputs.parts.values()),
    "14-fees": lambda inputs: inputs.tor or inputs.supplemental_fees,
    "15-edam": lambda inputs: inputs.edam,
    "16-cap": lambda inputs: inputs.cap,
    "17-rounding": rounds_anything,
    "18-sensitivity": _always,
}


def sections(loaded: Loaded[Any]) -> list[Section]:
    if loaded.kind == RATE_YEAR:
        from gmc.paper.rate_year import outline

        return outline.sections(loaded)
    return list(_study_sections(loaded))


def _study_sections(loaded: Loaded[Inputs]) -> Iterator[Section]:
    """Each section shows the first scenario that has inputs for it, or drops out."""
    first, *further = loaded.scenarios
    for notebook, applies in _BODY.items():
        having = [name for name, s in loaded.scenarios.items() if applies(s.inputs)]
        if having:
            yield Section(notebook.partition("-")[2], notebook, having[0])
    for name in further:
        yield Section("scenario", "19-scenario", name, is_appendix=True)
    if loaded.is_changed:
        if _has_results(loaded.base):
            yield Section("changes", "21-changes", first, is_appendix=True)
    elif (loaded.chain[0].path.parent / "printed").is_dir():
        yield Section("reconciliation", "20-reconciliation", first, is_appendix=True)


def _has_results(load: Callable[[], Loaded[Inputs]]) -> bool:
    """A base study may be one that only the changes complete, and then has nothing to compare."""
    try:
        for scenario in load().scenarios.values():
            compute(scenario.inputs)
    except (InputError, FlawError):
        return False
    return True
