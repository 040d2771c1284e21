"""What the commands share: loading a study, and reporting its warnings."""

from argparse import Namespace

from gmc import Result, Study, load
from gmc.cli.terminal import report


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
