"""The inputs of a rate year: one year's budget, volumes and customers under the tariff.

`KIND` tells the loader how to turn rate-year.yml and its tables into a checked `RateYear`.
Start at year_schema.py, which takes Schedule 1 from grid_schema.py and Schedule 3 from
access_schema.py. year_tables.py has the tables' columns, and year_checks.py the errors.
"""

from gmc.study.load.scenarios import Kind
from gmc.study.rate_year import year_checks, year_tables
from gmc.study.rate_year.year_schema import RateYear

KIND = Kind(RateYear, year_tables.NAMES, year_tables.read, year_checks.flaws, year_checks.doubts)
