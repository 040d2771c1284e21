"""How a link names the number that its trace is to open on.

A figure is one of these, and the explorer's page reads them all (web/address.js):

    categories.crr.rate          a name of `compute --json`, or a finer name (`Graph.finer`)
    lines.360.amount             a key of `--set`; an amount of the budget stands for its dollars
    input:categories.crr.volume  such a key, where a figure has the same name
    -categories.crr.fees         any of these with its sign reversed, as in a row "Less: fees"
    ratio(tor.cost,budget.pool)  arithmetic on others, which `formula` writes
    published(tor.rate)          within arithmetic, its value without the edits of the link
    @2024:tor.rate               within arithmetic, a figure of another scenario

A formula is empty if one of its terms is, so a number that nobody named never gets a wrong link.
"""

from collections.abc import Iterable
from urllib.parse import quote

FILE = "explorer.html"


def formula(operation: str, *terms: str) -> str:
    """Name some arithmetic on figures: sum, subtract, multiply, divide or ratio.

    A term may also be a number.
    """
    return f"{operation}({','.join(terms)})" if terms and all(terms) else ""


def sum_of(figures: Iterable[str]) -> str:
    """Name the sum of some figures. That of one figure is the figure itself."""
    terms = list(figures)
    return terms[0] if len(terms) == 1 else formula("sum", *terms)


def negated(figure: str) -> str:
    """Name a figure with its sign reversed."""
    return figure[1:] if figure.startswith("-") else figure and f"-{figure}"


def as_input(key: str) -> str:
    """Name the input with this key, and not a figure of the same name."""
    return f"input:{key}"


def in_scenario(figure: str, scenario: str) -> str:
    """Name a figure of this scenario, in a formula whose other terms are of another."""
    return f"@{quote(scenario, safe='')}:{figure}" if figure and scenario else figure


def link(figure: str, scenario: str = "", **more: str) -> str:
    """The address of a trace, from a page beside the explorer. No scenario means the first."""
    pairs = {"figure": figure, "scenario": scenario, **more}.items()
    return f"{FILE}#" + "&".join(f"{key}={quote(x, safe=',@:')}" for key, x in pairs if x)
