"""The former name of `gmc.paper.chart`."""

from gmc.paper.chart import WIDTH_INCHES
from gmc.paper.chart import Chart as Figure

__all__ = ["WIDTH_INCHES", "Figure"]
