"""Statistics: arrays in, results out. Knows only NumPy and SciPy.

Slow SciPy modules are reached as `scipy.stats`, which loads them on first use.
"""
