"""Processes whose steady-state mean and variance parameter are known exactly."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simout import StreamBlock, time_batches
from simout.models import AR1, MM1


class Process(NamedTuple):
    run: Callable  # (StreamBlock of one replication, length) -> series
    mean: float
    variance: float  # the limit of n Var(average)


def queue(load, work=0.0):
    settings = {"arrival_rate": load, "service_mean": 1, "initial_work": work}
    exact = MM1(**settings)
    return Process(
        lambda block, n: MM1(**settings, customers=n).delays(block)[0],
        exact.steady_state_delay(),
        exact.delay_variance_parameter(),
    )


def ar(block, n, phi, start=None):
    return AR1(phi=phi, length=n, start=start).series(block)[0]


def noise(block, n):
    return block.normal("white", n)[0]


def fading(height, time_constant):
    return Process(lambda b, n: height * np.exp(-np.arange(n) / time_constant) + noise(b, n), 0, 1)


def two_states(block, n, share, chance):
    """A chain that is 1 for `share` of the time, and is drawn afresh with this `chance` a step."""
    redrawn = block.uniform("redraw", n)[0] < chance
    last = np.maximum.accumulate(np.arange(n) * redrawn)
    return (block.uniform("state", n)[0] < share)[last] * 1.0


def lognormal_queue(block, n, load, sigma):
    """Delays with lognormal services, of mean 1 and second moment exp(sigma²)."""
    services = np.exp(sigma * block.normal("services", n - 1)[0] - sigma**2 / 2)
    walk = np.append(0, np.cumsum(services - block.exponential("gaps", n - 1)[0] / load))
    return walk - np.minimum.accumulate(walk)


def number_in_system(block, n):
    trace = MM1(arrival_rate=0.7, service_mean=1, customers=n).traces(block)[0]
    return time_batches(*trace.in_system(), batches=n, end=n)


# The rule's constants were chosen on these five.
TUNING = {
    "M/M/1, load 0.9, empty": queue(0.9),
    "M/M/1, load 0.8, 100 of work": queue(0.8, 100.0),
    "AR(1) 0.99, 10 sd off": Process(lambda b, n: ar(b, n, 0.99, 10.0), 0, 199),
    "independent exponentials": Process(lambda b, n: b.exponential("x", n)[0], 1, 1),
    "fading bias under noise": fading(2, 200),
}

OTHERS = {
    "on-off machine": Process(lambda b, n: two_states(b, n, 0.1, 0.05), 0.1, 0.09 * 1.95 / 0.05),
    "slow AR(1) under noise": Process(lambda b, n: ar(b, n, 0.99) + 3 * noise(b, n), 0, 199 + 9),
    "lognormal of AR(1) 0.9": Process(
        lambda b, n: np.exp(ar(b, n, 0.9)),
        np.exp(0.5),
        np.e * (np.e - 1 + 2 * np.expm1(0.9 ** np.arange(1, 500)).sum()),
    ),
    "AR(1) -0.7": Process(lambda b, n: ar(b, n, -0.7), 0, 0.3 / 1.7),
    "cycle of 24 plus noise": Process(
        lambda b, n: np.sin(2 * np.pi * np.arange(n) / 24) + noise(b, n), 0, 1
    ),
    "damped swing under noise": Process(
        lambda b, n: 5 * np.exp(-np.arange(n) / 80) * np.cos(np.arange(n) / 20) + noise(b, n), 0, 1
    ),
    "Pareto, tail index 3": Process(lambda b, n: np.exp(b.exponential("x", n)[0] / 3), 1.5, 0.75),
    "event of chance 0.005": Process(
        lambda b, n: (b.uniform("x", n)[0] < 0.005) * 1.0, 0.005, 0.005 * 0.995
    ),
    "M/M/1 number in system, load 0.7": Process(
        number_in_system, 0.7 / 0.3, 2 * 0.7 * 1.7 / 0.3**4
    ),
}

PROCESSES = TUNING | OTHERS


def drift(strength, time_constant=100):
    """Unit noise plus an AR(1) that adds `strength` to the variance parameter."""
    phi = 1 - 1 / time_constant
    sd = np.sqrt(strength * (1 - phi) / (1 + phi))
    return Process(lambda b, n: sd * ar(b, n, phi) + noise(b, n), 0, 1 + strength)


STRENGTHS = (0.25, 0.5, 1, 2, 4, 8, 16)  # 4 is 0.02 times an AR(1) of 0.99 with unit shocks
DRIFTS = {
    f"drift {strength} over {steps}": drift(strength, steps)
    for steps in (100, 1000, 5000)
    for strength in STRENGTHS
}
# Starts that are too faint to see, and last for a large part of a short run.
FAINT = {
    f"bias {h} over {steps}": fading(h, steps) for h in (0.05, 0.15) for steps in (50, 200, 1000)
}
BURSTY = {
    "M/G/1, lognormal services": Process(
        lambda b, n: lognormal_queue(b, n, 0.6, 1.5), 0.6 * np.exp(2.25) / 0.8, np.nan
    ),
    "a rare regime under noise": Process(
        lambda b, n: 3 * two_states(b, n, 0.05, 0.01) + noise(b, n), 0.15, np.nan
    ),
}
# First tried when the rule for several runs was finished.
HELD_OUT = {
    "M/M/1, load 0.95, empty": queue(0.95),
    "M/M/1, load 0.5, 30 of work": queue(0.5, 30.0),
    "M/D/1, load 0.85, empty": Process(
        lambda b, n: lognormal_queue(b, n, 0.85, 0), 0.85 / 0.3, np.nan
    ),
    "a delay over 10, load 0.8": Process(
        lambda b, n: (queue(0.8).run(b, n) > 10) * 1.0, 0.8 * np.exp(-2), np.nan
    ),
    "AR(1) 0.95, 1 sd off": Process(lambda b, n: ar(b, n, 0.95, 1.0), 0, 39),
    "bias 0.5 over 100": fading(0.5, 100),
}
WARM = {
    "M/M/1, load 0.8, warm-up deleted": Process(
        lambda b, n: queue(0.8).run(b, n + 1000)[1000:], 4, queue(0.8).variance
    )
}
EVERY = PROCESSES | DRIFTS | FAINT | BURSTY | HELD_OUT | WARM


def series(name, n, trial, seed=1):
    return EVERY[name].run(StreamBlock((seed, name, n), 1, trial), n)


def several(name, runs, n, trial, seed=1):
    return np.array([series(name, n, trial * runs + i, seed) for i in range(runs)])
