"""The paper: what notebooks show, and how they are run and rendered."""

from gmc.paper.prose import aside, bullets, count, heading, listing, moves, show, tie

__all__ = ["aside", "bullets", "count", "heading", "listing", "moves", "show", "tie"]
