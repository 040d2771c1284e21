"""Markdown with live values, as a study's text/ folder and the notebooks' %%prose cells hold it."""
