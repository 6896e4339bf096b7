"""Kinds of output whose distribution is known exactly, to give to the methods for replications."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import signal, stats

import simout
from simout.models import Bank


class Output(NamedTuple):
    draw: Callable  # (Generator, n) -> values
    mean: float
    sd: float
    quantile: Callable


def of(distribution, draw):
    return Output(draw, distribution.mean(), distribution.std(), distribution.ppf)


def autoregressive(phi):
    def draw(rng, n):
        shocks = rng.normal(size=n) * np.append(1, np.full(n - 1, np.sqrt(1 - phi**2)))
        return signal.lfilter([1], [1, -phi], shocks)

    return of(stats.norm(), draw)


def delays(load):
    """M/M/1 delays with a mean service of 1, which start in the steady state."""

    def draw(rng, n):
        start = (rng.random() < load) * rng.exponential(1 / (1 - load))
        steps = rng.exponential(size=n - 1) - rng.exponential(1 / load, n - 1)
        walk = np.append(0, steps.cumsum())
        return walk - np.minimum(np.minimum.accumulate(walk), -start)

    def quantile(q):
        return max(np.log(load / (1 - q)), 0) / (1 - load)

    return Output(draw, load / (1 - load), np.sqrt(load * (2 - load)) / (1 - load), quantile)


@cache
def bank_days(tellers):
    """Daily mean delays, on common random numbers. Drawing from them makes their mean exact."""
    return simout.replicate(Bank(tellers=tellers), 40_000, seed=1, progress=False)["delay"]


@cache
def bank(tellers=5):
    days = bank_days(tellers)
    return Output(
        lambda rng, n: rng.choice(days, n), days.mean(), days.std(), lambda q: np.quantile(days, q)
    )


NORMAL = of(stats.norm(), lambda rng, n: rng.normal(size=n))
JUMP = Output(
    lambda rng, n: rng.normal(size=n) + 25 * (rng.random(n) < 0.05),
    1.25,
    np.sqrt(1 + 625 * 0.05 * 0.95),
    lambda q: stats.norm.ppf(q / 0.95),  # below the jump
)
OUTPUTS = {
    "normal": NORMAL,
    "exponential": of(stats.expon(), lambda rng, n: rng.exponential(size=n)),
    "lognormal": of(stats.lognorm(1), lambda rng, n: rng.lognormal(size=n)),
    "Weibull": of(stats.weibull_min(0.5), lambda rng, n: rng.weibull(0.5, n)),
    "heavy-tailed": of(stats.t(5), lambda rng, n: rng.standard_t(5, n)),
    "tied": of(stats.poisson(1), lambda rng, n: rng.poisson(1, n) * 1.0),
    "rare": of(stats.bernoulli(0.02), lambda rng, n: (rng.random(n) < 0.02) * 1.0),
    "jumping": JUMP,
    "AR(1) 0.3": autoregressive(0.3),
    "AR(1) 0.9": autoregressive(0.9),
    "one run's delays": delays(0.9),
}
