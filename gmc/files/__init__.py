"""Readers for the files people save: YAML, CSV and xlsx."""
