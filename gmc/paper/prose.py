"""Sentences that follow the numbers, and what a notebook shows."""

from collections.abc import Callable, Iterable
from decimal import Decimal

from gmc import formats
from gmc.paper import markup

_SMALL_NUMBERS = "no one two three four five six seven eight nine ten".split()  # noqa: SIM905


class TieError(Exception):
    """Two totals that must be equal are not."""


def _display(bundle: dict[str, str]) -> None:
    from IPython.display import publish_display_data

    publish_display_data(bundle)  # type: ignore[no-untyped-call]


def show(*items: object) -> None:
    """Put paragraphs, tables and figures in the notebook and in the paper. Text is never markup."""
    for item in items:
        if isinstance(item, str) and item:
            text = capitalized(item)
            html = f"<p>{markup.notebook_html(text)}</p>"
            _show_text(markup.markdown(text), html, markup.plain(text))
        elif item and hasattr(item, "_repr_mimebundle_"):
            _display(item._repr_mimebundle_())
        elif item:
            raise TypeError(f"show takes text, tables and figures, not {type(item).__name__}")


def _show_text(markdown: str, html: str, plain: str) -> None:
    _display({"text/markdown": markdown, "text/html": html, "text/plain": plain})


def heading(text: str, level: int = 2) -> None:
    html = f"<h{level}>{markup.notebook_html(capitalized(text))}</h{level}>"
    _show_text(f"{'#' * level} {markup.markdown(capitalized(text))}", html, text)


def bullets(items: Iterable[str]) -> None:
    if texts := [capitalized(item) for item in items if item]:
        html = "".join(f"<li>{markup.notebook_html(text)}</li>" for text in texts)
        markdown = "\n".join(f"- {markup.markdown(text)}" for text in texts)
        _show_text(markdown, f"<ul>{html}</ul>", "\n".join(map(markup.plain, texts)))


def aside(text: str) -> None:
    """For the reader of the notebook; the paper leaves it out."""
    _display({"text/html": f"<p>{markup.notebook_html(text)}</p>", "text/plain": text})


def tie(what: str, left: Decimal | float, right: Decimal | float, places: int = 2) -> None:
    """Stop the run unless two totals agree, by default to the cent."""
    left, right = Decimal(left), Decimal(right)
    sides = formats.number(left, places), formats.number(right, places)
    if abs(left - right) >= Decimal(1).scaleb(-places) / 2:
        raise TieError(f"Does not tie: {what}: {sides[0]} against {sides[1]}")
    aside(f"✓ Ties: {what}: {sides[0]} = {sides[1]}")


def capitalized(text: str) -> str:
    """Only our own articles: a name such as "eMarket" keeps its spelling."""
    return text[0].upper() + text[1:] if text.startswith(("the ", "a ", "an ")) else text


def listing(items: Iterable[str], last: str = "and") -> str:
    *others, final = [*items] or ["none"]
    return f"{', '.join(others)} {last} {final}" if others else final


def count(number: int, singular: str, plural: str = "") -> str:
    word = _SMALL_NUMBERS[number] if number < len(_SMALL_NUMBERS) else f"{number:,}"
    return f"{word} {singular if number == 1 else plural or singular + 's'}"


def moves(before: Decimal | None, after: Decimal, shown: Callable[[Decimal], str]) -> str:
    """A phrase such as "rises from 63% to 65%", judged by the figures as the reader sees them."""
    if before is None:
        return f"is {shown(after)}"
    if shown(before) == shown(after):
        return f"stays at {shown(after)}"
    return f"{'rises' if after > before else 'falls'} from {shown(before)} to {shown(after)}"
