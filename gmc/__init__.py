"""A rerunnable cost-of-service study."""

__version__ = "1.0.0"
