"""This name is now in study_figures.py."""

from gmc.costing.study_figures import finer_figures as finer_figures
