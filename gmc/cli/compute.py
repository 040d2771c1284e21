"""`gmc compute`: one scenario's results, as a table or as JSON."""

from argparse import Namespace

from gmc.cli.console import say, say_json, study_of, warn


def run(arguments: Namespace) -> int:
    """Print the results, and any warnings apart from them."""
    result = study_of(arguments).compute(arguments.scenario)
    warn(result.warnings)
    if arguments.json:
        say_json(result.to_dict())
    else:
        say(result)
    return 0
