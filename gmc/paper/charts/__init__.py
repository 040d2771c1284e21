"""The paper's charts. Each takes results, and gives a `Chart` with its caption and alt text.

Start with `bars`. `drawing` is the page that every chart is drawn on, by matplotlib.
"""

from gmc.paper.charts.bars import (
    build_up,
    gains_and_losses,
    largest_activities,
    rate_waterfalls,
    tornado,
)
from gmc.paper.charts.flow import flow
from gmc.paper.charts.ramp import ramp_in

__all__ = [
    "build_up",
    "flow",
    "gains_and_losses",
    "largest_activities",
    "ramp_in",
    "rate_waterfalls",
    "tornado",
]
