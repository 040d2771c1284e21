"""Ordinary DataFrames and matplotlib charts as the paper's tables and figures."""

import math
import re
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from gmc import formats
from gmc.paper.figure import Figure
from gmc.paper.markup import clean
from gmc.paper.table import Row, Table

_DIGITS = 4


def adopted(item: Any, caption: str = "", alt: str = "") -> Table | Figure:
    """Without a caption, a chart takes its title, and a table its Styler's caption or its name."""
    import matplotlib.figure
    import pandas as pd

    chart = getattr(item, "figure", None) if not hasattr(item, "to_string") else None
    if isinstance(chart, matplotlib.figure.Figure):
        import matplotlib.pyplot as plt

        caption = clean(caption) or title_of(chart)
        made = Figure.of(chart, caption, clean(alt) or caption)
        plt.close(chart)  # Or the end of the cell would show it again.
        return made
    if isinstance(item, pd.Series):
        return _table(item.to_frame("" if item.name is None else item.name), caption)
    if isinstance(item, pd.DataFrame):
        return _table(item, caption or str(item.attrs.get("caption", "")))
    if isinstance(getattr(item, "data", None), pd.DataFrame):
        return _table(item.data, caption or str(item.caption or ""))
    raise TypeError(f"show takes text, DataFrames and matplotlib charts, not {type(item).__name__}")


def title_of(chart: Any) -> str:
    titles = [axes.get_title(side) for axes in chart.axes for side in ("center", "left")]
    return clean(next(filter(None, [chart.get_suptitle(), *titles]), ""))


def _table(frame: Any, caption: str) -> Table:
    import pandas as pd

    is_counter = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    labels = (
        [] if is_counter else [frame.index.get_level_values(n) for n in range(frame.index.nlevels)]
    )
    data = [frame.iloc[:, at] for at in range(frame.shape[1])]
    columns = [[_text(value) for value in level] for level in labels]
    columns += [_cells(list(column), _text(column.name)) for column in data]
    is_text = [not all(_is_number(x) or _text(x) == "" for x in column) for column in data]
    return Table(
        clean(caption),
        [_text(column.name) for column in [*labels, *data]],
        [Row(cells) for cells in zip(*columns, strict=True)],
        labels=len(labels),
        prose=[at for at, flag in enumerate(is_text, len(labels)) if flag],
    )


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
