"""`run.py study`: how often each function warns, and its coverage with and without a warning."""

import re
import sys
from functools import partial

import numpy as np
import pandas as pd
from joblib import delayed

import simout
from simout.course.locations import ROOT
from simout.experiments.pools import worker_pool
from simout.models import NormalSystem
from tests.benchmarks import statements as tried
from tests.benchmarks.outputs import OUTPUTS, bank
from tests.benchmarks.processes import PROCESSES

CASES = ROOT / "docs" / "warnings.csv"
TRIALS = 1000
SLOW = ("analyze", "bootstrap", "arma", ", var", "curved", "select_best", "until")
# These get four times the trials, on the outputs that the manual shows.
HEADLINE = (
    "`analyze`, a mean",
    "`mean_interval`, t",
    "`replicate_until`, auto",
    "`replicate_until`, t",
)
SHOWN = ["bank", "normal", "exponential", "lognormal", "Weibull"]
INDEPENDENT = ["bank", *(name for name in OUTPUTS if not re.match("AR|one run", name))]
CHAPTER_8 = "M/M/1, load 0.8, warm-up deleted"


def cases():
    """Yield (function, trial, kind of output, size)."""
    for label, trial in tried.OF_REPLICATIONS.items():
        sizes = (10, 30, 100) if re.search("bootstrap|analyze", label) else (10, 30, 100, 1000)
        for name in ["bank", *OUTPUTS]:
            yield from (
                (label, trial, name, n) for n in ((100, 3000) if "curved" in label else sizes)
            )
    for label, trial in tried.OF_A_CHANCE.items():
        for p in 0.002, 0.02, 0.1, 0.5:
            yield from ((label, trial, p, n) for n in (10, 30, 100, 1000))
    for label, trial in tried.OF_MODELS.items():
        yield from ((label, trial, name, n) for name in INDEPENDENT for n in (30, 200))
    for label, method in tried.OF_A_RUN.items():
        for name in [CHAPTER_8, *PROCESSES, "drift 2 over 100", "M/G/1, lognormal services"]:
            trial = partial(tried.of_a_run, method=method)
            yield from ((label, trial, name, n) for n in (500, 2000, 20_000))
    for label, trial in tried.OF_A_QUEUE.items():
        for load in 0.5, 0.8, 0.9:
            yield from ((label, trial, load, n) for n in (2000, 10_000, 100_000))
    for shape in (3, 500), (10, 500), (500, 10):
        for name in OUTPUTS:
            yield "`analyze`, a pooled quantile", tried.pooled_quantile, name, shape
    for shape in (10, 500, 250), (30, 1000, 500):
        for name in PROCESSES:
            yield "`analyze`, a warm-up that you give", tried.given_warmup, name, shape


def measured(label, trial, name, size, trials=TRIALS):
    """Return one row of the study."""
    if label in HEADLINE and name in SHOWN:
        trials *= 4
    elif any(word in label for word in SLOW) and not (name in SHOWN and "difference" in label):
        trials //= 4
    elif label in tried.OF_A_QUEUE or (label in tried.OF_A_RUN and "plain" not in label):
        trials //= 2
    subject = bank() if name == "bank" else OUTPUTS.get(name, name)
    warned, right = tried.outcomes(trial, name if "warm-up" in label else subject, size, trials)
    shares = [warned, right, right[~warned], right[warned]]
    shares = [round(100 * x.mean(), 1) if len(x) else np.nan for x in shares]
    size = size if isinstance(size, int) else " x ".join(map(str, size[:2]))
    kind = {True: f"M/M/1, load {name}", False: f"probability {name}"}[label in tried.OF_A_QUEUE]
    return [
        label.replace("`", ""),
        name if isinstance(name, str) else kind,
        size,
        len(right),
        *shares,
    ]


def measure():
    """Try every case, and write the results to the manual's CSV file."""
    rows = worker_pool(-1)(delayed(measured)(*case) for case in cases())
    columns = ["function", "output", "n", "trials", "warns", "covers"]
    study = pd.DataFrame(rows, columns=[*columns, "covers_unwarned", "covers_warned"])
    study[study.trials > 0].to_csv(CASES, index=False, lineterminator="\n")


def _markdown(headings, rows, texts):
    rule = "|" + ":--|" * texts + "--:|" * (len(headings) - texts)
    return [f"| {' | '.join(headings)} |", rule, *(f"| {' | '.join(row)} |" for row in rows)]


def _by_case(study, function, outputs, sizes, headings, size="n"):
    """Return one function's table. A column that would be empty is left out."""

    def shares(case):
        counts = case.trials * np.array([100, 100, 100 - case.warns, case.warns]) / 100
        values = case.covers, case.warns, case.covers_unwarned, case.covers_warned
        return [f"{v:.1f}%" if n >= 20 else "" for v, n in zip(values, counts, strict=True)]

    study = study.set_index(["function", "output", "n"])
    rows = [
        [output, f"{n:,}", *shares(study.loc[function, output, str(n)])]
        for output in outputs
        for n in sizes
    ]
    columns = zip(["Output", size, *headings], *rows, strict=True)
    headings, *rows = zip(*(column for column in columns if any(column[1:])), strict=True)
    return _markdown(headings, rows, 1)


def _by_function(study):
    rows = []
    for function, found in study.groupby("function", sort=False):
        works, fails = found[found.covers >= 92], found[found.covers <= 85]
        counts = ((works.warns <= 20), (fails.warns > 50))
        name = re.sub(r"^\w+", r"`\g<0>`", function)
        rows.append([name, str(len(found)), *(f"{x.sum()} of {len(x)}" for x in counts)])
    headings = ["Function", "Cases", "Good coverage: seldom warns", "Poor coverage: usually warns"]
    return _markdown(headings, rows, 1)


def tables():
    """Put the tables into the manual, each in place of the one under its comment."""
    study = pd.read_csv(CASES, dtype={"n": str})
    plain = ["Coverage", "Warned", "Coverage if not warned", "Coverage if warned"]
    judged = ["Coverage", "Not reliable", "Coverage if reliable", "Coverage if not"]
    runs = [CHAPTER_8, "M/M/1, load 0.9, empty", "M/G/1, lognormal services"]
    runs += ["independent exponentials", "on-off machine", "slow AR(1) under noise"]
    found = {
        "means": _by_case(study, "analyze, a mean", SHOWN, (10, 30), judged),
        "paired": _by_case(study, "analyze, a paired difference", SHOWN, (10, 30), judged),
        "independent": _by_case(
            study, "analyze, an independent difference", SHOWN, (10, 30), judged
        ),
        "until": _by_case(study, "replicate_until, auto", SHOWN, (200,), plain),
        "until-t": _by_case(study, "replicate_until, t", SHOWN, (200,), plain),
        "t": _by_case(study, "mean_interval, t", SHOWN, (10, 30, 100), plain),
        "batches": _by_case(study, "batch_means, plain", runs, (2000, 20_000), plain, size="m"),
        "functions": _by_function(study),
    }
    page = ROOT / "docs" / "methods.md"
    text = page.read_text("utf-8")
    for name, lines in found.items():
        old = re.compile(rf"(?<=<!-- table: {name} -->\n\n)(\|.*\n)*")
        text = old.sub("\n".join(lines) + "\n", text)
    page.write_text(text, "utf-8")


def picks_the_best(budget, seed):
    """Chen and others' first experiment: ten normal systems with means 0 to 9 and deviation 6."""
    systems = {i: NormalSystem(mean=i, sd=6) for i in range(10)}
    options = {"common": False, "seed": seed, "progress": False, "budget": budget}
    ocba = simout.select_best(systems, method="ocba", first_stage=10, **options)
    equal = simout.select_best(systems, method="subset", first_stage=budget // 10, **options)
    return ocba.best == 0, equal.best == 0


def ocba():
    print("\n| Budget | OCBA | Equal allocation |\n|--:|--:|--:|")
    for budget in 300, 600, 1200, 4000:
        found = worker_pool(-1)(delayed(picks_the_best)(budget, seed) for seed in range(2000))
        print("| {:,} | {:.1%} | {:.1%} |".format(budget, *np.mean(found, axis=0)), flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (measure, tables, ocba)}
    for name in sys.argv[1:] or parts:
        parts[name]()
