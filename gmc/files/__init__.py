"""Readers for the files that people save: YAML, CSV and spreadsheets. They know nothing of studies.

In come a path and the columns to look for. Out come rows of checked values, each with its place in
the file, and the problems that were found on the way.

Start at `table_reader.read_table`. It opens a file as a `grid`, finds its `header`, takes the
`body_rows`, reads their `cells`, and looks for `totals` that would count twice. `yaml_file` stands
alone.

`exports` reads timecards and ledgers, which may have millions of rows. It shares the grid, the
header and the cells, but works on whole columns with numpy, which other tables never wait for.
"""
