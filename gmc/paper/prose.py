"""What a notebook's code shows: tables, figures, plain sentences and tie-outs."""

import json
import re
from dataclasses import replace
from decimal import Decimal
from typing import Any, TypeVar

from gmc import formats
from gmc.paper import markup
from gmc.paper.adopted import adopted
from gmc.paper.chart import Chart
from gmc.paper.grammar import capitalized
from gmc.paper.table import Table

EXHIBIT = "application/x-gmc-exhibit"
Shown = TypeVar("Shown", Table, Chart)


class TieError(Exception):
    """Two totals that must be equal are not."""


def display(bundle: dict[str, str]) -> None:
    from IPython.display import publish_display_data

    publish_display_data(bundle)  # type: ignore[no-untyped-call]


def slug(text: str) -> str:
    return "-".join(re.findall("[a-z0-9]+", text.lower()))


def labeled(item: Shown | None, label: str, *qualifiers: str) -> Shown | None:
    """`item` under a label that text can refer to. Qualifiers, such as a scenario, follow it."""
    key = "-".join(filter(None, [re.sub("^(tbl|fig)-", "", label), *map(slug, qualifiers)]))
    return item and replace(item, key=key)


def show(*items: Any, caption: str = "", label: str = "", alt: str = "", note: str = "") -> None:
    """Put plain text, DataFrames and matplotlib charts in the notebook and in the paper."""
    for item in items:
        if isinstance(item, str):
            text = capitalized(item)
            forms = {"text/markdown": markup.markdown(text), "text/plain": markup.plain(text)}
            if text:
                display(forms | {"text/html": f"<p>{markup.notebook_html(text)}</p>"})
        elif item is not None:
            shown: Any = item if isinstance(item, Table | Chart) else adopted(item, caption, alt)
            shown = replace(shown, caption=caption) if caption else shown
            shown = replace(shown, note=note) if note and isinstance(shown, Table) else shown
            display(exhibit_bundle(labeled(shown, label) if label else shown))


def exhibit_bundle(item: Any, note_html: str = "", **about: object) -> dict[str, str]:
    """How a table or a chart shows in a notebook, with what the paper needs to know of it.

    The paper sets the caption and the note itself, since a study's text may reword them.
    """
    note = getattr(item, "note", "")
    bundle: dict[str, str] = (replace(item, note="") if note else item)._repr_mimebundle_()
    if note_html := note_html or markup.notebook_html(note):
        bundle["text/html"] += f'<p class="note"><small>{note_html}</small></p>'
    facts = {"label": item.label, "is_named": bool(item.key), "qualifier": item.qualifier}
    words = {"Caption": item.caption, "Note": note}
    return bundle | {EXHIBIT: json.dumps(facts | words | about)}


def tie(what: str, left: Decimal | float, right: Decimal | float, places: int = 2) -> None:
    """Stop the run unless two totals agree, by default to the cent."""
    left, right = Decimal(left), Decimal(right)
    sides = formats.number(left, places), formats.number(right, places)
    if abs(left - right) >= Decimal(1).scaleb(-places) / 2:
        raise TieError(f"Does not tie: {what}: {sides[0]} against {sides[1]}")
    said = f"✓ Ties: {what}: {sides[0]} = {sides[1]}"
    display({"text/html": f"<p>{markup.notebook_html(said)}</p>", "text/plain": said})
