"""The earlier name of `showing`."""

# ruff: noqa: F401
# mypy: implicit-reexport
from gmc.paper.markup import slug
from gmc.paper.showing import EXHIBIT_FACTS, TieError, display, labeled, tie

EXHIBIT = EXHIBIT_FACTS
