"""What notebooks show: tables, charts, figures in words, and tie-outs.

`show` and `tie` are public. Copies of earlier notebooks import the others.
"""

from gmc.paper.prose import aside, bullets, heading, labeled, show, tie
from gmc.paper.wording import count, listing, moves

__all__ = ["aside", "bullets", "count", "heading", "labeled", "listing", "moves", "show", "tie"]
