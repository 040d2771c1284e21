"""The tables and charts of a rate year's paper. They lay results out, and work none out."""
