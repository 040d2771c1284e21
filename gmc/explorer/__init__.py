"""explorer.html: a study's graph, with a page that evaluates it in a browser."""

from gmc.explorer.address import FILE, link

__all__ = ["FILE", "link"]
