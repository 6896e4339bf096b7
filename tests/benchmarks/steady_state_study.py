"""`run.py study`: how often automatic steady-state intervals mislead. Prints Markdown tables."""

import sys

import numpy as np
from joblib import delayed

import simout
from simout.experiments.pools import worker_pool
from simout.models import MM1
from tests.benchmarks import peers
from tests.benchmarks.processes import (
    BURSTY,
    EVERY,
    FAINT,
    HELD_OUT,
    PROCESSES,
    STRENGTHS,
    TUNING,
    series,
    several,
)

LENGTHS = (2000, 10_000, 100_000)
OTHER_LENGTHS = (500, 1000, 3000, 5000, 20_000, 30_000, 50_000)
SHAPES = ((10, 500), (30, 1000), (200, 1000), (5, 10_000), (10, 30_000))
TRIALS, PEER_TRIALS, SEVERAL_TRIALS = 2000, 200, 1000
MOST_MISLEADING = 0.06
RED_LONGEST = 10_000  # its search takes time quadratic in the length


def outcomes(name, n):
    results = (simout.steady_state_mean(series(name, n, trial)) for trial in range(TRIALS))
    truth = EVERY[name].mean
    return np.transpose([(r.reliable, truth in r.interval, r.interval.half_width) for r in results])


def misleading(reliable, covers):
    return np.mean(reliable * (1 - covers))


def own_row(name, n):
    process = PROCESSES[name]
    reliable, covers, half = outcomes(name, n)
    misleads = misleading(reliable, covers)
    width = np.median(half) / (1.96 * np.sqrt(process.variance / n))
    among = f"{np.average(covers, weights=reliable):.1%}" if reliable.sum() >= 20 else ""
    must_answer = n == 100_000 or name == "independent exponentials"
    short = misleads > MOST_MISLEADING or (must_answer and (reliable.mean() < 0.9 or width > 1.5))
    short |= reliable.mean() >= 0.25 and np.average(covers, weights=reliable) < 0.9
    label = name + " †" * (name in TUNING)
    cells = [label, f"{n:,}", f"{reliable.mean():.1%}", f"{misleads:.1%}", among, f"{width:.2f}"]
    return f"| {' | '.join(cells)} | {'**short**' * bool(short)} |"


def peer_row(name, label):
    truth, cells = PROCESSES[name].mean, []
    for n in LENGTHS:
        if label == "red" and n > RED_LONGEST:
            cells.append("not run")
            continue
        answers = [peers.METHODS[label](series(name, n, trial)) for trial in range(PEER_TRIALS)]
        given = [answer for answer in answers if answer]
        wrong = sum(not low <= truth <= high for low, high in given)
        cells.append(f"{wrong / PEER_TRIALS:.0%} ({len(given) / PEER_TRIALS:.0%})")
    return f"| {label} | {' | '.join(cells)} |"


def sequential_trial(trial):
    run = MM1(arrival_rate=0.9, service_mean=1).endless_run((1, "sequential", trial))
    stopped = simout.extend_until(run, relative=0.075, confidence=0.9, progress=False)
    return stopped.n, 9 in stopped.interval


def table(heading, make_row, names, variants):
    print(f"| {' | '.join(heading)} |\n|:--{'|--:' * (len(heading) - 1)}|")
    rows = worker_pool(-1, return_as="generator")(
        delayed(make_row)(name, variant) for name in names for variant in variants
    )
    for line in rows:
        print(line, flush=True)
    print()


def own():
    heading = ["Process", "m", "Reliable", "Misleading", "Coverage if reliable", "Relative width"]
    table([*heading, "Target"], own_row, PROCESSES, LENGTHS)


def other_lengths():
    print(f"| m | Highest misleading | Processes over {MOST_MISLEADING:.0%} |\n|--:|--:|:--|")
    for n in OTHER_LENGTHS:
        found = worker_pool(-1)(delayed(outcomes)(name, n) for name in PROCESSES)
        misleads = [misleading(reliable, covers) for reliable, covers, _ in found]
        over = [
            f"{k} ({m:.1%})"
            for k, m in zip(PROCESSES, misleads, strict=True)
            if m > MOST_MISLEADING
        ]
        print(f"| {n:,} | {max(misleads):.1%} | {', '.join(over) or 'none'} |", flush=True)
    print()


def drifts():
    cases = (100, 2000), (100, 5000), (100, 10_000), (1000, 20_000), (5000, 100_000)
    heading = " | ".join(f"T = {steps:,}, m = {n:,}" for steps, n in cases)
    print(f"| Strength | {heading} |\n{'|--:' * 6}|")
    for strength in STRENGTHS:
        found = worker_pool(-1)(
            delayed(outcomes)(f"drift {strength} over {steps}", n) for steps, n in cases
        )
        cells = [f"{misleading(reliable, covers):.1%}" for reliable, covers, _ in found]
        print(f"| {strength} | {' | '.join(cells)} |", flush=True)
    print()


def several_row(name):
    cells = []
    for runs, n in SHAPES:
        trials = range(SEVERAL_TRIALS // 5 if name in FAINT else SEVERAL_TRIALS)
        found = [simout.steady_state_mean(several(name, runs, n, trial)) for trial in trials]
        reliable, covers = np.transpose(
            [(r.reliable, EVERY[name].mean in r.interval) for r in found]
        )
        cells.append(f"{misleading(reliable, covers * 1):.1%} ({reliable.mean():.0%})")
    return f"| {name} | {' | '.join(cells)} |"


def several_runs():
    print(f"| Process | {' | '.join(f'{k} × {n:,}' for k, n in SHAPES)} |\n|:--{'|--:' * 5}|")
    for line in worker_pool(-1, return_as="generator")(
        map(delayed(several_row), PROCESSES | HELD_OUT | BURSTY | FAINT)
    ):
        print(line, flush=True)
    print()


def sequential():
    n, covers = np.mean(worker_pool(-1)(map(delayed(sequential_trial), range(TRIALS))), axis=0)
    print(
        f"Sequential: covers {covers:.1%}, with {n:,.0f} observations ({n / 213_183:.2f} times).\n"
    )


def others():
    for name in list(TUNING)[:4]:
        table([name, *(f"m = {n:,}" for n in LENGTHS)], peer_row, [name], peers.METHODS)


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (own, other_lengths, drifts, several_runs, sequential, others)
    }
    for name in sys.argv[1:] or parts:
        parts[name]()
