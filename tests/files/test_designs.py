"""Each layout is recognised, and gets the method that suits it."""

import numpy as np
import pandas as pd
import pytest

import simout
from simout import StreamBlock, analyze
from simout.models import AR1, MM1
from tests.helpers import assert_rate

NETLOGO = (
    '"BehaviorSpace results (NetLogo 6.4.0)" / "Fire.nlogo" / "sweep" / "01/02/2024 10:00:00:000 +0000" / '
    '"min-pxcor","max-pxcor","min-pycor","max-pycor" / "-16","16","-16","16" / '
)


def estimates(analysis):
    return {(f.measure, f.scenario): (f.n, round(f.estimate, 6)) for f in analysis.results}


def two(measure, first, second):
    """The usual fixture: 9, 8, 10 in one scenario and 2, 3, 1 in the other."""
    return {(measure, first): (3, 9), (measure, second): (3, 2)}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("day,wait / 1,9 / 2,8 / 3,10", {("wait", None): (3, 9)}),
        ("run,seed,servers,time / 1,7,2,9 / 2,5,2,8 / 3,6,2,10", {("time", None): (3, 9)}),
        (
            "Statistic,Type,Rep 1,Rep 2 / wait,tally,1,3 / Total,sum,5,9",
            {("wait", None): (2, 2), ("Total", None): (2, 7)},
        ),
        ("stat,1,2,3 / wait,9,8,10", {("wait", None): (3, 9)}),
        ("run,customer,wait / 1,1,1 / 1,2,2 / 1,3,6 / 2,1,9", {("wait", None): (2, 6)}),
        ("run1,run2 / 1,9 / 2, / 6,", {("value", None): (2, 6)}),
        ("run,obs1,obs2,obs3,obs4,obs5 / 1,1,2,6,, / 2,9,9,9,9,9", {("value", None): (2, 6)}),
        (
            "wait_run1,wait_run2,cost_run1,cost_run2 / 1,3,5,7 / 3,5,7,9",
            {("wait", None): (2, 3), ("cost", None): (2, 7)},
        ),
        (
            "rep,util_r1,util_r2 / 1,0.9,0.5 / 2,0.7,0.3",
            {("util_r1", None): (2, 0.8), ("util_r2", None): (2, 0.4)},
        ),
        (
            "rep,metric,result / 1,a,1 / 1,b,5 / 2,a,3 / 2,b,9",
            {("a", None): (2, 2), ("b", None): (2, 7)},
        ),
        (
            "rule,rep,wait / None,1,9 / None,2,8 / none,3,10 / masks,1,2 / masks,2,3 / masks,3,1",
            two("wait", "None", "masks"),
        ),
        (
            "rep,plan,wait / 1,1A,9 / 2,1A,8 / 3,1A,10 / 1,1B,2 / 2,1B,3 / 3,1B,1",
            two("wait", "1A", "1B"),
        ),
        (
            "rep,wait,servers / 1,9,1 / 2,8,1 / 3,10,1 / 1,2,inf / 2,3,inf / 3,1,inf",
            two("wait", "servers=1", "servers=inf"),
        ),
        (
            "service_time,wait / 4,9 / 4,8 / 4,10 / 6,2 / 6,3 / 6,1",
            two("wait", "service_time=4", "service_time=6"),
        ),
        ("scenario,rep1,rep2,rep3 / A,9,8,10 / B,2,3,1", two("value", "A", "B")),
        ("scenario,rep,wait / A,1,9 / ,2,8 / ,3,10 / B,1,2 / ,2,3 / ,3,1", two("wait", "A", "B")),
        (
            "run,order,wait / 1,FIFO,9 / 2,FIFO,8 / 3,FIFO,10 / 4,SPT,2 / 5,SPT,3",
            {("wait", "FIFO"): (3, 9), ("wait", "SPT"): (2, 2.5)},
        ),
        (
            "Szenario;Startwert;Wartezeit / A;1;9,0 / A;2;8,0 / A;3;10 / B;1;2,0 / B;2;3 / B;3;1",
            two("Wartezeit", "A", "B"),
        ),
        (
            NETLOGO
            + '"[run number]","density","[step]","burned" / "2","50","7","8" / "1","50","7","9" / '
            '"4","60","7","2" / "3","50","7","10" / "6","60","7","1" / "5","60","7","3"',
            two("burned", "density=50", "density=60"),
        ),
        (
            NETLOGO
            + '"[run number]","speed","[step]","count" / "2","5","0","4" / "1","5","0","1" / "1","5","1","3" / "2","5","1","8"',
            {("count", None): (2, 4)},
        ),
        (
            "Scenario\tReplication\t[Q].Wait\t\r\n1\t1\t9[min]\t\r\n1\t2\t8[min]\t\r\n1\t3\t10[min]\t\r\n1\t\t9[min]\t2.48\r\n"
            "2\t1\t2[min]\t\r\n2\t2\t3[min]\t\r\n2\t3\t1[min]\t\r\n2\t\t2[min]\t2.48\r\n",
            two("[Q].Wait", "1", "2"),
        ),
        (
            ",RunId,iteration,Step,N,Gini / 0,0,0,99,10,9 / 1,1,0,99,20,2 / 2,2,1,99,10,8 / 3,3,1,99,20,3 / 4,4,2,99,10,10",
            {("Gini", "N=10"): (3, 9), ("Gini", "N=20"): (2, 2.5)},
        ),
        (
            ",RunId,iteration,N,seed,Gini / 0,0,0,10,1,9 / 1,1,0,10,2,8 / 2,2,0,10,3,10 / 3,3,0,20,1,2 / 4,4,0,20,2,3 / 5,5,0,20,3,1",
            two("Gini", "N=10", "N=20"),
        ),
        (
            "rep,now,queue,limit / 1,0,0,Inf / 1,1,5,Inf / 1,2,0,Inf / 1,10,0,Inf / 2,0,0,Inf / 2,3,4,Inf / 2,4,0,Inf / 2,10,0,Inf",
            {("queue", None): (2, 0.45)},
        ),
    ],
)
def test_layouts(read, content, expected):
    assert estimates(read(content)) == expected


@pytest.mark.parametrize(
    "content",
    [
        "scenario,wait / A,9 / B,2",
        "servers,wait / 1,9.1 / 2,4.2 / 3,2.9 / 4,1.1",
        "run,rate,wait / 1,0.5,3 / 2,0.6,2 / 3,0.7,5 / 4,0.8,9",
        NETLOGO
        + '"[run number]","density","[step]","burned" / "1","50","7","8" / "2","70","7","9"',
        ",RunId,iteration,N,Gini / 0,0,0,10,0.3 / 1,1,0,25,0.6",
    ],
)
def test_scenarios_without_replications_have_no_interval(read, content):
    with pytest.raises(ValueError, match="No interval is possible"):
        read(content)


def test_a_bare_column_says_what_was_assumed(read):
    assert "--design single-run" in read("3 / 1 / 8").reading
    forced = read("3 / 1 / 8", design="single-run").results[0]
    assert not forced.reliable and forced.suggested_length > 3
    y = AR1(length=50_000, start=40).series(StreamBlock(1))[0]
    assert "--design replications" in (analysis := analyze(y)).reading
    assert analysis.results[0].interval == simout.steady_state_mean(y).interval


@pytest.mark.parametrize(
    ("content", "hint"),
    [
        ("rep,wait / 1,9 / 2,8 / rep,wait / 1,2 / 2,3", "start again"),
        (
            "rep,time,customer,queue / 1,0,1,0 / 1,1,2,5 / 1,9,3,0 / 2,0,1,0 / 2,3,2,4 / 2,4,3,0",
            "--time",
        ),
        ("run,kind,wait / 1,a,1 / 1,b,2 / 1,a,4 / 2,b,3 / 2,a,1 / 2,b,7", "--by 'kind'"),
    ],
)
def test_a_doubtful_reading_is_pointed_out(read, content, hint):
    assert hint in " ".join([*(analysis := read(content)).notes, *analysis.warnings()])


def test_time_weighting_with_a_warmup_an_end_and_other_measures(read):
    log = "rep,t,q / 1,0,2 / 1,8,0 / 1,12,5 / 2,0,4 / 2,6,NA / 2,7,1"
    mean, share, median = read(log, time="t", warmup=5, end=10, exceeds=1, quantile=0.5).results
    assert mean.values == pytest.approx([1.2, 2.2]) and share.values == pytest.approx([0.6, 0.4])
    assert median.estimate == 1 and not median.reliable  # 0, 1, 2 and 4 hold for 2, 3, 3 and 2
    with pytest.raises(ValueError, match="line 6: 'time' goes back"):
        read("time,queue / 0,0 / 1,5 / 2,0 / 10,0 / 0,0 / 3,4 / 4,0 / 10,0", time="time")


def test_one_long_log_of_state_changes():
    times, count = MM1(service_mean=0.5, customers=50_000).traces(StreamBlock(1))[0].in_system()
    mean, quantile = analyze({"time": times, "jobs": count}, quantile=0.9).results
    assert mean.design == "time-weighted" and mean.reliable and quantile.estimate == 3
    assert mean.estimate == pytest.approx(simout.time_average(times, count), rel=0.01)


def test_a_warmup_is_suggested_and_deleted_on_request():
    runs = AR1(length=400, start=30).series(StreamBlock(1, 8))
    table = pd.DataFrame({"run": np.repeat(range(8), 400), "y": runs.ravel()})
    untouched, automatic = (analyze(table, warmup=w).results[0] for w in (None, "auto"))
    cut = simout.steady_state_mean(runs).warmup
    assert (
        untouched.estimate == pytest.approx(runs.mean()) and f"--warmup {cut}" in untouched.notes[0]
    )
    assert automatic.estimate == pytest.approx(runs[:, cut:].mean())
    with pytest.raises(ValueError, match="leaves nothing"):
        analyze(table, warmup=400)


def test_replications_get_skew_correction_planning_probabilities_and_quantiles():
    x = np.random.default_rng(1).lognormal(size=60)
    mean, share, median, extreme = analyze(x, absolute=0.1, exceeds=1, quantile=[0.5, 0.99]).results
    assert mean.interval.high == pytest.approx(simout.mean_interval(x, method="willink").high)
    assert mean.replications_needed == simout.replications_needed(x, absolute=0.1)
    assert share.interval == simout.proportion_interval(int(np.sum(x > 1)), 60)
    assert median.interval == simout.quantile_interval(x, 0.5)
    assert extreme.interval is None and "at least 368" in extreme.warnings[0]


def test_pairing_follows_the_seeds_not_the_order(read):
    content = "scenario,seed,x / 0,11,10 / 0,22,20 / 0,33,30 / 1,33,32 / 1,11,11 / 1,22,23"
    (paired,), (apart,) = (read(content, control=0, paired=p).comparisons for p in (None, False))
    assert paired.interval.low == pytest.approx(
        simout.paired_interval([11, 23, 32], [10, 20, 30]).low
    )
    assert apart.interval.low == pytest.approx(
        simout.welch_interval([11, 23, 32], [10, 20, 30]).low
    )
    (columns,) = read(
        "rep,new,old / 1,11,10 / 2,23,20 / 3,32,30", wide="scenarios", paired=True
    ).comparisons
    assert columns.interval.low == pytest.approx(paired.interval.low)


def test_files_are_scenarios_or_replications(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path, text in zip(paths, ["Wait\n9\n8\n10", "wait\n2\n3\n1"], strict=True):
        path.write_text(text, "utf-8")
    assert estimates(analyze(*paths)) == two("Wait", "a", "b")
    assert estimates(analyze(*paths, replication="file")) == {("Wait", None): (2, 5.5)}


@pytest.mark.slow
@pytest.mark.parametrize("length", [1, 1500])
def test_comparisons_hold_together(length):
    rng, hits = np.random.default_rng(1), []
    for _ in range(200):
        rows = 8 if length == 1 else length
        table = {
            "scenario": np.repeat([0, 1, 2], rows),
            "y": rng.normal(np.repeat([0, 1, 2], rows)),
        }
        found = analyze(table, confidence=0.8).comparisons
        hits.append(len(found) == 3 and all(int(c.a) - int(c.b) in c.interval for c in found))
    assert_rate(hits, 0.8, or_more=True)
    assert np.mean(hits) < 0.97
