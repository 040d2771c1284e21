"""How a number gets the name, label, unit and source that JSON, traces and workpapers show.

A study and a rate year both name their results with these.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from pathlib import Path

from gmc.graph import Figure
from gmc.graph.number import Recorded
from gmc.study.fields import Unit

# For each attribute of a result: its label, its unit and, if it has one of its own, its source.
Labels = Mapping[str, tuple[str, Unit] | tuple[str, Unit, str]]
# What a volume counts, and what a rate is charged per.
VolumeUnits = Mapping[str, str]
_MWH = {"rate": "MWh", "volume": "MWh"}


def figure(
    name: str,
    value: Decimal,
    label: str,
    rule: str = "",
    unit: Unit = "dollars",
    per: VolumeUnits = _MWH,
) -> Figure:
    """A number with its name and label. With no name, it only labels a step of a trace.

    `rule` is its source. Unlike in `Figure`, it comes before the unit, which is usually dollars.
    A yes or no becomes 1 or 0.
    """
    number = value if isinstance(value, Decimal) else Decimal(value)
    return Figure(name, number, label, unit, rule, per.get(unit, ""))


def figures_of(
    result: object, prefix: str, owner: str, labels: Labels, rule: str = "", per: VolumeUnits = _MWH
) -> Iterator[Figure]:
    """A figure named `prefix.attribute` for each attribute in `labels` that is not None."""
    for key, said in labels.items():
        if (value := getattr(result, key)) is not None:
            label, source = f"{owner} {said[0]}".strip(), said[2] if len(said) == 3 else rule
            yield figure(f"{prefix}.{key}", value, label, source, said[1], per)


def step_label(value: object, label: str, rule: str, unit: Unit = "dollars") -> None:
    """Label, for a trace, a number within a rule that no result keeps."""
    if isinstance(value, Recorded) and value.node.operands:
        value.node.figure = figure("", value, label, rule, unit)


def counted(count: int, label: str, beside: Decimal) -> Decimal:
    """A count of days or months as a number that a trace can label.

    Dates are not recorded, so the trace cites the row of `beside`, an input in the same row.
    """
    if not isinstance(beside, Recorded):
        return Decimal(count)
    rule = "from the dates"
    if row := beside.node.input:
        rule += f" in {row.place._replace(file=Path(row.place.file).name, column=None)}"
    return beside.tape.fixed(Figure("", Decimal(count), label, "count", rule))
