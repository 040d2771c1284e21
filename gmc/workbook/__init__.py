"""The workpapers: one scenario as an Excel workbook, with inputs as its only constants."""

from gmc.workbook.build import workpapers
from gmc.workbook.names import defined_names

__all__ = ["defined_names", "workpapers"]
