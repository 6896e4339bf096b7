"""Time-persistent output: a state that holds its value until the next change."""

import numpy as np
from numpy.typing import ArrayLike

from simout.analysis.inputs import Array, as_sample, check_count


def time_average(
    times: ArrayLike, values: ArrayLike, *, start: float | None = None, end: float | None = None
) -> float:
    """Return the time average of time-persistent data, such as the length of a queue.

    It is the area under the step function from `start` to `end`, divided by `end - start` (Law and
    Kelton slides, 9.1).

    Parameters
    ----------
    times : array_like
        The times at which the state changed in one run, in order.
    values : array_like
        The state from each of those times until the next. If several times are equal, the last of
        their values is used.
    start, end : float, optional
        The period to average over. The defaults are the first and the last of `times`. If `end` is
        later, the last value continues until then.

    Returns
    -------
    float
        The time average.

    Examples
    --------
    >>> time_average([0, 1, 9], [0, 10, 0], end=10)
    8.0
    """
    return float(time_batches(times, values, batches=1, start=start, end=end)[0])


def time_batches(
    times: ArrayLike,
    values: ArrayLike,
    *,
    batches: int,
    start: float | None = None,
    end: float | None = None,
) -> Array:
    """Return the time averages of time-persistent data over consecutive periods of equal length.

    The result is an ordinary series of observations, so the methods for one long run apply to it
    (Park, Kim and Nelson, batching notes).

    Parameters
    ----------
    times, values : array_like
        The times at which the state changed, and its new values, as in `time_average`.
    batches : int
        The number of periods.
    start, end : float, optional
        The start of the first period and the end of the last. The defaults are the first and the
        last of `times`.

    Returns
    -------
    ndarray
        The time average in each period.

    Examples
    --------
    >>> time_batches([0, 1, 9], [0, 10, 0], batches=2, end=10).tolist()
    [8.0, 8.0]
    """
    t, level = _as_path(times, values)
    edges = np.linspace(*_window(t, start, end), check_count(batches, "batches") + 1)
    # Areas are taken above the first level, so that a large offset costs no digits.
    base, level = level[0], level - level[0]
    area_to_change = np.zeros(len(t))
    pieces = np.subtract(t[1:], t[:-1], out=area_to_change[1:])
    np.cumsum(np.multiply(pieces, level[:-1], out=pieces), out=pieces)
    last = np.searchsorted(t, edges, side="right") - 1
    area_to_edge = area_to_change[last] + level[last] * (edges - t[last])
    return base + np.diff(area_to_edge) / np.diff(edges)


def count_path(entries: ArrayLike, exits: ArrayLike) -> tuple[Array, Array]:
    """Return (times, counts) of how many are inside, from time 0, given when each came and left.

    >>> times, counts = count_path([1, 2], [3, 5])
    >>> times.tolist(), counts.tolist()
    ([0.0, 1.0, 2.0, 3.0, 5.0], [0.0, 1.0, 2.0, 1.0, 0.0])
    """
    up, down = as_sample(entries, "entries", minimum=0), as_sample(exits, "exits", minimum=0)
    times = np.concatenate([[0], up, down])
    steps = np.concatenate([[0], np.ones(len(up)), -np.ones(len(down))])
    order = np.argsort(times, kind="stable")
    times, counts = times[order], np.cumsum(steps[order])
    settled = np.append(np.diff(times) > 0, True)
    return times[settled], counts[settled]


def _as_path(times: ArrayLike, values: ArrayLike) -> tuple[Array, Array]:
    t, level = as_sample(times, "times", minimum=1), as_sample(values, "values", minimum=1)
    if len(t) != len(level):
        raise ValueError(f"There are {len(t)} times but {len(level)} values; give one for each.")
    if len(backwards := np.flatnonzero(t[1:] < t[:-1])):
        i = backwards[0] + 1
        raise ValueError(
            f"times go back from {t[i - 1]:g} to {t[i]:g} at index {i}; sort the records by time, "
            "and pass one replication at a time."
        )
    return t, level


def _window(t: Array, start: float | None, end: float | None) -> tuple[float, float]:
    start, end = t[0] if start is None else start, t[-1] if end is None else end
    if start < t[0]:
        raise ValueError(
            f"start={start:g} is before the first record at {t[0]:g}, where the state is unknown; "
            "start later, or add a record of the initial state."
        )
    if not start < end < np.inf:
        raise ValueError(f"The window from {start:g} to {end:g} is not usable; set end > start.")
    return start, end
