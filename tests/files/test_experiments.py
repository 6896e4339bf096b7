"""The key gives an experiment's design; where there is none, the results say so."""

import io
import json
import shlex
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import simout
from simout import analyze
from simout.cli import main
from simout.display import write_report
from tests.files.experiments import attempt, outcome, random_experiment
from tests.helpers import assert_rate


def factorial(runs=5, seed=1, sd=0.2):
    """Six scenarios, whose mean wait is 10 * rate / clerks."""
    cells = pd.MultiIndex.from_product([[2, 3], [0.6, 0.8, 0.9], range(1, runs + 1)])
    table = cells.to_frame(index=False, name=["clerks", "rate", "rep"])
    noise = np.random.default_rng(seed).normal(0, sd, len(table))
    return table.assign(wait=(10 * table.rate / table.clerks + noise).round(4))


def customers(table, each=10, seed=1):
    rng = np.random.default_rng(seed)
    rows = table.loc[table.index.repeat(each)].reset_index(drop=True)
    gaps = pd.Series(rng.exponential(5, len(rows)))
    return rows.assign(
        patient=rows.index % each,
        uhr=gaps.groupby(rows.index // each).cumsum(),
        wait=rows.wait * rng.exponential(size=len(rows)),
    )


def assert_cells(analysis, table, by, measure="wait"):
    expected = table.groupby([*by, "rep"])[measure].mean().groupby(by).agg(["size", "mean"])
    found = [(f.n, f.estimate) for f in analysis.results if f.measure == measure]
    assert np.array(sorted(found)) == pytest.approx(np.array(sorted(map(tuple, expected.values))))


@pytest.mark.slow
def test_a_random_experiment_is_read_rightly_or_a_printed_command_reads_it_rightly():
    outcomes = Counter(outcome(random_experiment(seed)) for seed in range(300))
    assert set(outcomes) <= {"right", "asked, and guessed right", "asked, and guessed wrong"}
    assert outcomes["right"] >= 0.85 * 300 and outcomes["asked, and guessed wrong"] <= 0.02 * 300


def test_only_a_deliberate_error_counts_as_a_refusal(monkeypatch):
    assert attempt("simout.analyze(data)", {"wait": [1.5]}) is None
    monkeypatch.setattr(np, "unique", lambda *_, **__: int("a fault"))
    with pytest.raises(ValueError, match="a fault"):
        attempt("simout.analyze(data)", factorial())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_the_flags_of_explain_give_the_same_reading(seed, tmp_path, capsys):
    random_experiment(seed).table.to_csv(path := tmp_path / "runs.csv", index=False)
    main(["analyze", str(path), "--explain", "--json"])
    guessed = json.loads(capsys.readouterr().out)
    assert len(guessed["roles"]) == pd.read_csv(path).shape[1]
    assert all(role["evidence"] for role in guessed["roles"])
    main(["analyze", str(path), "--json", *guessed["flags"]])
    told = json.loads(capsys.readouterr().out)
    for field in "measure", "design", "n", "estimate", "low":
        assert [f[field] for f in told["results"]] == [f[field] for f in guessed["results"]]


def test_explain_prints_roles_and_flags():
    analysis = analyze(
        customers(factorial()).assign(load=lambda t: t.rate / t.clerks), explain=True
    )
    assert {role.column: role.role for role in analysis.roles} == {
        "clerks": "factor",
        "rate": "factor",
        "rep": "run",
        "wait": "measure",
        "patient": "entity or step",
        "uhr": "clock",
        "load": "derived",
    }
    assert "'patient' starts again when it changes" in str(analysis) and shlex.join(
        analysis.flags
    ) in str(analysis)


def test_scenarios_are_named_by_all_their_factors():
    first = analyze(factorial()).results[0]
    assert first.scenario == "clerks=2, rate=0.6"
    assert first.as_dict()["factors"] == {"clerks": 2, "rate": 0.6}
    words = factorial().query("rate < 0.9").replace({2: "low", 3: "high", 0.6: "low", 0.8: "high"})
    analysis = analyze(words.assign(rep=np.arange(20) % 5), control="low, low")
    assert analysis.comparisons[0].b == "clerks=low, rate=low"


def test_naming_one_factor_keeps_the_other_apart_unless_told_not_to():
    assert_cells(analyze(factorial(), by="clerks"), factorial(), ["clerks", "rate"])
    pooled = analyze(factorial(), by=["clerks", "none"])
    assert len(pooled.results) == 2 and not any(f.reliable for f in pooled.results)
    assert "'rate' were pooled" in " ".join(pooled.notes)
    assert analyze(factorial(), by=["clerks", "none"], design="observations").results[0].reliable


def test_a_large_table_in_any_order_is_read_like_a_small_one():
    table = customers(factorial(), each=1000)
    for rows in table, table.sample(frac=1, random_state=1), table.drop(columns="patient"):
        analysis = analyze(rows)
        assert_cells(analysis, table, ["clerks", "rate"])
        assert {f.measure for f in analysis.results} == {"wait"}


def test_shuffled_customers_are_put_in_order_before_the_warmup_is_deleted():
    table = customers(factorial())
    analysis = analyze(table.sample(frac=1, random_state=1), warmup=4)
    assert_cells(analysis, table.query("patient >= 4"), ["clerks", "rate"])


@pytest.mark.parametrize("runs", [lambda t: t.rep, lambda t: t.index])
def test_a_plan_need_not_be_a_full_grid(runs):
    plan = "(clerks == 2 or rate == 0.6) and (rep <= 5 or rate == 0.8)"
    table = factorial(runs=12).query(plan).assign(rep=runs)
    assert_cells(analyze(table), table, ["clerks", "rate"])


@pytest.mark.parametrize("rows", [lambda table: table, customers])
@pytest.mark.parametrize("shuffled", [False, True])
def test_appended_experiments_are_unreliable(rows, shuffled):
    table = pd.concat([rows(factorial(seed=1)), rows(factorial(seed=2) + np.eye(4)[3])])
    analysis = analyze(table.sample(frac=1, random_state=1) if shuffled else table)
    assert analysis.results and not any(r.reliable for r in analysis.results + analysis.comparisons)
    assert all("--by" in " ".join(f.warnings) for f in analysis.results)


def test_a_doubt_touches_only_its_own_scenario():
    analysis = analyze(pd.concat([factorial(runs=20), factorial(seed=2).iloc[:5]]))
    clean = analyze(factorial(runs=20))
    for found, before, touched in (
        (analysis.results, clean.results, 1),
        (analysis.comparisons, clean.comparisons, 5),
    ):
        assert any(r.reliable for r in before[:touched]) and not any(
            r.reliable for r in found[:touched]
        )
        assert [r.reliable for r in found[touched:]] == [r.reliable for r in before[touched:]]


def test_appended_experiments_show_without_run_numbers_too():
    x = np.random.default_rng(1).normal(np.repeat([4, 9], 5), 0.3)
    assert not analyze(x).results[0].reliable
    (stated,) = analyze(x, design="replications").results
    assert len(stated.warnings) == 1 and "observations are autocorrelated" in stated.warnings[0]


@pytest.mark.parametrize("rows", [lambda table: table, customers])
@pytest.mark.parametrize("renumbered", [False, True])
def test_the_same_runs_count_once(rows, renumbered):
    once = rows(factorial().assign(seed=lambda t: 10 + t.rep))
    analysis = analyze(pd.concat([once, once.assign(rep=once.rep + 5 * renumbered)]))
    assert_cells(analysis, once, ["clerks", "rate"])
    assert "count once" in " ".join(analysis.notes)


def test_repeats_that_are_not_known_to_be_copies():
    x = np.random.default_rng(1).normal(size=4).round(3)
    assert not analyze({"run": range(12), "x": np.tile(x, 3)}).results[0].reliable
    reused = {"run": range(8), "seed": [1, 2, 3, 4] * 2, "x": [*x, *(x + 0.5)]}
    assert not analyze(reused).results[0].reliable
    counts = {"run": range(8), "seed": 42, "x": [0, 1, 0, 2, 1, 1, 0, 3]}
    assert [(f.n, f.reliable) for f in analyze(counts).results] == [(8, True)]


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, n: rng.normal(size=n).round(1),
        lambda rng, n: (rng.binomial(30, 0.2, n) / 30).round(4),
        lambda rng, n: rng.lognormal(size=n),
        lambda rng, n: rng.poisson(3, n),
    ],
)
def test_honest_replications_are_seldom_doubted(draw):
    rng = np.random.default_rng(1)
    tables = [{"run": range(n), "x": draw(rng, n)} for n in [8, 15, 40] * 40]
    assert sum("--" in " ".join(analyze(t).results[0].warnings) for t in tables) <= 1


@pytest.mark.parametrize(
    "table",
    [
        {"statistic": ["wait", "queue"], "mean": [4.2, 3.1], "half_width": [0.3, 0.2]},
        factorial().groupby(["clerks", "rate"]).wait.agg(["mean", "sem"]),
        factorial().groupby(["clerks", "rate"]).wait.mean(),
        factorial().describe().rename_axis("what"),
    ],
)
def test_a_summary_is_refused(table):
    with pytest.raises(ValueError, match="No interval is possible"):
        analyze(table)


def test_rows_with_labels_of_their_own_are_doubted():
    table = {"what": ["wait", "queue", "busy", "served"], "value": [4.2, 3.1, 0.8, 41.5]}
    assert not analyze(table).results[0].reliable
    assert analyze(table, replication="what").results[0].n == 4


def test_a_column_that_averages_others_is_no_result():
    runs = pd.DataFrame(np.random.default_rng(1).normal(size=(9, 3)), columns=["a", "b", "c"])
    (found,) = analyze(runs.assign(gem=runs.mean(axis=1).round(3)), wide="columns").results
    assert found.values == pytest.approx(runs.mean())
    so_far = analyze({"run": range(9), "a": runs.a, "gem": runs.a.expanding().mean()})
    assert [f.measure for f in so_far.results] == ["a"]


def test_an_average_of_the_measures_is_left_out_unless_asked_for():
    table = factorial().assign(b=factorial(seed=2).wait, gem=lambda t: (t.wait + t.b) / 2)
    assert {f.measure for f in analyze(table).results} == {"wait", "b"}
    assert analyze(table, column="gem").results[0].reliable


def test_an_outcome_of_a_run_is_not_a_factor():
    rng = np.random.default_rng(1)
    extinct = rng.random(60) < 0.3
    size = np.where(extinct, 5, 500) + rng.normal(size=60)
    found = analyze({"run": range(60), "extinct": extinct, "final": size}).results
    assert [(f.n, f.estimate) for f in found] == [
        (60, pytest.approx(x.mean())) for x in (extinct, size)
    ]


@pytest.mark.parametrize("levels", [6, 20])
def test_a_factor_that_counts_up_within_shared_runs_is_not_taken_for_customers(levels):
    rng = np.random.default_rng(1)
    rep, k = np.divmod(np.arange(8 * levels), levels)
    luck = rng.lognormal(0, 0.3, 8)[rep] * rng.normal(1, 0.01, len(k))
    found = analyze(
        {"rep": rep, "k": k + 1, "wait": luck / (k + 1), "sold": luck * (k + 1)}
    ).results
    assert len(found) == 2 * levels or not any(f.reliable for f in found)
    assert levels > 12 or len(found) == 2 * levels


@pytest.mark.parametrize("n", [10, 20, 200])
def test_a_flag_that_a_model_returns_stays_a_measure(n):
    def model(streams):
        demand = streams["demand"].normal(100, 20)
        return {"short": demand > 100, "sold": demand}

    found = [analyze(simout.replicate(model, n, seed=seed)).results for seed in range(40)]
    assert not any(f.scenario and f.reliable for results in found for f in results)
    assert sum(len(results) == 2 and results[0].reliable for results in found) >= 34


@pytest.mark.parametrize("mean", [2, 30, 480])
@pytest.mark.parametrize("changed", [0, 0.1])
def test_a_count_that_shared_random_numbers_repeat_is_a_measure(mean, changed):
    for seed in range(10):
        rng, table = np.random.default_rng(seed), factorial(runs=20)
        table.insert(3, "arrivals", np.tile(rng.poisson(mean, 20), 6) + (rng.random(120) < changed))
        analysis = analyze(table)
        assert_cells(analysis, table, ["clerks", "rate"], "arrivals")
        assert not any("--by" in note for note in analysis.notes)


def test_seeds_may_be_shared_across_one_factor_only():
    table = factorial().assign(rep=lambda t: 1000 * t.clerks + t.rep)
    assert_cells(analyze(table.rename(columns={"rep": "seed"})), table, ["clerks", "rate"])


def test_every_measure_may_be_a_small_count():
    table = factorial().assign(wait=np.random.default_rng(1).poisson(1, 30)).query("clerks == 2")
    many = pd.concat(table.assign(rate=k + table.rate) for k in range(5))
    assert_cells(analyze(many), many, ["rate"])


def test_two_counters_with_unknown_names_are_doubted_until_one_is_named():
    j, k = np.divmod(np.arange(120), 30)
    table = {"j": j, "k": k, "wait": np.random.default_rng(1).normal(size=120)}
    assert not any(f.reliable for f in analyze(table).results)
    assert [(f.n, f.reliable) for f in analyze(table, replication="j").results] == [(4, True)]


def test_seeds_need_no_name_and_keep_all_their_digits():
    seeds = np.random.default_rng(1).integers(2**31, size=30)
    for change in {"zufall": seeds}, {"seed": 2**60 + np.arange(30)}:
        analysis = analyze(factorial().drop(columns="rep").assign(**change))
        assert len(analysis.results) == 6
        assert_cells(analysis, factorial(), ["clerks", "rate"])


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(factorial().wait.to_numpy().reshape(10, 3), columns=["run1", "run2", "run3"]),
        pd.concat([factorial().assign(seed=lambda t: t.index)] * 2),
        factorial().replace({"rate": {0.6: np.nan}}),
    ],
)
def test_the_flags_of_explain_hold_for_wide_repeated_and_blank(table, tmp_path, capsys):
    table.to_csv(path := tmp_path / "runs.csv", index=False)
    guessed = analyze(path, explain=True)
    assert main(["analyze", str(path), "--json", *guessed.flags]) == 0
    told = json.loads(capsys.readouterr().out)["results"]
    assert [(f["n"], f["estimate"]) for f in told] == [(f.n, f.estimate) for f in guessed.results]


def test_a_bad_cell_in_a_factor_is_named(read):
    with pytest.raises(ValueError, match="line 2, column 'rate'"):
        read(factorial().to_csv(index=False).replace("0.6", "#REF!", 1))


def test_stations_stay_apart_and_are_compared_within_runs():
    visits = customers(factorial().query("clerks == 2 and rate == 0.6")).filter(
        ["rep", "patient", "uhr", "wait"]
    )
    later = visits.assign(node=2, uhr=visits.uhr + 4, wait=visits.wait * 2 + 1)
    table = pd.concat([visits.assign(node=1), later]).sort_index(kind="stable")
    records = table.rename(columns={"patient": "id_number", "uhr": "arrival_date"}).assign(
        exit_date=lambda t: t.arrival_date + t.wait, server_id=np.arange(100) // 3 % 2 + 1
    )
    analysis = analyze(records)
    assert {f.measure for f in analysis.results} == {"wait"}
    assert_cells(analysis, table, ["node"])
    first, second = (f.values for f in analysis.results)
    assert analysis.comparisons[0].interval == simout.paired_interval(first, second)


def test_counts_do_not_complete_the_key_of_customers_who_come_back():
    rng = np.random.default_rng(1)
    visits = customers(factorial().query("clerks == 2 and rate == 0.6"), each=40)
    table = visits.loc[visits.index.repeat(1 + (rng.random(200) < 0.1))]
    table = table.assign(ahead=rng.poisson(6, len(table)), behind=rng.poisson(6, len(table)))
    assert [(f.scenario, f.n) for f in analyze(table).results] == [(None, 5)] * 3


def event_log():
    visits = customers(factorial())
    times = {
        "arrive": visits.uhr,
        "start": visits.uhr + visits.wait,
        "leave": visits.uhr + visits.wait + 2,
    }
    events = [
        visits.drop(columns=["wait", "uhr"]).assign(event=e, time=t) for e, t in times.items()
    ]
    return visits, pd.concat(events).sort_values(["clerks", "rate", "rep", "time"])


@pytest.mark.parametrize(
    "change",
    [
        lambda log: log,
        lambda log: log.sample(frac=1, random_state=1),
        lambda log: log.rename(columns={"event": "was", "time": "wann"}),
    ],
)
def test_an_event_log_offers_the_time_between_two_events(change):
    visits, log = event_log()
    with pytest.raises(ValueError, match=r"(?=.*'arrive')(?=.*'leave').*--between"):
        analyze(change(log))
    analysis = analyze(change(log), between=["arrive", "start"])
    renamed = visits.rename(columns={"wait": "arrive to start"})
    assert_cells(analysis, renamed, ["clerks", "rate"], "arrive to start")
    assert analysis.results[0].reliable


def test_between_counts_the_unfinished_and_refuses_what_it_cannot_do():
    log = event_log()[1]
    cut = analyze(log.query("patient < 9 or event != 'leave'"), between=["start", "leave"])
    assert cut.results[0].estimate == pytest.approx(2) and cut.results[0].missing == 5
    assert "30 of 300 never reached 'leave'" in " ".join(cut.notes)
    for events, message in (
        (["leave", "start"], "earlier event first"),
        (["start", "go"], "'arrive'"),
        (["start"], "two different"),
    ):
        with pytest.raises(ValueError, match=message):
            analyze(log, between=events)


@pytest.mark.parametrize("best", ["min", "max"])
@pytest.mark.parametrize("paired", [False, True])
def test_the_textbook_best_is_compare_with_best(best, paired):
    table = factorial(sd=0.5)
    analysis = analyze(table.sample(frac=1, random_state=1), best=best, paired=paired, method="t")
    samples = {f"clerks={c}, rate={r}": t.wait for (c, r), t in table.groupby(["clerks", "rate"])}
    expected = simout.compare_with_best(samples, best=best, paired=paired)
    assert len(analysis.best) == 6 and not analysis.comparisons
    for found in json.loads(analysis.to_json())["best"]:
        gap = expected[found["scenario"]]
        assert (found["low"], found["high"]) == pytest.approx((gap.low, gap.high))
        assert found["may_be_best"] == (gap.low < 0 if best == "min" else gap.high > 0)


def test_the_best_is_seldom_ruled_out():
    found = [analyze(factorial(seed=i, sd=2), best="min", confidence=0.8).best for i in range(150)]
    assert_rate(
        [s.may_be_best for each in found for s in each if s.scenario == "clerks=3, rate=0.6"],
        0.8,
        or_more=True,
    )
    assert not all(s.may_be_best for standings in found for s in standings)


def test_a_scenario_without_an_interval_leaves_the_best_open():
    analysis = analyze(factorial().iloc[:26], best="min")
    leader, *_, last, unknown = analysis.best
    assert unknown.may_be_best and not (unknown.reliable or leader.reliable) and last.ruled_out
    assert "cannot be judged" in str(analysis)


@pytest.mark.parametrize(
    ("seed", "alt"), [(None, "wait against rate and clerks, with"), (15, "a dot for each scenario")]
)
def test_the_report_draws_a_measure_against_its_factors(seed, alt, tmp_path):
    table = factorial() if seed is None else random_experiment(seed).table
    analysis = analyze(io.StringIO(table.to_csv(index=False)), best="min", explain=True)
    write_report(analysis, tmp_path / "report.html")
    assert alt in (tmp_path / "report.html").read_text(encoding="utf-8")
