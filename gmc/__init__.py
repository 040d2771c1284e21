"""A rerunnable cost-of-service study.

    study = gmc.load("caiso-2023")
    study.compute().categories

docs/python.md lists what is public. Everything else may change between releases.
"""

from gmc.api.result import Result
from gmc.api.study import Study, load
from gmc.study.problems import InputError

__version__ = "1.0.0"
__all__ = ["InputError", "Result", "Study", "load"]
