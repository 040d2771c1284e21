"""Running a paper's notebooks, and publishing them as they ran.

Notebook files and a study's parameters go in. Executed notebooks come out, each as an .ipynb that
runs again anywhere (`portable`) and as a page (`notebook_page`). Start at `runs.Runner`.
`papermill_runs` runs one notebook, `kernel` keeps the process that it runs in, and `in_kernel` is
the code inside that process.
"""
