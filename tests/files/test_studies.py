"""What `analyze` does with the results of `experiment` and `replicate`, and what it gives back."""

import io
import json
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from simout import analyze, experiment, replicate
from simout.cli import main
from simout.display import write_report
from simout.models import Bank
from tests.helpers import assert_rate

HOURS = np.array([1.0, 3, 6, 4])


def desk(streams, clerks=1, speed=1.0):
    work = streams["work"].normal(10) + streams[f"own {clerks} {speed}"].normal(0, 0.3)
    return {"wait": work / clerks / speed, "served": work + 5 * clerks * speed}


def customers(streams, clerks=1):
    hour = np.sort(streams["hour"].choice(4, 25, p=[0.04, 0.32, 0.32, 0.32]))
    day = streams["day"].normal(0, 0.3)  # makes the customers of one day dependent
    wait = (HOURS[hour] + day + streams["wait"].normal(0, 0.3, 25)) / clerks
    return pd.DataFrame({"hour": 9 + hour, "wait": wait})


@pytest.fixture(scope="module")
def table():
    return experiment(desk, {"clerks": [1, 2, 3], "speed": [1.0, 1.2]}, 12)


@pytest.fixture(scope="module")
def log():
    return experiment(customers, {"clerks": [1, 2]}, 30)


def test_the_table_states_its_design_and_its_pairing(table):
    found = analyze(table, method="t", control="1, 1", explain=True)
    assert {role.rule for role in found.roles} == {"plan"} and found.notes == ()
    a, b = (table[(table.clerks == 1) & (table.speed == speed)].wait for speed in (1.2, 1))
    expected = stats.ttest_rel(a, b).confidence_interval(1 - 0.05 / 5)
    assert (found.comparisons[0].interval.low, found.comparisons[0].interval.high) == pytest.approx(
        expected
    )
    assert not analyze(table, paired=False).comparisons[0].paired


@pytest.mark.parametrize(
    "factors, measures",
    [
        ({"seed": [1, 2], "server": [1, 2]}, ["run", "time", "id", "node"]),
        ({"rule": ["min", "max", "mean"], "metric": ["NA", "a", "A"]}, ["value", "sd", "mean"]),
        ({"hour": [8, 9], "cap": [None, 3], "on": [True, False]}, ["rep 1", "rep 2", "step"]),
        (
            {"n": [(1, 2), (2, 1)], "method": [min, lambda: 1, lambda: 2]},
            ["scenario", "half width"],
        ),
    ],
)
def test_no_name_or_level_misleads_it(factors, measures):
    table = experiment(
        lambda s, **_: {name: s[name].integers(0, 4) for name in measures}, factors, 8
    )
    found = analyze(table).to_frame()
    scenarios = len(table) // 8
    assert found.measure.unique().tolist() == measures and set(found.n) == {8}
    means = table[measures].to_numpy().reshape(scenarios, 8, -1).mean(axis=1)
    assert found.estimate.to_numpy() == pytest.approx(means.T.ravel())
    assert found.scenario.nunique() == scenarios


def test_the_table_may_be_filtered_extended_and_joined(table):
    some = (
        table[table.speed == 1]
        .assign(cost=lambda t: t.wait + t.clerks)
        .sample(frac=1, random_state=1)
    )
    found = analyze(some).to_frame()
    assert set(found.measure) == {"wait", "served", "cost"} and found.scenario.nunique() == 3
    joined = pd.concat(
        [table.assign(shift="early"), table.assign(shift="late", wait=table.wait + 1)]
    )
    assert analyze(joined).to_frame().scenario.nunique() == 12
    assert (
        analyze(table.rename(columns=str.title).rename(columns={"Replication": "replication"}))
        .comparisons[0]
        .paired
    )
    assert not any(found.reliable for found in analyze(table.drop(columns="speed")).results)


def test_a_cost_that_the_factors_determine_is_a_measure(table):
    found = analyze(table.assign(cost=100 * table.clerks + table.speed), best={"cost": "min"})
    assert found.summary() == ["cost: the best is clerks=1, speed=1."]


def test_kinds_of_customer_are_no_rivals_and_their_order_does_not_matter():
    def model(streams, clerks):
        arrival = np.sort(streams["arrival"].uniform(0, 600, 200))
        rows = pd.DataFrame({"arrival": arrival, "wait": streams["wait"].random(200) / clerks})
        rows = rows.iloc[np.roll(range(200), streams.replication % 2)]  # as Ciw lists its records
        return pd.concat([rows.assign(kind="minor"), rows.assign(kind="major", wait=rows.wait + 9)])

    table = experiment(model, {"clerks": [1, 2]}, 8)
    result = analyze(table, by="kind", time="arrival", warmup=50, best="min")
    late = table[table.arrival >= 50].groupby(["clerks", "kind", "replication"]).wait.mean()
    found = result.to_frame().set_index(["clerks", "kind"]).sort_index()
    assert found.estimate.to_numpy() == pytest.approx(late.groupby(level=[0, 1]).mean().to_numpy())
    assert set(found.n) == {8} and sum(standing.is_best for standing in result.best) == 2


def test_experiments_with_other_seeds_are_not_paired():
    old, new = experiment(desk, {}, 9), partial(experiment, partial(desk, clerks=2), {}, 9)
    assert analyze({"old": old, "new": new(seed=1)}).comparisons[0].paired
    assert not analyze({"old": old, "new": new(seed=2)}).comparisons[0].paired


@pytest.mark.parametrize("seed, n", [(1, 20), (2, 20), (2, 15)])
def test_a_dict_of_results_is_paired_if_the_seeds_are_equal(seed, n):
    old, new = replicate(desk, 20), replicate(partial(desk, speed=1.1), n, seed=seed)
    found = analyze({"old": old, "new": new}, method="t").comparisons[0]
    test = stats.ttest_rel if seed == 1 else partial(stats.ttest_ind, equal_var=False)
    assert (found.a, found.b, found.paired) == ("old", "new", seed == 1)
    expected = test(old["wait"], new["wait"]).confidence_interval()
    assert (found.interval.low, found.interval.high) == pytest.approx(expected)
    assert type(pickle.loads(pickle.dumps(old))) is dict


def test_many_results_of_replicate_are_not_taken_for_one_long_run():
    assert analyze(replicate(Bank(), 1500)).results[0].design == "replications"


def test_each_measure_has_its_own_direction(table, tmp_path, capsys):
    def winners(**options):
        return {s.measure: s.scenario for s in analyze(table, **options).best if s.is_best}

    fastest, slowest = "clerks=3, speed=1.2", "clerks=1, speed=1"
    assert winners(best={"wait": "min", "Served": "max"}) == {"wait": fastest, "served": fastest}
    assert winners(best={"served": "min"}) == {"served": slowest}
    assert "applied to every measure" in str(analyze(table, best="min"))
    named = {s.measure for s in analyze(table, best={"wait": "min"}, exceeds=4).best}
    assert named == {"wait", "wait: P(> 4)"}
    for best, message in ({"wiat": "min"}, "no 'wiat'"), ({"wait": "low"}, "'min', 'max'"):
        with pytest.raises(ValueError, match=message):
            analyze(table, best=best)
    table.to_csv(file := tmp_path / "a.csv", index=False)
    main(["analyze", str(file), "--paired", "--best", "wait=min", "--best", "served=max", "--json"])
    printed = json.loads(capsys.readouterr().out)["best"]
    assert [s["scenario"] for s in printed if s["is_best"]] == [fastest, fastest]


@pytest.mark.parametrize("options", [{"by": "hour"}, {"period": "hour"}])
@pytest.mark.parametrize("from_file", [False, True])
def test_each_hour_is_estimated_across_replications_and_is_no_rival(log, options, from_file):
    source = io.StringIO(log.to_csv(index=False)) if from_file else log
    result = analyze(source, method="t", paired=True, **options)
    means = log.groupby(["clerks", "hour", "replication"]).wait.mean()
    expected, found = (
        means.groupby(["clerks", "hour"]).agg(["mean", "sem", "size"]),
        result.to_frame(),
    )
    assert list(zip(found.clerks, found.hour, found.n, strict=True)) == [
        (*place, n) for place, n in expected["size"].items()
    ]
    upper = expected["mean"] + stats.t.ppf(0.975, expected["size"] - 1) * expected["sem"]
    assert found.high.to_numpy() == pytest.approx(upper.to_numpy()) and found.n.min() < 30
    compared = result.to_frame("comparisons")
    assert compared.hour.tolist() == [9, 10, 11, 12] and set(compared.a) == {"clerks=1"}
    limits = stats.ttest_rel(means[1, 9], means[2, 9]).confidence_interval(1 - 0.05 / 4)
    assert (compared.low[0], compared.high[0]) == pytest.approx(limits)


def test_hours_are_compared_only_on_request(log):
    one = log[log.clerks == 1]
    assert analyze(one, by="hour").comparisons == ()
    assert len(analyze(one, by="hour", period="none").comparisons) == 6
    assert len(analyze(one, by="hour", control="hour=9").comparisons) == 3
    assert analyze(one, by="hour", best="max").summary() == ["wait: the best is hour=11."]
    assert len(analyze(log, by="hour", control="clerks=1").comparisons) == 4
    best = analyze(log, by="hour", best="min").to_frame("best")
    assert best[best.is_best].clerks.tolist() == [2] * 4
    assert [found.measure for found in analyze(one).results] == ["wait"]
    with pytest.raises(ValueError, match="leave out --warmup"):
        analyze(one, period="hour", warmup=3)


def hourly(streams, clerks=1):
    means = streams["wait"].normal(HOURS / clerks)
    return {"wait": np.where(streams["empty"].random(4) < 0.2, np.nan, means), "total": means.sum()}


@pytest.mark.filterwarnings("ignore:Some results are missing")
def test_an_array_gives_the_same_periods_in_every_form(tmp_path):
    results, table = replicate(hourly, 20), experiment(hourly, {"clerks": [1, 2]}, 20)
    table.to_csv(file := tmp_path / "a.csv", index=False)
    for source in results, results["wait"], table, file, {"a": results, "b": results}:
        found = analyze(source, period="hour").to_frame().dropna(subset="hour")[:4]
        assert found.hour.tolist() == [0, 1, 2, 3] and found.reliable.all()
        assert found.estimate.to_numpy() == pytest.approx(np.nanmean(results["wait"], axis=0))
        assert found.missing.tolist() == np.isnan(results["wait"]).sum(axis=0).tolist()
    controlled = analyze(table, control="clerks=1").comparisons
    assert [found.measure for found in controlled] == ["wait"] * 4 + ["total"]
    assert analyze(file).results[0].measure == "wait[0]"  # as a file does not say what they are


@pytest.mark.slow
def test_the_bands_and_the_comparisons_of_periods_cover():
    bands, differences = [], []
    for seed in range(200):
        found = analyze(experiment(customers, {"clerks": [1, 2]}, 15, seed=seed), period="hour")
        bands.append(HOURS[seed % 4] in found.results[seed % 4].interval)
        pairs = zip(HOURS / 2, found.comparisons, strict=True)
        differences.append(all(exact in pair.interval for exact, pair in pairs))
    assert_rate(bands, 0.95)
    assert_rate(differences, 0.95, or_more=True)


@pytest.mark.parametrize("kind", ["results", "comparisons", "best"])
def test_frames_hold_the_numbers_and_pandas_writes_them(table, kind, tmp_path):
    result = analyze(table, best="min", control="1, 1")
    frame = result.to_frame(kind)
    assert frame.low.tolist() == [row.interval.low for row in getattr(result, kind)]
    assert frame.reliable.dtype == bool and (
        kind == "comparisons" or frame.clerks.dtype == np.int64
    )
    frame.to_excel(tmp_path / "a.xlsx")
    assert pd.read_excel(tmp_path / "a.xlsx").high.to_numpy() == pytest.approx(frame.high)
    assert "tabular" in frame.to_latex()
    empty = analyze([1.0, 2, 4]).to_frame(kind)
    assert empty.estimate.dtype == float and len(empty) == (kind == "results")


def test_plot_draws_the_numbers_of_the_analysis(table, log, tmp_path):
    result = analyze(table)
    figure = result.plot("wait")
    line = next(line for line in figure.axes[0].lines if line.get_label() == "speed = 1.2")
    expected = table[table.speed == 1.2].groupby("clerks").wait.mean()
    assert isinstance(figure, Figure) and line.get_ydata() == pytest.approx(expected.to_numpy())
    with pytest.raises(ValueError, match="Name the measure"):
        result.plot()
    result = analyze(log, period="hour")
    band = result.plot().axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert set(band) == set(result.to_frame()[["low", "high"]][:4].to_numpy().ravel())
    write_report(result, tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text("utf-8").count("<img") == 1
