"""Random experiments, laid out in every way that `docs/your-data.md` promises to read."""

import itertools
import sys
import traceback
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import simout

FACTORS = ["clerks", "beds", "x1", "x2", "k", "buffer", "arrival_rate", "policy", "Schalter", "A"]
FACTORS += ["B", "q", "mix", "shift", "max_queue", "n_cars", "batch", "order", "service_time"]
FACTORS += ["day", "size", "group", "trials", "total_staff", "lead time", "type", "period"]
RUNS = ["run", "rep", "replication", "Run ID", "trial", "iteration", "run", "rep", "j", "nummer"]
ENTITIES = ["customer", "patient_id", "id", "job", "caller", "kunde", "lorry"]
STATIONS = ["station", "node", "where", "desk"]
CLOCKS = ["arrived", "time", "t_in", "uhr", "stamp", "entered"]
COUNTS = ["lost", "breakdowns", "stockouts", "n2", "peak", "z"]
LEVELS = [
    [1, 2, 3, 4],
    [2, 3, 4, 5],
    [0, 1, 2, 3],
    [5, 10, 20, 50],
    [0.6, 0.8, 0.9, 0.95],
    [100, 200, 300, 400],
    ["low", "mid", "high", "top"],
    ["FIFO", "SPT", "EDD", "LIFO"],
    [False, True],
]


@dataclass
class Experiment:
    table: pd.DataFrame
    truth: list[tuple[int, float]]  # each scenario's number of runs and mean of run means
    bystanders: set[str]  # must not be reported as measures
    about: dict


def random_experiment(seed):
    rng = np.random.default_rng(seed)

    def pick(options):
        return options[rng.integers(len(options))]

    count = pick([0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 6, 7])
    factors = [str(name) for name in rng.choice(FACTORS, count, replace=False)]
    levels = [pick(LEVELS)[: 2 if count > 3 else rng.integers(2, 5)] for _ in factors]
    about = {
        "factors": factors,
        "rows": pick(["runs", "runs", "customers", "stations"]),
        "numbers": pick(["restart", "count on", "shared seeds", "own seeds"]),
        "order": pick(["by scenario", "by scenario", "by run", "shuffled"]),
        "ids": pick(["restart", "restart", "count on", "none"]),
        "lost": pick([0, 0, 0.06]),
        "common numbers": rng.random() < 0.3,
    }
    run = pick(["seed", "rng_seed"]) if "seeds" in about["numbers"] else pick(RUNS)
    entity, station, clock, tally = map(pick, (ENTITIES, STATIONS, CLOCKS, COUNTS))
    repeats, first = rng.integers(4, 7 if count > 4 else 13), rng.integers(2)
    cells = list(itertools.product(*(range(len(values)) for values in levels)))
    plan = list(itertools.product(cells, range(repeats)))
    if about["order"] == "by run":
        plan.sort(key=lambda each: each[1])
    effects = [rng.normal(size=len(values)) * pick([0, 0.1, 0.3, 0.3]) for values in levels]
    luck = rng.normal(size=repeats) * 0.2 * about["common numbers"]
    seeds = rng.choice(10**6, len(plan), replace=False)
    stops = pick([[1, 2], [1, 2, 3], ["triage", "doctor"]]) if about["rows"] == "stations" else [0]
    usual, ragged, rate = pick([6, 15, 30]), rng.random() < 0.5, pick([0.3, 1, 4])
    pieces, customers = [], first
    for i, (cell, repeat) in enumerate(plan):
        if repeat > 1 and rng.random() < about["lost"]:
            continue
        mean = 10 * np.exp(sum(e[j] for e, j in zip(effects, cell, strict=True)) + luck[repeat])
        numbers = [repeat + first, i + first, seeds[repeat], seeds[i]]
        piece = {name: values[j] for name, values, j in zip(factors, levels, cell, strict=True)}
        piece[run] = numbers[
            ["restart", "count on", "shared seeds", "own seeds"].index(about["numbers"])
        ]
        if about["rows"] == "runs":
            piece["stay"] = np.array([mean * rng.gamma(50, 1 / 50)])
        else:
            n = 3 + rng.poisson(usual - 3) if ragged else usual
            start = customers if about["ids"] == "count on" else first
            customers += n
            piece[entity] = np.repeat(start + np.arange(n), len(stops))
            piece[station] = np.tile(stops, n)
            later = np.tile(np.arange(len(stops)), n)
            piece[clock] = (np.repeat(rng.exponential(5, n).cumsum(), len(stops)) + later).round(3)
            piece["stay"] = mean * (1 + later) * rng.exponential(size=n * len(stops))
        piece["stay"] = piece["stay"].round(4)
        piece[tally] = rng.poisson(
            rate * piece["stay"] / 10 if seed % 2 else rate, len(piece["stay"])
        )
        pieces.append({name: np.broadcast_to(v, piece["stay"].shape) for name, v in piece.items()})
    table = pd.DataFrame({name: np.concatenate([p[name] for p in pieces]) for name in pieces[0]})
    apart = factors + [station] * (about["rows"] == "stations")
    means = table.assign(all=0).groupby(["all", *apart, run]).stay.mean().groupby(["all", *apart])
    truth = sorted(zip(means.size(), means.mean(), strict=True))
    # Shuffled customers with neither a number nor a clock have no key.
    nameless = about["ids"] == "none" and about["order"] != "shuffled"
    unwanted = {
        tally: rng.random() < 0.5,
        station: len(stops) == 1,
        entity: nameless,
        clock: rng.random() < 0.4,
    }
    table = table.drop(columns=[n for n, gone in unwanted.items() if gone], errors="ignore")
    extras = {"horizon": 480, "model": "v2"}
    if factors:
        place = table[factors[0]].map({value: j for j, value in enumerate(levels[0])})
        extras |= {"outlay": 35.5 + 20 * place, "big": place > 0}
        extras["load"] = (1 + place) / (2.1 + table.groupby(factors[-1]).ngroup())
    for name, values in extras.items():
        if rng.random() < 0.2:
            table.insert(pick([len(factors), table.shape[1]]), name, values)
    if rng.random() < 0.2:
        table.insert(0, run, table.pop(run))
    about["columns shuffled"] = rng.random() < 0.15
    if about["columns shuffled"]:
        table = table[rng.permutation(table.columns)]
    if about["order"] == "shuffled":
        table = table.sample(frac=1, random_state=seed, ignore_index=pick([True, False]))
    if rng.random() < 0.25:
        table.insert(0, pick(["", "index", "line"]), table.index)
    return Experiment(table.reset_index(drop=True), truth, set(table) - {"stay", tally}, about)


def is_refusal(error):
    """Say whether simout raised this on purpose. NumPy and pandas raise ValueError too."""
    last = traceback.extract_tb(error.__traceback__)[-1]
    ours = Path(simout.__file__).parent in Path(last.filename).parents
    return type(error) is ValueError and ours and last.line.startswith("raise ")


def attempt(command, table):
    """Run a Python call as `analyze` prints it, and return None if it is refused."""
    try:
        return eval(command, {"simout": simout, "data": table})
    except ValueError as error:
        if is_refusal(error):
            return None
        raise


def has_the_true_numbers(analysis, experiment):
    found = sorted((f.n, f.estimate) for f in analysis.results if f.measure == "stay")
    same = len(found) == len(experiment.truth) and np.allclose(found, experiment.truth)
    return same and not any(f.measure in experiment.bystanders for f in analysis.results)


def answers_needed(experiment, command="simout.analyze(data)", most=3):
    """Return how many printed commands must be pasted to get the true design, or None."""
    analysis = attempt(command, experiment.table)
    if analysis and not analysis.commands:
        return 0 if has_the_true_numbers(analysis, experiment) else None
    for _, answer in analysis.commands if analysis and most else []:
        if (more := answers_needed(experiment, answer, most - 1)) is not None:
            return 1 + more
    return None


def outcome(experiment):
    """Say what a user of `analyze` would get. Only "wrong" is a result that misleads."""
    analysis = attempt("simout.analyze(data)", experiment.table)
    if analysis is None:
        return "refused"
    right = has_the_true_numbers(analysis, experiment)
    if not right and any(f.reliable for f in analysis.results):
        return "wrong"
    if not analysis.commands:
        return "right" if right else "not reliable"
    if answers_needed(experiment) is None:
        return "asked, but no answer is right"
    return "asked, and guessed right" if right else "asked, and guessed wrong"


if __name__ == "__main__":
    print(Counter(outcome(random_experiment(seed)) for seed in range(*map(int, sys.argv[1:]))))
