"""Writing to a terminal, where a user's text must not become a control sequence."""

import json
import re
import sys

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def _visible(text: object) -> str:
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], str(text))


def say(text: object) -> None:
    print(_visible(text))


def report(text: object) -> None:
    """Progress, warnings and errors stay out of the results."""
    print(_visible(text), file=sys.stderr, flush=True)


def say_json(value: object) -> None:
    print(json.dumps(value, indent=2, default=float))
