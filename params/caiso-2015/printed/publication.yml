# The publication whose results are in results.csv. Nothing in this folder enters a calculation.
title: California ISO, 2015 GMC Update Cost of Service Study (April 2, 2014)

# Of the inputs that the results were printed for. "gmc check STUDY --json" shows the current one.
fingerprint: "e6bd1500696aa24f"

# In dollars: what the publication rounds its budget lines to, and the most that this may excuse.
line_rounding:
  to: 1,000
  at_most: 5,000
