"""Statistics: arrays in, results out. Knows only NumPy and SciPy."""
