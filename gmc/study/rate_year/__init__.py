"""A rate year as a kind of input: its model, its tables and its checks."""

from gmc.study.loader import Kind
from gmc.study.rate_year import checks, tables
from gmc.study.rate_year.schema import RateYear

KIND = Kind(RateYear, tables.NAMES, tables.read, checks.flaws, checks.doubts)
