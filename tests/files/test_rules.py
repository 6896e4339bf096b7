"""Four rules decide each column's role. Where none does, a printed command settles it."""

import io
import json
import os
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simout
from simout import analyze
from simout.cli import main
from simout.course import example_file
from simout.files.design.balance import chance_of_plan
from simout.files.design.grouping import Rows
from simout.models import Bank
from tests.files.experiments import attempt
from tests.files.test_experiments import assert_cells, customers, factorial


def rules(table, **options):
    return {r.column: (r.role, r.rule) for r in analyze(table, explain=True, **options).roles}


def numbers(analysis, measure="wait"):
    return [(f.n, pytest.approx(f.estimate)) for f in analysis.results if f.measure == measure]


def answer(table, case, **options):
    """Return the result of the one printed call whose case contains these words."""
    analysis = analyze(table, **options)
    assert not any(r.reliable for r in analysis.results + analysis.comparisons)
    (command,) = [command for said, command in analysis.commands if case in said]
    assert f"\n  {command}\n" in f"{analysis}\n"
    settled = eval(command, {"simout": simout, "data": table})
    assert not settled.commands
    return settled


def test_the_first_rule_that_applies_decides():
    table = factorial().assign(policy=lambda t: np.where(t.rate > 0.7, "new", "old"))
    assert rules(factorial(), by="rate")["rate"] == ("factor", "flag")
    assert rules(table)["policy"] == ("factor", "name")
    assert rules(factorial())["rate"] == ("factor", "key")
    assert rules(factorial().assign(rep=range(30)))["rate"] == ("factor", "balance")
    assert rules(factorial())["wait"] == ("measure", "default")
    assert rules(factorial(), column="rep", replication="none")["rep"] == ("measure", "flag")


@pytest.mark.parametrize(
    ("levels", "runs", "scenarios"), [(2, 12, 1), (2, 40, 1), (3, 30, 1), (2, 60, 6), (4, 48, 2)]
)
def test_the_test_of_balance_passes_about_one_random_column_in_a_hundred(levels, runs, scenarios):
    rng, passed = np.random.default_rng(1), []
    for _ in range(500):
        columns = {"x": rng.integers(levels, size=runs), "by": np.arange(runs) % scenarios}
        passed.append(chance_of_plan(Rows(pd.DataFrame(columns, dtype=float)), "x", ["by"]) < 0.01)
    assert np.mean(passed) <= 0.02


@given(st.integers(0, 999), st.integers(3, 8), st.booleans())
def test_the_order_of_rows_and_columns_does_not_change_a_key(seed, runs, each_customer):
    table = customers(factorial(runs)) if each_customer else factorial(runs)
    mixed = table.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    analysis = analyze(mixed)
    assert_cells(analysis, table, ["clerks", "rate"])
    assert not analysis.commands


def test_among_many_events_none_is_taken_for_a_factor():
    rng = np.random.default_rng(1)
    tables = (pd.DataFrame(rng.integers(2, size=(16, 50))).add_prefix("x") for _ in range(15))
    found = [analyze(table.assign(run=range(16), wait=rng.random(16))).results for table in tables]
    assert not any(f.scenario and f.reliable for results in found for f in results)


def staffing(n, seed):
    rng = np.random.default_rng(seed)
    nurses = rng.integers(2, 5, n)
    return pd.DataFrame({"run": range(n), "nurses": nurses, "wait": rng.normal(20 / nurses, 0.5)})


@pytest.mark.parametrize("n", [30, 300])
def test_an_input_that_is_drawn_at_random_is_asked_about(n):
    assert sum(bool(analyze(staffing(n, seed)).commands) for seed in range(20)) >= 19
    table = staffing(n, 1)
    assert rules(table)["nurses"] == ("measure", "guess")
    assert numbers(answer(table, "a result")) == [(n, table.wait.mean())]
    assert_cells(answer(table, "a factor"), table.rename(columns={"run": "rep"}), ["nurses"])


@pytest.mark.parametrize("in_order", [False, True])
@pytest.mark.parametrize(
    "classify",
    [
        lambda wait: np.where(wait > 10, "over", "under"),
        lambda wait: pd.qcut(wait, 4, labels=list("abcd")),  # which is perfectly balanced
    ],
)
def test_a_class_that_is_calculated_from_the_result_is_no_factor(classify, in_order):
    table = pd.DataFrame({"run": range(200), "wait": np.random.default_rng(1).normal(10, 2, 200)})
    table = table.assign(grade=classify(table.wait)).sort_values("wait" if in_order else "run")
    (found,) = analyze(table).results
    assert found.n == 200 and "whether 'grade' is a factor" in found.warnings[0]


def test_counts_beside_the_result_raise_no_question():
    rng = np.random.default_rng(1)
    table = {"run": range(60), "a": rng.poisson(0.5, 60), "b": rng.poisson(40, 60)}
    analysis = analyze(table | {"lost": rng.binomial(3, 0.7, 60) + 1, "wait": rng.normal(size=60)})
    assert [(f.n, f.reliable) for f in analysis.results] == [(60, True)] * 4


@pytest.mark.parametrize("dropped", [["scenario"], ["scenario", "replication"]])
def test_a_count_that_two_unlabelled_scenarios_share_is_no_factor(dropped):
    analysis = analyze(pd.read_csv(example_file("bank_scenarios.csv")).drop(columns=dropped))
    assert [(f.measure, f.scenario) for f in analysis.results] == [
        ("served", None),
        ("delay", None),
    ]
    assert not analysis.results[1].reliable


def test_two_results_of_replicate_are_two_scenarios():
    five, six = (simout.replicate(Bank(tellers=k), 30, seed=1) for k in (5, 6))
    analysis = analyze(five, six)
    assert {f.n for f in analysis.results} == {30} and not analysis.commands
    assert all(c.paired for c in analysis.comparisons)


def deliveries(**columns):
    """Twelve designed inputs, on each of which three vans do better than two."""
    size = np.repeat(np.tile([15, 150, 450], 4), 2)
    lateness = size * np.tile([1, 0.7], 12) + np.random.default_rng(1).normal(size=24)
    files = np.repeat([f"demand-{k}" for k in range(12)], 2)
    return pd.DataFrame({**columns, "demand_file": files, "vans": [2, 3] * 12, "wait": lateness})


@pytest.mark.parametrize("name", ["fileId", "instance", "run"])
def test_numbered_input_files_are_not_taken_for_replications(name):
    analysis = analyze(deliveries(**{name: np.repeat(range(12), 2)}))
    assert analysis.commands and not any(r.reliable for r in analysis.results)


def test_inputs_that_are_stated_to_be_a_factor_give_no_interval():
    with pytest.raises(ValueError, match="only one row for each scenario"):
        answer(deliveries(fileId=np.repeat(range(12), 2)), "is a factor")


def antithetic(pairs=15):
    rng = np.random.default_rng(1)
    wait = 17 + np.outer(rng.normal(0, 2, pairs), [1, -1]) + rng.normal(0, 0.3, (pairs, 2))
    columns = {"run": range(2 * pairs), "pair": np.repeat(range(pairs), 2)}
    table = pd.DataFrame(columns | {"antithetic": [False, True] * pairs, "wait": wait.ravel()})
    return table, simout.mean_interval(wait.mean(axis=1))


def test_antithetic_pairs_are_averaged():
    table, expected = antithetic()
    by_run = table.drop(columns="run").rename(columns={"pair": "rep"})
    for analysis in (
        analyze(table, method="t"),
        analyze(table.sort_values("antithetic"), method="t"),
        answer(by_run, "numbers the pairs", method="t"),
        answer(table.drop(columns="antithetic"), "belong to one run", method="t"),
    ):
        (found,) = analysis.results
        assert found.reliable and found.interval.high == pytest.approx(expected.high)
    (unnumbered,) = analyze(table.drop(columns="pair")).results
    assert not unnumbered.reliable and "'pair'" in unnumbered.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "Name;ReplicationsCompleted;Clerks;Wait / Base;40;4;11,1 / Few;40;3;12,6 / Lean;40;2;14,8 / Big;40;6;5,9",
        "day,beds-mean,beds-sd,beds-ci / 0,37.4,8.5,7.5 / 1,48.4,11.7,10.2 / 2,47.4,8.0,7.0 / 3,48.8,8.2,7.2",
        "statistic,mean,half_width / wait,4.2,0.3 / queue,3.1,0.2 / busy,0.8,0.02",
        "policy,rate,wait / a,0.6,3.1 / a,0.8,4.2 / a,0.9,7.7 / b,0.6,2.5 / b,0.8,3.3 / b,0.9,5.1",
    ],
)
def test_a_table_of_means_is_refused_without_a_flag_that_would_accept_it(read, content):
    with pytest.raises(ValueError, match="No interval is possible") as refusal:
        read(content)
    assert "--" not in str(refusal.value)


def test_rows_with_names_of_their_own_are_not_advised_to_be_replications(read):
    analysis = read("Name,Wait / Base,11.1 / Few clerks,12.6 / Lean,14.8 / Large,5.9")
    assert not analysis.results[0].reliable and "--" not in analysis.results[0].warnings[0]


def test_a_sweep_with_a_row_for_each_customer_is_refused():
    rate = np.repeat([0.5, 0.6, 0.7, 0.8, 0.9], 20)
    table = {"run": np.repeat(range(5), 20), "customer": np.tile(range(20), 5), "rate": rate}
    with pytest.raises(ValueError, match="'rate' changes in steps"):
        analyze(table | {"wait": np.random.default_rng(1).exponential(rate)})


def test_the_flag_that_a_refusal_names_reads_the_file():
    table = {"case": [10, 20, 30, 40, 50], "wait": [3.1, 2.7, 3.4, 2.9, 3.0]}
    with pytest.raises(ValueError, match="--replication 'case'"):
        analyze(table)
    assert numbers(analyze(table, replication="case")) == [(5, 3.02)]


def test_a_run_number_that_never_changes_may_be_a_setting():
    table = factorial().assign(rep=10)
    analysis = analyze(table)
    assert [(f.n, f.design) for f in analysis.results] == [(5, "replications")] * 6
    assert analyze(table.assign(rep=1)).results[0].design == "single-run"


@pytest.mark.parametrize("options", [{}, {"replication": "seed", "by": "none"}])
def test_seeds_in_unbroken_blocks_do_not_start_again(options):
    rng, seed = np.random.default_rng(1), np.repeat([11, 12, 13], [60, 30, 30])
    vans = [f"Van{s}{k % 30}" for k, s in enumerate(seed)]
    gates = np.where(np.arange(120) < 30, 502, 501)
    table = pd.DataFrame({"seed": seed, "van_id": vans, "gate_id": gates, "start_time": 0.0})
    table["start_time"] = pd.Series(rng.exponential(5, 120)).groupby(seed).cumsum()
    table["wait"] = rng.exponential(50, 120)
    analysis = analyze(table, **options)
    assert not analysis.commands
    if options:
        assert numbers(analysis) == [(3, table.groupby("seed").wait.mean().mean())]


def test_a_counter_with_an_unfamiliar_name_is_asked_about():
    table = factorial(runs=8).rename(columns={"rep": "j"})
    assert_cells(analyze(table), factorial(runs=8), ["clerks", "rate"])
    assert_cells(answer(table, "numbers independent"), factorial(runs=8), ["clerks", "rate"])
    assert [f.design for f in answer(table, "one long run").results] == ["single-run"] * 6
    visits = customers(factorial(), each=6)
    lorries = visits.rename(columns={"patient": "lorry"})
    assert_cells(answer(lorries, "numbers the rows"), visits, ["clerks", "rate"])
    assert {f.n for f in answer(lorries, "is a factor").results} == {5}


def test_each_answer_about_repeated_run_numbers_gives_what_it_says():
    table = pd.DataFrame({"rep": np.tile(range(8), 2), "wait": np.random.default_rng(1).random(16)})
    assert numbers(answer(table, "belong to one run")) == [(8, table.wait.mean())]
    assert numbers(answer(table, "every row")) == [(16, table.wait.mean())]
    assert len(answer(factorial(), "different scenarios", by="none").results) == 6


def test_each_answer_about_a_log_gives_what_it_says():
    rng = np.random.default_rng(1)
    runs = [(rng.exponential(size=40).cumsum(), np.arange(40) % 2) for _ in range(4)]
    table = pd.concat(
        pd.DataFrame({"rep": i, "time": t, "wait": x, "level": rng.random(40)})
        for i, (t, x) in enumerate(runs)
    )
    weighted = np.mean([np.average(x[:-1], weights=np.diff(t)) for t, x in runs])
    assert numbers(answer(table, "a change of a state")) == [(4, weighted)]
    assert numbers(answer(table, "one observation")) == [(4, 0.5)]


@pytest.mark.parametrize("clock", [{}, {"time": "time"}])
def test_the_design_that_a_note_names_suits_a_log_without_run_numbers(clock):
    rng = np.random.default_rng(1)
    table = {"time": rng.exponential(size=500).cumsum(), "size": rng.poisson(3, 500)}
    (design,) = re.findall(r"--design (\S+)\.", " ".join(analyze(table, **clock).notes))
    found = analyze(table, design=design, **clock).results[0]
    assert found.estimate == pytest.approx(table["size"].mean())


def test_an_answer_keeps_the_layout_that_was_recognised():
    wide = pd.DataFrame(np.random.default_rng(1).random((12, 3)), columns=["run1", "run2", "run3"])
    wide.insert(0, "customer", np.tile(range(6), 2))
    analysis = analyze(wide)
    assert all("wide='columns'" in command for _, command in analysis.commands)
    assert "--wide columns" in analysis.results[0].warnings[0]


@pytest.mark.skipif(os.name == "nt", reason="shlex does not split the commands of Windows")
@pytest.mark.parametrize("name", ["nurses", "nurses on 'duty'", "-$(n)"])
def test_a_printed_command_can_be_pasted_and_keeps_the_other_flags(name, tmp_path, capsys):
    table = staffing(30, 1).rename(columns={"nurses": name})
    table.to_csv(path := tmp_path / "my runs.csv", index=False)
    main(["analyze", str(path), "--confidence", "0.9", "--column", "wait"])
    lines = capsys.readouterr().out.splitlines()
    command = lines[lines.index(f"If {name!r} is a factor:") + 1]
    program, *words = shlex.split(command)
    assert program == "simout" and main([*words, "--json"]) == 0
    output = json.loads(capsys.readouterr().out)
    assert output["confidence"] == 0.9 and output["commands"] == []
    assert sorted(f["n"] for f in output["results"]) == sorted(table[name].value_counts())
    assert all(f["reliable"] for f in output["results"])


def test_an_open_file_gets_a_python_call():
    analysis = analyze(io.StringIO(staffing(30, 1).to_csv(index=False)), quantile=np.array([0.5]))
    assert json.loads(analysis.to_json())["commands"][0] == {
        "if": "'nurses' is a result",
        "command": "simout.analyze(data, by=['none'], quantile=[0.5])",
    }


def test_a_factor_that_rises_by_one_with_each_run_is_not_just_an_index():
    stock = np.arange(5, 21)
    table = {"run": range(16), "reorder": stock, "wait": np.random.default_rng(1).normal(9, 1, 16)}
    assert "'reorder', which may be a factor" in analyze(table).results[0].warnings[0]
    assert numbers(answer(table, "only numbers")) == [(16, table["wait"].mean())]


@pytest.mark.parametrize("label", ["N={}, Trial={}", "servers{}_rep{}"])
def test_a_factor_inside_the_labels_of_the_runs_is_not_pooled_in_silence(label):
    labels = [label.format(n, trial) for n in (4, 6, 8) for trial in range(4)]
    table = {"run": labels, "wait": np.random.default_rng(1).normal(9, 1, 12)}
    assert numbers(answer(table, "of one system")) == [(12, table["wait"].mean())]
    assert analyze(table | {"run": [label.format(4, k) for k in range(12)]}).results[0].reliable


def test_a_grid_of_single_runs_is_refused_even_if_a_factor_has_no_effect():
    table = factorial(runs=4).rename(columns={"rep": "interval"})
    table = table.assign(interval=table.interval / 10, wait=table.rate / table.clerks + 1 / 7)
    with pytest.raises(ValueError, match="by clerks, rate, interval"):
        analyze(table.assign(loss=table.wait**2))


def test_a_result_that_is_the_same_in_every_run_does_not_replace_the_step():
    step = np.tile(range(30), 3)
    table = {"run": np.repeat(range(3), 30), "step": step, "wait": step**1.5}
    assert numbers(analyze(table)) == [(3, table["wait"].mean())]


def test_words_that_are_named_as_a_result_raise_no_question():
    rng = np.random.default_rng(1)
    result = rng.choice(["win", "loss", "draw"], 60, p=[0.5, 0.4, 0.1])
    analysis = analyze({"run": range(60), "result": result, "wait": rng.normal(9, 1, 60)})
    assert analysis.results[0].reliable and "--by" not in str(analysis)


def test_files_that_are_named_like_runs_are_asked_about(tmp_path):
    waits, paths = np.random.default_rng(1).random((4, 20)), []
    for k, wait in enumerate(waits):
        paths.append(tmp_path / f"run_{k}.csv")
        pd.DataFrame({"wait": wait}).to_csv(paths[-1], index=False)
    assert dict(analyze(*paths).commands)["each file is one replication"].endswith(" file")
    assert numbers(analyze(*paths, replication="file")) == [(4, waits.mean())]
    assert not analyze(*paths, by="file").commands


@pytest.mark.parametrize("step", ["day", "step", "i"])
def test_the_infected_are_a_measure_and_not_an_entity(step):
    infected = np.random.default_rng(1).poisson(8, (4, 30))
    table = {"run": np.repeat(range(4), 30), step: np.tile(range(30), 4), "I": infected.ravel()}
    assert numbers(analyze(table), "I") == [(4, infected.mean())]


def test_a_column_has_only_one_role():
    with pytest.raises(ValueError, match="both --column and --time"):
        analyze(customers(factorial()), column="uhr", time="uhr")


NAMES = "run seed pair antithetic customer step day time event station scenario wait x j i index sd"


@given(st.lists(st.sampled_from(NAMES.split()), min_size=1, max_size=6, unique=True), st.data())
def test_any_table_and_any_printed_call_give_a_result_or_a_deliberate_refusal(names, data):
    rng = np.random.default_rng(data.draw(st.integers(0, 999)))
    row, table = np.arange(rng.choice([1, 2, 4, 12, 60])), {}
    for name in names:
        k = rng.integers(1, 8)
        kinds = [row, row % k, row // k, rng.integers(k, size=len(row)), rng.random(len(row))]
        values = kinds[rng.integers(5)]
        forms = [values, values.astype(str), np.where(rng.random(len(row)) < 0.2, np.nan, values)]
        table[name] = forms[rng.choice(3, p=[0.8, 0.1, 0.1])]
    if analysis := attempt("simout.analyze(data, explain=True)", table):
        assert len({role.column for role in analysis.roles}) == len(analysis.roles)
        for _, command in analysis.commands:
            attempt(command, table)


def test_a_plan_without_results_is_refused():
    with pytest.raises(ValueError, match="No column of the data looks like a measure"):
        analyze(factorial().drop(columns="wait"))
