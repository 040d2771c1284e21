"""Links into the explorer."""

from urllib.parse import quote, urlencode

FILE = "explorer.html"


def link(figure: str, scenario: str = "") -> str:
    """The address of a figure's trace, from a page beside the explorer.

    `figure` is a name of `compute --json`, or a key of `--set`. No scenario means the first.
    """
    state = {"figure": figure} | ({"scenario": scenario} if scenario else {})
    return f"{FILE}#{urlencode(state, quote_via=quote)}"
