"""Loading a study or a rate year: from a name or a path to checked inputs for each scenario.

In come the YAML file, those that it extends, their tables and any `--set`. Out comes a `Loaded`
with its warnings, or an `InputError` that lists every problem at its file, row and column.

Start at `loader.load`, which takes four steps:

1. Find the YAML files (`sources`) and the file of each table (`table_files`).
2. Read the tables in among the YAML file's keys (`table_keys`). A study's columns are in
   `study_tables`, and its timecards and ledger in `summed_tables`.
3. Merge each scenario's changes into those keys (`scenarios`).
4. Validate the result (`validation`), and warn of what is still the last study's
   (`carried_over`).
"""
