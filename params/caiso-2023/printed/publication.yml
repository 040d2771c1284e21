# The publication whose results are in results.csv. Nothing in this folder enters a calculation.
title: California ISO, 2023 Cost-of-Service Study (draft final, September 2023)

# Of the inputs that the results were printed for. "gmc check STUDY --json" shows the current one.
fingerprint: "f3667dddc29453b8"

# In dollars: what the publication rounds its budget lines to, and the most that this may excuse.
line_rounding:
  to: 1,000
  at_most: 5,000
