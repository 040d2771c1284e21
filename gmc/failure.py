"""The error of a render that could not finish."""


class RenderError(Exception):
    """The inputs were fine, but no paper came of them."""
