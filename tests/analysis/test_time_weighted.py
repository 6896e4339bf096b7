import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simout


@pytest.mark.parametrize(
    ("times", "values", "window", "expected"),
    [
        ([0, 1, 9], [0, 10, 0], {"end": 10}, 8),
        ([0, 2, 2, 6], [0, 1, 2, 0], {"end": 10}, 0.8),
        ([0, 8], [2, 0], {"start": 5, "end": 10}, 1.2),
        ([0, 8, 20], [2, 0, 99], {"end": 10}, 1.6),
    ],
)
def test_reference_values(times, values, window, expected):
    assert simout.time_average(times, values, **window) == pytest.approx(expected)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(-9, 9)), min_size=1, max_size=30))
def test_batches_equal_looking_at_every_tick(spells):
    lengths, values = np.transpose([*spells, (1, 0)])
    ticks = np.repeat(values, 4 * lengths)
    ours = simout.time_batches(4 * (lengths.cumsum() - lengths), values, batches=4, end=len(ticks))
    assert ours == pytest.approx(ticks.reshape(4, -1).mean(axis=1))


@pytest.mark.parametrize(
    ("times", "window", "message"),
    [
        ([0, 2, 1], {}, "index 2"),
        ([0, 1], {}, "2 times but 3 values"),
        ([1, 2, 3], {"start": 0}, "before the first"),
        ([1, 1, 1], {}, "end > start"),
    ],
)
def test_bad_paths_are_named(times, window, message):
    with pytest.raises(ValueError, match=message):
        simout.time_average(times, [1, 2, 3], **window)
