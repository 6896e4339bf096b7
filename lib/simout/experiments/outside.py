"""Noticing a model that draws from a generator of its own, and not from its streams.

Each parallel task gets a copy of such a generator, so all the tasks draw the same numbers.
"""

import io
import pickle
import random
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from simout.analysis.inputs import Array, check_count
from simout.experiments.outcomes import apply, as_columns, join_results
from simout.experiments.streams import StreamBlock
from simout.experiments.tasks import Model, Use, VectorisedModel, arriving, run_task

_REMEDY = (
    "Draw every random number from the streams, as in streams['service'].exponential(2), or "
    "for SciPy, distribution.rvs(random_state=streams['service']). If the model needs an integer "
    "seed, give it streams.seed_for('model')."
)
_NOT_REPEATABLE = (
    "A replication cannot be repeated, and scenarios do not use common random numbers."
)
_GENERATORS = np.random.BitGenerator | np.random.RandomState | random.Random


def safe_workers(model: Model, block: StreamBlock, n_jobs: int | None) -> int:
    """Return the number of workers: one, if each would get a copy of a generator in use."""
    from joblib import effective_n_jobs
    from joblib.parallel import get_active_backend

    if n_jobs is not None:
        n_jobs = -1 if n_jobs == -1 else check_count(n_jobs, "n_jobs (or -1 for every core)")
    workers = effective_n_jobs(n_jobs)
    shared = getattr(get_active_backend()[0], "supports_sharedmem", False)
    copied = workers > 1 and not (shared or isinstance(model, VectorisedModel))
    if copied and _generator_states(model) and _on_a_worker(model, block, workers)[1]:
        warnings.warn(
            "The model draws from a generator outside its streams. Every worker would repeat the "
            f"same numbers from a copy of it, so n_jobs was ignored. {_REMEDY}",
            stacklevel=4,
        )
        return 1
    return workers


def on_copied_values(
    model: Model, block: StreamBlock, workers: int, rows: int, columns: Mapping[str, Array]
) -> Iterator[str]:
    """Catch the generators that `safe_workers` cannot see, such as one in an imported module."""
    repeating = {name for name, x in columns.items() if _repeats_too_often(x[~np.isnan(x)], rows)}
    if repeating and (copied := repeating & _on_a_worker(model, block, workers)[0]):
        yield (
            f"The workers repeat each other's values of {min(copied)!r}: the model draws from a "
            f"generator outside its streams, and each has a copy. {_REMEDY} Or leave out n_jobs."
        )


def fixed_measures(columns: Mapping[str, Array]) -> list[str]:
    """Return the measures that should vary, but are the same in every replication."""
    fixed = [name for name, x in columns.items() if len(x) > 1 and x.min() == x.max()]
    if len(fixed) < len(columns):  # beside others that vary, a count may well be fixed
        return [name for name in fixed if _is_continuous(columns[name][0])]
    return fixed


def on_fixed_measures(fixed: list[str], n: int) -> Iterator[str]:
    """Yield a warning about the `fixed_measures`, if there are any."""
    if fixed:
        yield (
            f"All {n} replications gave the same result for {', '.join(map(repr, fixed))}. Usually "
            "the model ignores its streams: draw every random number from streams['some name'], "
            "and set no fixed seed inside it. If it needs a seed, use streams.seed_for('model')."
        )


def on_repeatability(uses: set[Use], scenarios: list[dict[str, Array]]) -> Iterator[str]:
    """Yield a warning if the streams do not control the results of these scenarios."""
    if Use.IN_VAIN in uses:
        yield (
            "The model takes a seed from seed_for, but it gave other results when replication 0 "
            f"was made again. {_NOT_REPEATABLE} Check that the seed reaches every generator."
        )
    elif uses == {Use.NONE} and any(len(np.unique(x)) > 1 for s in scenarios for x in s.values()):
        yield f"The model ignores its streams, but its results vary. {_NOT_REPEATABLE} {_REMEDY}"


def _on_a_worker(model: Model, block: StreamBlock, workers: int) -> tuple[set[str], bool]:
    task = model, replace(block, n=min(block.n, 3))
    with arriving(_run_twice, [task], workers, return_as="generator") as finished:
        (found,) = finished
    return found


def _run_twice(model: Model, block: StreamBlock) -> tuple[set[str], bool]:
    """Return the measures that differ on the same streams, and whether own generators moved on."""

    def run() -> dict[str, Array]:
        outcomes = run_task(model, block, check=False).outcomes
        return as_columns(join_results([apply(lambda x: np.array([x]), o) for o in outcomes]))

    first, states, second = run(), _generator_states(model), run()
    same = (n for n, x in first.items() if np.array_equal(x, second.get(n, []), equal_nan=True))
    return set(first) - set(same), states != _generator_states(model)


def _generator_states(model: Any) -> list[bytes]:
    """Return the state of each random generator that is sent to a worker with the model."""
    from cloudpickle import Pickler

    found: dict[int, Any] = {}

    class Finder(Pickler):
        def persistent_id(self, part: Any) -> int | None:
            if isinstance(part, _GENERATORS) and not isinstance(part, random.SystemRandom):
                found[id(part)] = part
            return 0 if isinstance(part, _GENERATORS) else None

    try:
        Finder(io.BytesIO(), protocol=5, buffer_callback=lambda _: None).dump(model)
    except Exception:  # whatever cannot be pickled, joblib will report in its own words
        return []
    return [pickle.dumps(generator) for generator in found.values()]


def _repeats_too_often(x: Array, rows: int) -> bool:
    """Say whether values repeat as those of counts and rare events do not; a task has `rows`."""
    if not len(x):
        return False
    values, times = np.unique(x, return_counts=True)
    # One such value may be a cap or a deadline, unless it is all there is.
    if sum(map(_is_continuous, values[times > 1][:20])) >= min(2, len(values)):
        return True
    tasks = Counter(map(bytes, x[: len(x) // rows * rows].reshape(-1, rows)))
    twins = sum(count * (count - 1) / 2 for count in tasks.values())
    alike = np.sum((times / len(x)) ** 2) ** rows
    return bool(twins > 5 + 3 * alike * tasks.total() ** 2 / 2)


def _is_continuous(value: float) -> bool:
    """Say whether a value has all its digits, unlike a count, a share or a rounded amount."""
    simple = float(Fraction(value).limit_denominator(100_000))
    return abs(value - simple) > 1e-14 * abs(value) and value != float(f"{value:.10g}")
