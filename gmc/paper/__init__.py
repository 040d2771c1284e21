"""The paper's content: what notebooks show, and how that and a study's text become one document.

`show` and `tie` are public. Copies of earlier notebooks import the others.
"""

from gmc.paper.prose import aside, bullets, heading, labeled, show, tie
from gmc.text.wording import count, listing, moves

__all__ = ["aside", "bullets", "count", "heading", "labeled", "listing", "moves", "show", "tie"]
