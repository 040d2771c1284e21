"""Showing things in a notebook: tables, charts, plain sentences and tie-outs.

An exhibit is a `Table` or a `Chart`. `as_exhibit` makes one of a DataFrame or a matplotlib figure.
"""

import html
import json
import math
import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeVar

from gmc import formats
from gmc.costing.ties import Tie
from gmc.paper import markup
from gmc.paper.chart import Chart
from gmc.paper.grammar import capital_if_ours
from gmc.paper.table import Row, Table

# The media type of an output that says what the paper needs to know of an exhibit.
EXHIBIT_FACTS = "application/x-gmc-exhibit"
_DIGITS = 4
_Exhibit = TypeVar("_Exhibit", Table, Chart)


class TieError(Exception):
    """Two totals that must be equal are not."""


def display(bundle: dict[str, str]) -> None:
    """Show one output of a cell. `bundle` has its forms, by media type."""
    from IPython.display import publish_display_data

    publish_display_data(bundle)  # type: ignore[no-untyped-call]


def labeled(item: _Exhibit | None, label: str, *qualifiers: str) -> _Exhibit | None:
    """Give an exhibit a label for text to refer to. Qualifiers, such as a scenario, follow it."""
    key = "-".join(filter(None, [re.sub("^(tbl|fig)-", "", label), *map(markup.slug, qualifiers)]))
    return item and replace(item, key=key)


def show(*items: Any, caption: str = "", label: str = "", alt: str = "", note: str = "") -> None:
    """Put plain text, DataFrames and matplotlib charts in the notebook and in the paper."""
    for item in items:
        if isinstance(item, str):
            text = capital_if_ours(item)
            forms = {"text/markdown": markup.markdown(text), "text/plain": markup.plain(text)}
            if text:
                display(forms | {"text/html": f"<p>{markup.notebook_html(text)}</p>"})
        elif item is not None:
            shown: Any = as_exhibit(item, caption, alt)
            shown = replace(shown, caption=caption) if caption else shown
            shown = replace(shown, note=note) if note and isinstance(shown, Table) else shown
            display(exhibit_bundle(labeled(shown, label) if label else shown))


def exhibit_bundle(item: Any, note_html: str = "", **about: object) -> dict[str, str]:
    """Return how an exhibit shows in a notebook, with what the paper needs to know of it.

    The paper sets the caption and the note itself, since a study's text may reword them.
    """
    note = getattr(item, "note", "")
    bundle: dict[str, str] = (replace(item, note="") if note else item)._repr_mimebundle_()
    if note_html := note_html or markup.notebook_html(note):
        bundle["text/html"] += f'<p class="note"><small>{note_html}</small></p>'
    facts = {"label": item.label, "is_named": bool(item.key), "qualifier": item.qualifier}
    words = {"Caption": item.caption, "Note": note}
    return bundle | {EXHIBIT_FACTS: json.dumps(facts | words | about)}


def tie(what: str, left: Decimal | float, right: Decimal | float, places: int = 2) -> None:
    """Stop the run unless two totals of an author's own agree, by default to the cent."""
    # A sum that pandas gives is one of NumPy's numbers, most of which Decimal refuses.
    left, right = (Decimal(x.item() if hasattr(x, "item") else x) for x in (left, right))
    if not (left.is_finite() and right.is_finite()):
        raise TieError(f"Does not tie: {what}: {left} against {right}")
    sides = formats.number(left, places), formats.number(right, places)
    if abs(left - right) >= Decimal(1).scaleb(-places) / 2:
        raise TieError(f"Does not tie: {what}: {sides[0]} against {sides[1]}")
    said = f"✓ Ties: {what}: {sides[0]} = {sides[1]}"
    display({"text/html": f"<p>{markup.notebook_html(said)}</p>", "text/plain": said})


def tie_out(ties: Iterable[Tie]) -> None:
    """Show each tie-out, and stop the run if the calculation fails one.

    One that checks the user's inputs, against a stated total or a limit, is only marked if it
    fails, since the run has warned of it.
    """
    lines = []
    for one in ties:
        places = 8 if one.unit == "rate" else 2
        found, expected = (formats.number(x, places) for x in (one.found, one.expected))
        if not (one.holds or one.path or one.is_limit):
            raise TieError(f"Does not tie: {one.what}: {found} against {expected}")
        if not one.holds:
            lines.append(f"✗ FAILS. {one.what}: {found} against {expected}")
        elif one.is_limit:
            lines.append(f"✓ Within its limit. {one.what}: {found} against {expected}")
        elif found != expected:
            lines.append(f"✓ Ties within rounding. {one.what}: {found} against {expected}")
        else:
            lines.append(f"✓ Ties. {one.what}: {found} = {expected}")
    if lines:
        html = "".join(f"<p>{markup.notebook_html(line)}</p>" for line in lines)
        display({"text/html": html, "text/plain": "\n".join(lines)})


# Ordinary DataFrames and matplotlib charts as the paper's tables and charts.


def as_exhibit(item: Any, caption: str = "", alt: str = "") -> Table | Chart:
    """Make a table or a chart of a DataFrame, a Series, a Styler or a matplotlib figure.

    Without a caption, a chart takes its title, and a table its Styler's caption or its name.
    """
    if isinstance(item, Table | Chart):
        return item
    import matplotlib.figure
    import pandas as pd

    chart = getattr(item, "figure", None) if not hasattr(item, "to_string") else None
    if isinstance(chart, matplotlib.figure.Figure):
        import matplotlib.pyplot as plt

        caption = markup.clean(caption) or _title_of(chart)
        made = Chart.of(chart, caption, markup.clean(alt) or caption)
        plt.close(chart)  # Or the end of the cell would show it again.
        return made
    if isinstance(item, pd.Series):
        return _table(item.to_frame("" if item.name is None else item.name), caption)
    if isinstance(item, pd.DataFrame):
        return _table(item, caption or str(item.attrs.get("caption", "")))
    if isinstance(getattr(item, "data", None), pd.DataFrame):
        return _table(item.data, caption or str(item.caption or ""), item)
    raise TypeError(f"show takes text, DataFrames and matplotlib charts, not {type(item).__name__}")


def _title_of(chart: Any) -> str:
    titles = [axes.get_title(side) for axes in chart.axes for side in ("center", "left")]
    return markup.clean(next(filter(None, [chart.get_suptitle(), *titles]), ""))


def _table(frame: Any, caption: str, styler: Any = None) -> Table:
    """Make a table of a DataFrame.

    A pandas Styler may hide rows and columns, and format or rename what it shows.
    """
    import pandas as pd

    index, style = frame.index, _Style(styler)
    rows = [at for at in range(len(frame)) if at not in style.hidden_rows]
    is_counter = isinstance(index, pd.RangeIndex) and index.name is None
    headers, columns, prose = [], [], []
    for level in range(index.nlevels):
        values = list(index.get_level_values(level))
        cells = style.formatted("_display_funcs_index", level, values, rows)
        if level not in style.hidden_levels and (cells or not is_counter):
            headers.append(_text(index.names[level]))
            columns.append(cells or [_text(values[at]) for at in rows])
    labels = len(columns)
    for at, name in enumerate(frame.columns):
        if at not in style.hidden_columns:
            values = list(frame.iloc[:, at])
            shown = [values[row] for row in rows]
            prose += [len(columns)] * (not all(_is_number(x) or not _text(x) for x in shown))
            headers.append(style.header(at, name))
            cells = style.formatted("_display_funcs", at, values, rows)
            columns.append(cells or _cells(shown, _text(name)))
    body = [Row(cells) for cells in zip(*columns, strict=True)]
    return Table(markup.clean(caption), headers, body, labels=labels, prose=prose)


class _Style:
    """What a Styler asks for. pandas has no public way to read its formats."""

    def __init__(self, styler: Any) -> None:
        self._styler = styler
        self.hidden_rows = set(getattr(styler, "hidden_rows", ()))
        self.hidden_columns = set(getattr(styler, "hidden_columns", ()))
        self.hidden_levels = {at for at, x in enumerate(getattr(styler, "hide_index_", ())) if x}

    def formatted(self, kind: str, column: int, values: list[Any], rows: list[int]) -> list[str]:
        """Format a column's cells. There are none if the format is only pandas' usual one."""
        if not (functions := getattr(self._styler, kind, None)):
            return []
        usual = functions.default_factory()
        cells = [str(functions[row, column](values[row])) for row in rows]
        if cells == [str(usual(values[row])) for row in rows]:
            return []
        return [_text(html.unescape(cell)) for cell in cells]

    def header(self, column: int, name: Any) -> str:
        if not self._styler:
            return _text(name)
        levels = enumerate(name if isinstance(name, tuple) else [name])
        functions, hidden = self._styler._display_funcs_columns, self._styler.hide_columns_
        return _text(tuple(functions[at, column](x) for at, x in levels if not hidden[at]))


def _is_number(value: object) -> bool:
    return (
        isinstance(value, Real | Decimal) and not isinstance(value, bool) and math.isfinite(value)
    )


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(filter(None, map(_text, value)))
    text = " ".join(markup.clean(str(value)).split()).removesuffix(" 00:00:00")
    is_blank = value is None or (not isinstance(value, str) and text in ("nan", "NaT", "<NA>"))
    return "" if is_blank else text


def _cells(values: list[Any], header: str) -> list[str]:
    """Format a column with decimals enough for its smallest values, and no idle zeros."""
    numbers = [Decimal(str(value)) for value in values if _is_number(value)]
    is_code = re.search(r"(?i)\b(year|id|code)\b", header.replace("_", " "))
    if is_code and all(isinstance(value, Integral) for value in values):
        return list(map(str, values))
    smallest = min((abs(number) for number in numbers if number), default=Decimal(1))
    most = min(max(_DIGITS - 1 - smallest.adjusted(), 0), 2 * _DIGITS)
    most = 2 if 0 < most < 2 or (most == 0 and smallest < 10_000) else most
    places = max((len(formats.trimmed(n, most).partition(".")[2]) for n in numbers), default=0)
    return [formats.number(Decimal(str(v)), places) if _is_number(v) else _text(v) for v in values]
