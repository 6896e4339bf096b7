"""`run.py study`: how often each function's 95% statement is wrong and carries no warning."""

import re
import sys
from functools import partial

import numpy as np
from joblib import delayed

import simout
from simout.course.locations import ROOT
from simout.experiments.pools import worker_pool
from simout.models import NormalSystem
from tests.benchmarks import statements as tried
from tests.benchmarks.outputs import OUTPUTS
from tests.benchmarks.processes import PROCESSES

SCREENING, TRIALS, FINALISTS = 400, 4000, 3
# These get a quarter of the trials.
SLOW = ("analyze", "bootstrap", "arma", ", var", "curved", "select_best", "until")
CHANCES = (0.002, 0.02, 0.1, 0.5)
SIZES = (10, 30, 100, 1000)


def kinds(sizes, names=OUTPUTS):
    return {f"{name}, n = {n:,}": (OUTPUTS[name], n) for name in names for n in sizes}


def is_hidden(label, case):
    """Say whether a case is one of those that no check can see; `docs/methods.md` lists them."""
    name, size = case.rsplit(", ", 1)
    n = int(re.sub(r"\D", "", size.split(" × ")[-1].split(" less ")[0]))
    return (
        (size == "n = 10" and not name.startswith("chance"))
        or (name == "jumping" and (n < 100 or label in tried.OF_MODELS))  # they start with 20 or 30
        or (name == "AR(1) 0.3" and n <= 100)
        or (name == "slow AR(1) under noise" and n < 2000)
    )


def rows():
    """Yield (function, trial, its cases)."""
    for label, trial in tried.OF_REPLICATIONS.items():
        sizes = SIZES[:3] if "bootstrap" in label else SIZES
        # Small samples on a curve are always warned of, so they would show nothing.
        yield label, trial, kinds((100, 3000, 30_000) if "curved" in label else sizes)
    chances = {f"chance {p}, n = {n:,}": (p, n) for p in CHANCES for n in SIZES}
    for label, trial in tried.OF_A_CHANCE.items():
        yield label, trial, chances
    for label, trial in tried.OF_MODELS.items():
        yield label, trial, kinds((30, 100, 500), list(OUTPUTS)[:7])
    runs = {f"{name}, n = {n:,}": (name, n) for name in PROCESSES for n in (500, 2000, 30_000)}
    runs |= {f"drift {s} over 100, n = 2,000": (f"drift {s} over 100", 2000) for s in (1, 2, 8)}
    for label, method in tried.OF_A_RUN.items():
        yield label, partial(tried.of_a_run, method=method), runs
    queues = {
        f"M/M/1 at load {load}, n = {n:,}": (load, n)
        for load in (0.5, 0.8, 0.9)
        for n in (2000, 10_000, 100_000)
    }
    for label, trial in tried.OF_A_QUEUE.items():
        yield label, trial, queues
    shapes = (3, 500), (10, 500), (500, 10)
    pooled = {f"{name}, {k} × {m}": (OUTPUTS[name], (k, m)) for name in OUTPUTS for k, m in shapes}
    yield "`analyze`, pooled quantile", tried.pooled_quantile, pooled
    shapes = (10, 500, 250), (30, 1000, 100), (30, 1000, 500)
    cut = {f"{p}, {k} × {m:,} less {c}": (p, (k, m, c)) for p in PROCESSES for k, m, c in shapes}
    yield "`analyze`, a warm-up that you give", tried.given_warmup, cut


def hardest(trial, cases, fewer):
    """Screen every case, and try the worst afresh, so that bad luck does not set the figure."""

    def rate(case, trials, seed):
        return tried.outcomes(trial, *cases[case], trials // fewer, seed)[1].mean()

    finalists = sorted(cases, key=partial(rate, trials=SCREENING, seed=1))[-FINALISTS:]
    worst = max(finalists, key=partial(rate, trials=TRIALS // 2, seed=2))
    return worst, f"{rate(worst, TRIALS, 3):.1%}"


def row(label, trial, cases):
    fewer = 4 if any(word in label for word in SLOW) else 1
    hidden = {case: cases.pop(case) for case in list(cases) if is_hidden(label, case)}
    cells = [label, *hardest(trial, cases, fewer), *(hardest(trial, hidden, 4) if hidden else "  ")]
    return f"| {' | '.join(cells)} |".replace("|   ", "| ")


def table():
    """Print the table, and put it in the manual."""
    lines = ["| Function | Hardest case | Misleads | Hardest hidden case | Misleads |"]
    lines.append("|:--|:--|--:|:--|--:|")
    work = (delayed(row)(label, trial, dict(cases)) for label, trial, cases in rows())
    for line in worker_pool(-1, return_as="generator")(work):
        print(line, flush=True)
        lines.append(line)
    page = ROOT / "docs" / "methods.md"
    old = re.compile(re.escape(lines[0]) + r"\n(\|.*\n)*")
    page.write_text(old.sub("\n".join(lines) + "\n", page.read_text("utf-8")), "utf-8")


def picks_the_best(budget, seed):
    """Chen and others' first experiment: ten normal systems with means 0 to 9 and deviation 6."""
    systems = {i: NormalSystem(mean=i, sd=6) for i in range(10)}
    options = {"common": False, "seed": seed, "progress": False, "budget": budget}
    ocba = simout.select_best(systems, method="ocba", first_stage=10, **options)
    equal = simout.select_best(systems, method="subset", first_stage=budget // 10, **options)
    return ocba.best == 0, equal.best == 0


def ocba():
    print("\n| Budget | OCBA picks the best | Equal shares do |\n|--:|--:|--:|")
    for budget in 300, 600, 1200, 4000:
        found = worker_pool(-1)(delayed(picks_the_best)(budget, seed) for seed in range(2000))
        print("| {:,} | {:.1%} | {:.1%} |".format(budget, *np.mean(found, axis=0)), flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (table, ocba)}
    for name in sys.argv[1:] or parts:
        parts[name]()
