"""`run.py bench`: every speed as a ratio to something timed in the same run."""

import gzip
import io
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import joblib
import numpy as np
import pandas as pd

import simout
from simout.course.locations import find_chapters
from simout.files.options import Options
from simout.files.reading import read
from simout.models import AR1, MM1, Bank
from simout.publishing.running import run_chapters
from tests.benchmarks import peers, queues
from tests.benchmarks.homework import measure_homework
from tests.benchmarks.pages import measure_pages
from tests.benchmarks.start import measure_start
from tests.notebooks.probing import probe


def seconds(*works, repeats=5):
    """Return each work's best time, taking turns so that a busy moment hits all alike."""
    best = [np.inf] * len(works)
    for _ in range(repeats):
        for i, work in enumerate(works):
            began = time.perf_counter()
            work()
            best[i] = min(best[i], time.perf_counter() - began)
    return best


def row(what, value, at_least=None, at_most=None):
    target = f"at least {at_least}" if at_least else f"at most {at_most}"
    met = value >= at_least if at_least else value <= at_most
    print(f"| {what} | {value:,.2f} | {target} | {'met' if met else 'MISSED'} |", flush=True)


def mm1_against_the_limit(n, m):
    rng, block = np.random.default_rng(1), simout.StreamBlock(1, n)
    limit, ours = seconds(
        lambda: (rng.exponential(size=(n, m)), rng.exponential(size=(n, m))),
        lambda: MM1(customers=m).delays(block),
    )
    row(f"M/M/1, {n:,} run(s) of {m:,}: speed over drawing alone", limit / ours, 0.45)


def against_simulators(name, model, n, customers, settings, target):
    for peer, run in ("SimPy", queues.simpy_queue), ("Ciw", queues.ciw_queue):
        served = run(*settings, 10_000)
        theirs, ours = seconds(
            lambda run=run: run(*settings, 10_000), lambda: simout.replicate(model, n), repeats=3
        )
        row(
            f"{name}: speed over {peer}'s",
            n * customers / ours / (served / theirs),
            target,
        )


def models():
    for n, m in (1, 5_000_000), (200_000, 25), (10_000, 500):
        mm1_against_the_limit(n, m)
    against_simulators("M/M/1", MM1(customers=1_000_000), 4, 1_000_000, (1, 0.9), 200)
    against_simulators("Bank", Bank(), 10_000, 480, (5, 4), 100)


def estimators():
    long = MM1(customers=10_000_000).delays(simout.StreamBlock(1))[0]
    short = long[:1_000_000].copy()
    ours, kim, arviz = seconds(
        *(lambda f=f: f(short) for f in (peers.ours, peers.kim_convergence, peers.arviz_error))
    )
    row("`steady_state_mean`, 10⁶: speed over kim-convergence's", kim / ours, 1)
    row("`steady_state_mean`, 10⁶: speed over ArviZ's `mcse`", arviz / ours, 5)
    ours, variance = seconds(lambda: peers.ours(long), long.var)
    row("`steady_state_mean`, 10⁷: time over `numpy.var`", ours / variance, at_most=6)
    tracemalloc.start()
    peers.ours(long)
    row(
        "the same: extra memory over the input",
        tracemalloc.get_traced_memory()[1] / long.nbytes,
        at_most=2,
    )
    tracemalloc.stop()
    for runs in 10, 1000:
        table = long.reshape(runs, -1)
        for name, y in {"equal": table, "unequal": [r[i:] for i, r in enumerate(table)]}.items():
            ours, variance = seconds(lambda y=y: simout.steady_state_mean(y), long.var)
            row(
                f"the same, {runs:,} {name} runs: time over `numpy.var`", ours / variance, at_most=3
            )
    methods = {
        "steady_state_mean": simout.steady_state_mean,
        "batch means": simout.batch_means,
        "overlapping": lambda y: simout.batch_means(y, method="overlapping"),
        "spaced": lambda y: simout.batch_means(y, method="spaced"),
        "weighted": lambda y: simout.batch_means(y, method="weighted"),
        "ARMA": simout.arma_interval,
        "spectral": simout.spectral_interval,
        "regenerative": lambda y: simout.regenerative_interval(y, y == 0),
        "jackknife": lambda y: simout.regenerative_interval(y, y == 0, method="jackknife"),
        "area": simout.sts_interval,
        "maximum": lambda y: simout.sts_interval(y, method="maximum"),
        "sectioning": lambda y: simout.steady_state_quantile(y, 0.9),
        "MSER-5": simout.mser,
    }
    for name, method in methods.items():
        large, small = seconds(lambda f=method: f(long), lambda f=method: f(short), repeats=7)
        row(f"{name}: time for 10⁷ over time for 10⁶", large / small, at_most=15)


def workers():
    one, two = seconds(
        *(
            lambda j=j: simout.replicate(queues.simpy_model, 40, n_jobs=j, progress=False)
            for j in (1, 2)
        ),
    )
    row("`replicate` on SimPy: two workers' speed over one's", one / two, 1.7)
    for n_jobs in 1, 2:
        experiment_against_joblib(n_jobs)


def ten_milliseconds(streams, size):
    end = time.process_time() + 0.01
    while time.process_time() < end:
        pass
    return {"x": streams["x"].random(size).sum(), "y": streams["y"].random()}


def experiment_against_joblib(n_jobs, sizes=(1, 2, 3, 4, 5, 6), n=40):
    def ours():
        with tempfile.TemporaryDirectory() as folder:
            store = Path(folder, "results.db")
            options = {"n_jobs": n_jobs, "store": store, "progress": False}
            simout.experiment(ten_milliseconds, {"size": sizes}, n, **options)

    def bare():
        call = joblib.delayed(ten_milliseconds)
        joblib.Parallel(n_jobs)(
            call(simout.Streams(1, i), size) for size in sizes for i in range(n)
        )

    stored, loop = seconds(ours, bare)
    what = f"`experiment` with a store, 10 ms model, n_jobs={n_jobs}: time over a joblib loop"
    row(what, stored / loop, at_most=1.1)


def factorial(cell):
    policy = np.array(["FIFO", "SPT"])[cell // 6]
    return {"policy": policy, "clerks": 2 + cell // 2 % 3, "rate": 0.6 + cell % 2 / 4}


def files():
    layouts = {
        "100 runs": lambda n, y: {
            "run": np.arange(n) * 100 // n,
            "customer": np.arange(n) % (n // 100),
            "wait": y,
        },
        "three factors, 120 runs": lambda n, y: {
            **factorial(np.arange(n) * 120 // n // 10),
            "run": np.arange(n) * 120 // n % 10,
            "customer": np.arange(n) - (np.arange(n) * 120 // n * n + 119) // 120,
            "wait": y,
        },
        "three factors, a run in each row": lambda n, y: {
            **factorial(np.arange(n) % 12),
            "run": np.arange(n) // 12,
            "wait": np.random.default_rng(1).permutation(y),
        },
        "the same, run numbers that never restart": lambda n, y: {
            **factorial(np.arange(n) * 12 // n),
            "run": np.arange(n),
            "wait": np.random.default_rng(1).permutation(y),
        },
        "one column": lambda n, y: {"wait": y},
        "state log": lambda n, y: {"time": np.cumsum(y**2), "queue": np.abs(3 * y).astype(int)},
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "output.csv")
        for name, layout in layouts.items():
            times = []
            for n in (1_000_000, 10_000_000) if "three factors" in name else (1_000_000,):
                pd.DataFrame(layout(n, AR1(length=n).series(simout.StreamBlock(1))[0])).to_csv(
                    path, index=False
                )
                times.append(
                    seconds(lambda: simout.analyze(path), lambda: pd.read_csv(path), repeats=7)
                )
            row(
                f"`analyze`, 10⁶ rows, {name}: time over `read_csv`",
                times[0][0] / times[0][1],
                at_most=3,
            )
            if len(times) > 1:
                row("the same: time for 10⁷ rows over 10⁶", times[1][0] / times[0][0], at_most=15)


def shapes():
    def nested(objects):
        values = np.random.default_rng(1).random((20, objects))
        return json.dumps([{f"q{j}": {"wait": x} for j, x in enumerate(run)} for run in values])

    def times(step, *texts):
        return seconds(*(lambda t=t: step(io.StringIO(t)) for t in texts), repeats=3)

    few, many = times(lambda file: read(file, Options()), nested(100), nested(400))
    row("Reading JSON: time for 400 nested objects over 100", many / few, at_most=6)
    values = list(map(str, AR1(length=400_000).series(simout.StreamBlock(1))[0]))
    line, column = times(simout.analyze, ",".join(values), "\n".join(values))
    row("`analyze`, 400,000 values: time on one line over a column", line / column, at_most=5)


def peak_memory(statement, path):
    """Return the peak resident memory of a new process that runs `statement`, on Linux."""
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    code = f"import sys; path = sys.argv[1]; {statement}; {report}"
    return int(subprocess.check_output([sys.executable, "-c", code, path]))


def memory():
    if sys.platform != "linux":
        return
    n, rng = 4_000_000, np.random.default_rng(1)
    table = pd.DataFrame({"run": np.arange(n) * 100 // n, "customer": np.arange(n) % (n // 100)})
    table = table.assign(wait=rng.exponential(size=n), stay=rng.exponential(size=n))
    text = table.to_csv(index=False).encode()
    labelled = table.assign(policy=np.where(table.run < 50, "first come", "shortest job"))
    contents = {
        "numbers": lambda: text,
        "text labels": lambda: labelled.to_csv(index=False).encode(),
        "CRLF": lambda: text.replace(b"\n", b"\r\n"),
        "a comment line": lambda: text.replace(b"\n50,0,", b"\n# halfway\n50,0,"),
        "a header that is not ASCII": lambda: text.replace(b"stay", "durée".encode()),
        "gz": lambda: gzip.compress(text, 1),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, content in contents.items():
            path = Path(folder, "output.csv.gz" if name == "gz" else "output.csv")
            path.write_bytes(content())
            ours = peak_memory("import simout; simout.analyze(path)", path)
            theirs = peak_memory("import pandas; pandas.read_csv(path)", path)
            row(f"`analyze`, {name}: peak memory over `read_csv`", ours / theirs, at_most=1.5)


def course():
    began = time.perf_counter()
    runs = run_chapters(find_chapters(), {})
    row("All chapters: seconds", time.perf_counter() - began, at_most=240)
    print(
        "\n| Chapter | Seconds | Peak MB | Slowest panel over a plain figure |\n|:--|--:|--:|--:|"
    )
    for run in runs:
        found = probe(run.chapter, timed=True)
        slowest = f"{max(found['panel_ratios']):.2f}" if found["panels"] else "no panel"
        peak = f"{found['peak_mb']:.0f}" if found["peak_mb"] else "Linux only"
        print(f"| {run.chapter.stem} | {run.seconds:.0f} | {peak} | {slowest} |", flush=True)


def homework():
    for what, value, at_most in measure_homework():
        row(what, value, at_most=at_most)


def pages():
    for what, value, at_most in measure_pages():
        row(what, value, at_most=at_most)


def start():
    ways = list(measure_start())
    print("\n| Start | Seconds | Over the first row | MB |\n|:--|--:|--:|--:|")
    for what, taken, size in ways:
        print(f"| {what} | {taken:.0f} | {taken / ways[0][1]:.2f} | {size:.0f} |")


if __name__ == "__main__":
    every = models, estimators, workers, files, shapes, memory, course, homework, pages, start
    parts = {part.__name__: part for part in every}
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Measurement | Ratio | Target | |\n|:--|--:|:--|:--|")
    for name in sys.argv[1:] or parts:
        parts[name]()
