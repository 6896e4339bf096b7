"""Every function's 95% statement, tried on output whose true value is known.

A trial returns (warned, right). For `analyze`, to warn is to mark the result as not reliable.
"""

from contextlib import suppress
from functools import cache, partial

import numpy as np
import pandas as pd

import simout
from simout.experiments.tasks import VectorisedModel
from tests.benchmarks.outputs import delays
from tests.benchmarks.processes import EVERY, series


def judged(result, truth):
    return bool(result.warnings), truth in result


def standard(output, rng, n):
    return (output.draw(rng, n) - output.mean) / output.sd


def rivals(output, rng, n):
    """Three systems of this kind, and a normal one that varies less. All have the same mean."""
    calm = rng.normal(output.mean, output.sd / 2, n)
    return {k: output.draw(rng, n) for k in "abc"} | {"calm": calm}


@cache
def true_quantile(output, q):
    return output.quantile(q)


def mean(output, rng, n, method="t"):
    return judged(simout.mean_interval(output.draw(rng, n), method=method), output.mean)


def spread(output, rng, n, method):
    return judged(simout.sd_interval(output.draw(rng, n), method=method), output.sd)


def quantile(output, rng, n):
    q = 0.9 if n >= 100 else 0.5
    return judged(simout.quantile_interval(output.draw(rng, n), q), true_quantile(output, q))


def prediction(output, rng, n, method):
    found = simout.prediction_interval(output.draw(rng, n), method=method)
    return judged(found, output.draw(rng, 2)[0])


def ratio(output, rng, n):
    counts = 1 + rng.poisson(rng.gamma(2, 10, n))  # mean 21, variance 220
    totals = counts * (standard(output, rng, n) + counts / 50)
    return judged(simout.ratio_interval(totals, counts), (220 + 21**2) / 50 / 21)


def paired(output, rng, n):
    shared = rng.normal(size=n)
    return judged(simout.paired_interval(shared + output.draw(rng, n), shared), output.mean)


def welch(output, rng, n):
    systems = rivals(output, rng, n)
    return judged(simout.welch_interval(systems["a"], systems["calm"]), 0)


def welch_of_two_alike(output, rng, n):
    return judged(simout.welch_interval(output.draw(rng, n), output.draw(rng, n)), 0)


def antithetic(output, rng, n):
    mirrored = rng.normal(size=n)
    found = simout.antithetic_interval(output.draw(rng, n) + mirrored, -mirrored)
    return judged(found, output.mean / 2)


def controlled(output, rng, n):
    control = rng.normal(size=n)
    found = simout.control_variate_interval(output.draw(rng, n) + 2 * control, control, means=0)
    return judged(found, output.mean)


def curved(output, rng, n):
    """The response is the square of its control."""
    control = standard(output, rng, n)
    return judged(simout.control_variate_interval(control**2, control, means=0), 1)


def together(output, rng, n, compare):
    found = compare(rivals(output, rng, n)).values()
    truth = output.mean if compare is simout.bonferroni_intervals else 0
    return any(each.warnings for each in found), all(truth in each for each in found)


def with_the_best(output, rng, n, method):
    """The calm system is best by a hair: every interval touches 0, so a tie would not test it."""
    systems = rivals(output, rng, n)
    found = simout.compare_with_best(systems | {"calm": systems["calm"] - 1e-6}, method=method)
    right = all((-1e-6 if name == "calm" else 1e-6) in each for name, each in found.items())
    return any(each.warnings for each in found.values()), right


def region(output, rng, n):
    table = np.column_stack([output.draw(rng, n), output.draw(rng, n)])
    return judged(simout.mean_region(table), (output.mean, output.mean))


def from_a_file(output, rng, n):
    (found,) = simout.analyze({"run": range(n), "y": output.draw(rng, n)}, column="y").results
    return not found.reliable, found.interval is None or output.mean in found.interval


def difference_from_a_file(output, rng, n, paired):
    """The second system halves the output, of the same replication if they are paired."""
    a = output.draw(rng, n)
    b = (a if paired else output.draw(rng, n)) / 2
    table = {"scenario": ["a"] * n + ["b"] * n, "run": [*range(n)] * 2, "y": [*a, *b]}
    (found,) = simout.analyze(table, column="y", paired=paired).comparisons
    return not found.reliable, output.mean / 2 in found.interval


class Listed(VectorisedModel):
    """A model whose replications are drawn beforehand."""

    draws = 1

    def __init__(self, values):
        self.values = values

    def __call__(self, streams):
        return self.values[streams.first : streams.first + streams.n]


def until(output, rng, n, method="auto"):
    """Ask for the precision that about n replications give."""
    model, target = Listed(output.draw(rng, 5000)), 2 * output.sd / np.sqrt(n)
    found = simout.replicate_until(
        model, absolute=target, method=method, budget=5000, progress=False
    )
    return bool(found.warnings or found.interval.warnings), output.mean in found.interval


def selection(output, rng, n, method):
    """The system of this kind is worse by the indifference, which about n replications detect."""
    gap = 2.5 / np.sqrt(n)
    systems = {"worse": standard(output, rng, 5000) + gap, "best": rng.normal(0, 0.5, 5000)}
    found = simout.select_best(
        {name: Listed(x) for name, x in systems.items()},
        method=method,
        indifference=gap,
        budget=4000,
        progress=False,
    )
    return bool(found.warnings), "best" in found.contenders


def proportion(chance, rng, n, method):
    return judged(simout.proportion_interval(rng.binomial(n, chance), n, method=method), chance)


def of_a_run(name, rng, n, method):
    return judged(method(series(name, n, int(rng.integers(10**9)))), EVERY[name].mean)


def regenerative(load, rng, n, method):
    y = (output := delays(load)).draw(rng, n)
    return judged(simout.regenerative_interval(y, y == 0, method=method), output.mean)


def run_quantile(load, rng, n, method):
    found = simout.steady_state_quantile((output := delays(load)).draw(rng, n), 0.9, method=method)
    return judged(found, output.quantile(0.9))


def run_region(load, rng, n, method):
    y = (output := delays(load)).draw(rng, n)
    found = simout.steady_state_region(np.column_stack([y, y > 0]), method=method)
    return judged(found, (output.mean, load))


def table_of(runs):
    return pd.DataFrame({"run": np.repeat(range(len(runs)), len(runs[0])), "y": np.ravel(runs)})


def pooled_quantile(output, rng, shape):
    runs = [output.draw(rng, shape[1]) for _ in range(shape[0])]
    options = {"replication": "run", "column": "y", "by": "none", "quantile": 0.9}
    found = simout.analyze(table_of(runs), **options).results[1]
    return not found.reliable, true_quantile(output, 0.9) in found.interval


def given_warmup(name, rng, shape):
    k, m, cut = shape
    runs = [series(name, m, int(rng.integers(10**9))) for _ in range(k)]
    (found,) = simout.analyze(table_of(runs), replication="run", column="y", warmup=cut).results
    return not found.reliable, EVERY[name].mean in found.interval


def outcomes(trial, subject, size, trials, seed=1):
    """Return whether each trial warned, and whether it was right. Refusals are left out."""
    rng, found = np.random.default_rng(seed), []
    for _ in range(trials):
        with suppress(ValueError):
            found.append(trial(subject, rng, size))
    return np.array(found, bool).reshape(-1, 2).T


def with_methods(name, trial, *methods):
    return {f"`{name}`, {method}": partial(trial, method=method) for method in methods}


OF_REPLICATIONS = {
    **with_methods("mean_interval", mean, "t", "normal", "willink", "bootstrap-t"),
    **with_methods("sd_interval", spread, "chi-square", "bonett"),
    "`quantile_interval`": quantile,
    **with_methods("prediction_interval", prediction, "t", "order-statistics"),
    "`ratio_interval`": ratio,
    "`paired_interval`": paired,
    "`welch_interval`, against a normal system": welch,
    "`welch_interval`, two systems alike": welch_of_two_alike,
    "`antithetic_interval`": antithetic,
    "`control_variate_interval`": controlled,
    "`control_variate_interval`, curved": curved,
    "`bonferroni_intervals`": partial(together, compare=simout.bonferroni_intervals),
    "`compare_all_pairs`": partial(together, compare=simout.compare_all_pairs),
    "`compare_with_control`": partial(
        together, compare=partial(simout.compare_with_control, control="calm", paired=True)
    ),
    **with_methods("compare_with_best", with_the_best, "bonferroni", "dunnett"),
    "`mean_region`": region,
    "`analyze`, a mean": from_a_file,
    "`analyze`, a paired difference": partial(difference_from_a_file, paired=True),
    "`analyze`, an independent difference": partial(difference_from_a_file, paired=False),
}
OF_A_CHANCE = with_methods("proportion_interval", proportion, "wilson", "exact")
OF_MODELS = {
    **with_methods("replicate_until", until, "auto", "t"),
    **with_methods("select_best", selection, "kn", "rinott", "subset"),
}
OF_A_RUN = {
    "`steady_state_mean`, one run": lambda y: simout.steady_state_mean(y).interval,
    **{
        f"`batch_means`, {method}": partial(simout.batch_means, method=method)
        for method in ("plain", "overlapping", "spaced", "weighted")
    },
    "`spectral_interval`": simout.spectral_interval,
    "`arma_interval`": simout.arma_interval,
    **with_methods("sts_interval", simout.sts_interval, "area", "maximum"),
}
OF_A_QUEUE = {
    **with_methods("regenerative_interval", regenerative, "classical", "jackknife"),
    **with_methods("steady_state_quantile", run_quantile, "sectioning", "batching"),
    **with_methods("steady_state_region", run_region, "batch-means", "spectral", "var"),
}
