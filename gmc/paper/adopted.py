"""Ordinary DataFrames and matplotlib charts as the paper's tables and figures."""

import html
import math
import re
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from gmc import formats
from gmc.paper.chart import Chart
from gmc.paper.markup import clean
from gmc.paper.table import Row, Table

_DIGITS = 4


def adopted(item: Any, caption: str = "", alt: str = "") -> Table | Chart:
    """Without a caption, a chart takes its title, and a table its Styler's caption or its name."""
    import matplotlib.figure
    import pandas as pd

    chart = getattr(item, "figure", None) if not hasattr(item, "to_string") else None
    if isinstance(chart, matplotlib.figure.Figure):
        import matplotlib.pyplot as plt

        caption = clean(caption) or title_of(chart)
        made = Chart.of(chart, caption, clean(alt) or caption)
        plt.close(chart)  # Or the end of the cell would show it again.
        return made
    if isinstance(item, pd.Series):
        return _table(item.to_frame("" if item.name is None else item.name), caption)
    if isinstance(item, pd.DataFrame):
        return _table(item, caption or str(item.attrs.get("caption", "")))
    if isinstance(getattr(item, "data", None), pd.DataFrame):
        return _table(item.data, caption or str(item.caption or ""), item)
    raise TypeError(f"show takes text, DataFrames and matplotlib charts, not {type(item).__name__}")


def title_of(chart: Any) -> str:
    titles = [axes.get_title(side) for axes in chart.axes for side in ("center", "left")]
    return clean(next(filter(None, [chart.get_suptitle(), *titles]), ""))


def _table(frame: Any, caption: str, styler: Any = None) -> Table:
    """A pandas Styler may hide rows and columns, and format or rename what it shows."""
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
    return Table(clean(caption), headers, body, labels=labels, prose=prose)


class _Style:
    """What a Styler asks for. pandas has no public way to read its formats."""

    def __init__(self, styler: Any) -> None:
        self._styler = styler
        self.hidden_rows = set(getattr(styler, "hidden_rows", ()))
        self.hidden_columns = set(getattr(styler, "hidden_columns", ()))
        self.hidden_levels = {at for at, x in enumerate(getattr(styler, "hide_index_", ())) if x}

    def formatted(self, kind: str, column: int, values: list[Any], rows: list[int]) -> list[str]:
        """Nothing where the format is only pandas' usual one, with its six decimals."""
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
    text = " ".join(clean(str(value)).split()).removesuffix(" 00:00:00")
    return (
        ""
        if value is None or (not isinstance(value, str) and text in ("nan", "NaT", "<NA>"))
        else text
    )


def _cells(values: list[Any], header: str) -> list[str]:
    """One number of decimals for a column: enough for its smallest values, and no idle zeros."""
    numbers = [Decimal(str(value)) for value in values if _is_number(value)]
    is_code = re.search(r"(?i)\b(year|id|code)\b", header.replace("_", " "))
    if is_code and all(isinstance(value, Integral) for value in values):
        return list(map(str, values))
    smallest = min((abs(number) for number in numbers if number), default=Decimal(1))
    most = min(max(_DIGITS - 1 - smallest.adjusted(), 0), 2 * _DIGITS)
    most = 2 if 0 < most < 2 or (most == 0 and smallest < 10_000) else most
    places = max((len(formats.trimmed(n, most).partition(".")[2]) for n in numbers), default=0)
    return [formats.number(Decimal(str(v)), places) if _is_number(v) else _text(v) for v in values]
