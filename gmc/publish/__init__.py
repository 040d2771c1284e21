"""Running the notebooks, typesetting the paper and writing the output folder."""
