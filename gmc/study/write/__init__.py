"""Writing a study or a rate year out as files that load back to the same inputs.

In comes a loaded study, and out go files as bytes, by name. The schema and the readers' own columns
drive it, so a new key needs no code here. There are three writers, since each keeps something else:

- `starter.copied` keeps the author's own files, comments and all. Start at `starter`, which has all
  that `gmc new` writes.
- `study_files` keeps only the checked inputs, and lays them out afresh for a person to edit. It
  writes what `roll_forward` has made of the last study, or a copy in an `input_workbook`.
- `snapshot` keeps the what-ifs apart from their base, but nothing private, for the output folder.

All three build on `plain_keys` and `yaml_text`.
"""
