"""What the commands share: loading a study, and reporting its warnings."""

from argparse import Namespace

from gmc import Result, Study, load
from gmc.cli.terminal import report
from gmc.problems import InputError, Place, Problem
from gmc.study.loader import COST_STUDY


def study_of(arguments: Namespace) -> Study:
    study = load(arguments.study, arguments.set, exact=arguments.exact)
    warn(study.warnings)
    return study


def warn(warnings: list[str]) -> None:
    for warning in dict.fromkeys(warnings):
        report(f"warning: {warning}")


def compute_all(study: Study) -> dict[str, Result]:
    """Bad input in any scenario is reported before anything is written."""
    results = {name: study.compute(name) for name in study.scenarios}
    warn([warning for result in results.values() for warning in result.warnings])
    return results


def require_cost_study(study: Study, command: str) -> Study:
    if study.loaded.kind != COST_STUDY:
        message = f"{command} works on a cost-of-service study, and this is a rate year."
        fix = "Use compute, check or render: a rate year's paper shows its arithmetic."
        raise InputError(Problem(Place(study.name), message, fix))
    return study
