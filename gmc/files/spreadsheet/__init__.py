"""Workbooks. calamine reads their values, and a scan of each format finds what it leaves out."""
