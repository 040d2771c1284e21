"""`gmc explain`."""

from argparse import Namespace

from gmc.api.cost_result import CostResult
from gmc.cli.loading import require_cost_study, study_of, warn
from gmc.cli.terminal import say
from gmc.problems import InputError, Place, Problem


def run(arguments: Namespace) -> int:
    study = require_cost_study(study_of(arguments), "explain")
    result = CostResult(study.loaded.scenario(arguments.scenario))
    warn(result.warnings)
    if arguments.figure not in result._figures:
        for name, run in study.costings().items():
            if arguments.figure in run.figures():
                message = f"scenario {result.scenario} has no figure {arguments.figure}."
                raise InputError(Problem(Place("explain"), message, f"Add --scenario {name}."))
    say(result.explain(arguments.figure, arguments.depth))
    return 0
