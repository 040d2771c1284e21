"""Moved to loader."""

from gmc.study.load.loader import Loaded
from gmc.study.load.loader import changer_of as changer_of

what_if_keys = Loaded.what_if_keys
