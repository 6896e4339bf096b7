"""The examples in docs/your-model.md run, and its recipes agree with queueing theory."""

import os
import re
import sys

import pytest

from simout.course.locations import ROOT

PROGRAM = """
import heapq, random, sys
seed, servers = int(sys.argv[2]), int(sys.argv[4])
rng, clock, free, waits = random.Random(seed), 0, [0] * servers, []
for _ in range(5000):
    clock += rng.expovariate(1)
    waits.append(max(heapq.heappop(free) - clock, 0))
    heapq.heappush(free, clock + waits[-1] + rng.expovariate(2))
print("wait", sum(waits[100:]) / 4900, sep="\\n")
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="the test's program starts with #!")
def test_the_examples_run_and_the_three_queues_are_right(tmp_path, monkeypatch):
    pytest.importorskip("ciw")
    from joblib import parallel_config

    (program := tmp_path / "my-simulator").write_text(f"#!{sys.executable} -S{PROGRAM}")
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
    page, names = (ROOT / "docs/your-model.md").read_text("utf-8"), {"__name__": "manual"}
    *examples, cluster = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert "Client" in cluster  # test_replications.py tries a cluster
    with parallel_config("threading"):  # workers that are already running have another PATH
        for example in examples:
            exec(example, names)
    assert (tmp_path / "profit.png").read_bytes().startswith(b"\x89PNG")
    for recipe in "simpy", "ciw", "program":
        result = names[f"{recipe}_result"]
        for found, exact in zip(result.results, [1 / 2, 1 / 30], strict=True):  # M/M/1 and M/M/2
            assert abs(found.estimate - exact) < 1.7 * found.interval.half_width < exact / 3
        assert result.comparisons[0].paired
