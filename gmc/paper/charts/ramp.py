"""The EDAM ramp-in, year by year."""

from collections.abc import Sequence

from gmc.costing.edam import EdamYear
from gmc.paper.figure import COLOURS, NEUTRAL, RULE, Figure, canvas, wrapped
from gmc.paper.tables.outlook import cases, has_inferred
from gmc.study.schema import Inputs

_LOOKS = ((NEUTRAL, ":"), (COLOURS[1], "--"), (COLOURS[0], "-"))


def ramp_in(inputs: Inputs, key: str, years: Sequence[EdamYear]) -> Figure:
    assert inputs.edam
    numbers = [year.year for year in years]
    payers = {"host": wrapped(inputs.edam.host, 40, 1), "by_entities": "The entities"}
    with canvas(2.6) as chart:
        margins = {"left": 0.08, "right": 0.99, "top": 0.9, "bottom": 0.28}
        panels = chart.figure.subplots(1, 2, gridspec_kw=margins)
        for axes, (payer, title) in zip(panels, payers.items(), strict=True):
            for (case, label), (colour, dashes) in zip(cases(inputs).items(), _LOOKS, strict=True):
                paid = [float(getattr(getattr(year, case), payer)) / 1e6 for year in years]
                axes.plot(
                    numbers, paid, dashes, color=colour, marker=".", label=wrapped(label, 36, 1)
                )
            axes.set(
                title=title, xlabel="Year of operation", xticks=numbers[:: len(numbers) // 11 + 1]
            )
            axes.set_ylim(min(axes.get_ylim()[0], 0), axes.get_ylim()[1] * 1.05)
            axes.locator_params(axis="y", nbins=5)
            axes.grid(axis="y", color=RULE, linewidth=0.4)
        panels[0].set_ylabel("$ millions")
        chart.figure.legend(handles=panels[0].lines, loc="lower center", ncols=3)
        inferred = " (from inferred volumes)" * has_inferred(inputs, list(years[0].ramped.entities))
        return chart.finish(
            f"Payments in the three cases: {inputs.edam.projections[key].name}{inferred}"
        )
