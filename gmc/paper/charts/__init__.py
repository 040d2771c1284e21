"""The paper's charts."""

from gmc.paper.charts.bars import build_up, largest_activities, rate_waterfalls, tornado
from gmc.paper.charts.flow import flow
from gmc.paper.charts.ramp import ramp_in

__all__ = ["build_up", "flow", "largest_activities", "ramp_in", "rate_waterfalls", "tornado"]
