"""A large analysis prints as a summary, and nothing is lost."""

import json

import numpy as np
import pandas as pd
import pytest

from simout import analyze
from simout.cli import main
from simout.display import write_report


def hospital(measures=17):
    """Nine scenarios. A third of the measures are common to all, and a few count rare events."""
    rng, frames = np.random.default_rng(1), []
    common = rng.exponential(size=(measures, 20))
    for nurses in 1, 2, 3:
        for rooms in 3, 4, 5:
            own = common / nurses + rng.normal(0, 0.01, common.shape)
            own[::3] = common[::3]
            own[1::7] = 5.5 * (rng.permuted(np.tile(range(20), (3, 1)), axis=1)[0] < 1 + rooms % 2)
            columns = {f"wait at step {i}": values for i, values in enumerate(own)}
            frames.append(
                pd.DataFrame({"nurses": nurses, "rooms": rooms, "run": range(20), **columns})
            )
    return pd.concat(frames)


@pytest.mark.parametrize("options", [{}, {"best": "min"}, {"control": "1, 3"}])
@pytest.mark.parametrize("measures", [3, 17, 60])
def test_a_large_experiment_fits_on_two_screens(measures, options):
    text = str(analyze(hospital(measures), **options))
    assert len(text.splitlines()) <= 100
    assert " ".join(text.split()).count("gave the same value") == 1


def test_the_summary_counts_every_comparison():
    analysis = analyze(hospital())
    row = [line for line in str(analysis).splitlines() if line.startswith("wait at step 3 ")][-1]
    assert row.split()[-2:] == ["36", "36"]
    identical = [c for c in analysis.comparisons if c.measure == "wait at step 3"]
    assert {(c.conclusion, c.reliable) for c in identical} == {
        ("identical in every replication", True)
    }


def test_the_rest_is_in_all_the_json_and_the_report(tmp_path, capsys):
    hospital(4).to_csv(file := tmp_path / "hospital.csv", index=False)
    analysis = analyze(file)
    assert "--all" in str(analysis) and main(["analyze", str(file), "--all"]) == 0
    write_report(analysis, tmp_path / "report.html")
    for text in capsys.readouterr().out, (tmp_path / "report.html").read_text("utf-8"):
        assert all(text.count(f"{c.a} - {c.b}") >= 4 for c in analysis.comparisons)
    assert len(json.loads(analysis.to_json())["comparisons"]) == 4 * 36
