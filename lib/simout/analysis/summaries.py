"""The small computations that many methods share."""

import numpy as np

from simout.analysis.inputs import Array, standardise


def standard_error(x: Array) -> Array:
    """Return s / sqrt(n) along the last axis."""
    z, _, scale = standardise(x)
    n = z.shape[-1]
    return scale * np.sqrt(np.vecdot(z, z) / (n * (n - 1)))


def skewness(x: Array) -> Array:
    """Return the bias-adjusted sample skewness along the last axis; 0 if it cannot be measured."""
    z = standardise(x)[0]
    n = z.shape[-1]
    if n < 3:
        return np.zeros(z.shape[:-1])
    variance = np.vecdot(z, z) / (n - 1)
    third_moment = n * np.vecdot(z * z, z) / ((n - 1) * (n - 2))
    return third_moment / np.where(variance > 0, variance, 1) ** 1.5


def kurtosis(x: Array) -> float:
    """Return the sample kurtosis, which is near 3 for normal values; 0 if nothing varies."""
    squares = standardise(x)[0] ** 2
    return float(len(x) * (squares @ squares) / (squares.sum() ** 2 or 1))


def split_batches(run: Array, batches: int) -> Array:
    """Return a row for each of `batches` equal batches, dropping the remainder from the start."""
    return run[len(run) % batches :].reshape(batches, -1)


def batch_averages(run: Array, batches: int) -> Array:
    """Return the means of `batches` batches along the last axis; sizes differ by one at most."""
    edges = np.arange(batches + 1) * run.shape[-1] // batches
    return without_rounding(np.add.reduceat(run, edges[:-1], axis=-1) / np.diff(edges))


def rounding(*arrays: Array) -> float:
    """Return how far rounding alone may part two results that are computed from these numbers."""
    return 16 * float(np.spacing(max(max(x.max(), -x.min()) for x in arrays)))


def without_rounding(x: Array, *sources: Array) -> Array:
    """Return `x`, made constant if it varies only by the rounding of itself or its `sources`."""
    return np.full_like(x, x.flat[0]) if np.ptp(x) <= rounding(x, *sources) else x
