"""The schema of a study, and reading files and overrides into it."""
