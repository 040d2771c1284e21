"""These names are now in year_figures.py."""

from gmc.tariff.year_figures import clause_name as clause_name
from gmc.tariff.year_figures import tie_name as tie_name
