"""`gmc compute`."""

from argparse import Namespace

from gmc.cli.loading import study_of, warn
from gmc.cli.terminal import say, say_json


def run(arguments: Namespace) -> int:
    result = study_of(arguments).compute(arguments.scenario)
    warn(result.warnings)
    if arguments.json:
        say_json(result.to_dict())
    else:
        say(result)
    return 0
