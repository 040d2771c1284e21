"""Moved to table_keys."""

from gmc.study.load.table_keys import resolve as resolve
