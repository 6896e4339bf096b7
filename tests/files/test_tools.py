"""What people's tools write: archives, JSON, Parquet, pandas, NumPy, reports and Arena."""

import csv
import gzip
import io
import json
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simout
from simout.files.reading import loading
from simout.models import AR1
from tests.files.experiments import is_refusal

TABLE = pd.DataFrame(
    {"policy": ["é"] * 3 + ["b"] * 3, "seed": [1, 2, 3] * 2, "cost": [9.5, 8.25, 10, 2, 3.5, 1]}
)
CSV = TABLE.to_csv(index=False)
NESTED = [
    {"policy": p, "setup": {"seed": s}, "out": {"end": {"cost": c}}} for p, s, c in TABLE.values
]


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def as_one_cell(text):
    csv.writer(buffer := io.StringIO()).writerows([line] for line in text.splitlines())
    return buffer.getvalue()


FORMATS = {
    "gz": gzip.compress(CSV.encode(), mtime=0),
    "zip": zipped({"out/": "", "out/runs.csv": CSV, "__MACOSX/._runs.csv": "x"}),
    "records": TABLE.to_json(orient="records", indent=1).encode(),
    "lines": "\n".join(map(json.dumps, NESTED)).encode(),
    "wrapped": json.dumps({"model": "shop", "results": NESTED}).encode("utf-16"),
    "fenced": f"```json\n{json.dumps(NESTED)}\n```\n".encode(),
    "list of runs": json.dumps(
        [
            {"policy": p, "runs": t[["seed", "cost"]].to_dict("records")}
            for p, t in TABLE.groupby("policy", sort=False)
        ]
    ).encode(),
    "titled tables": "\n".join(
        f"{p}\n{t[['seed', 'cost']].to_csv(index=False)}"
        for p, t in TABLE.groupby("policy", sort=False)
    ).encode(),
    "columns": TABLE.to_json().encode(),
    "not a Series": json.dumps({"name": "shop", "index": 3, "data": NESTED}).encode(),
    "split": TABLE.to_json(orient="split").encode(),
    "lists": json.dumps(TABLE.to_dict("list")).encode(),
    "lines in gz": gzip.compress(TABLE.to_json(orient="records", lines=True).encode(), mtime=0),
    "parquet": TABLE.to_parquet(),
    "nested parquet": pd.DataFrame(NESTED).to_parquet(),
    "indexed parquet": TABLE.astype({"policy": "category"}).set_index("policy").to_parquet(),
    "quoted": as_one_cell(CSV).encode(),
    "quoted twice": as_one_cell(TABLE.to_csv(index=False, quoting=csv.QUOTE_ALL)).encode(),
    "report": f"Shop study\nmodel,version\nshop,3\n\n{CSV}\nResources\nname,size\ntill,2\n".encode(),
    "long preamble": (
        "name,value\n"
        + "".join(f"p{i},{i}\n" for i in range(500))
        + f"\n{CSV.replace('seed', 'rep')}"
    ).encode(),
}


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_gives_the_same_result(read, kind):
    found = [(f.scenario, f.n, f.estimate) for f in read(FORMATS[kind], column="cost").results]
    assert found == [("é", 3, 9.25), ("b", 3, pytest.approx(6.5 / 3))]
    assert len(read(FORMATS[kind]).results) == 2


@pytest.mark.parametrize("kind", ["gz", "zip", "records", "lines", "lines in gz", "parquet"])
@pytest.mark.parametrize("kept", [0.3, 0.6, 0.97])
def test_a_truncated_file_is_refused(read, kind, kept):
    with pytest.raises(ValueError, match=r"output\.csv.*(cut short|unfinished)"):
        read(FORMATS[kind][: int(kept * len(FORMATS[kind]))])


@given(st.sampled_from(["gz", "zip", "records", "split", "lines", "parquet"]), st.data())
def test_a_damaged_file_gives_a_result_or_a_value_error(kind, data):
    content = bytearray(FORMATS[kind])
    content[data.draw(st.integers(0, len(content) - 1))] = data.draw(st.integers(0, 255))
    try:
        assert "NaN" not in simout.analyze(io.BytesIO(content)).to_json()
    except ValueError as error:
        assert is_refusal(error) and ("the data" in str(error) or "--" in str(error))


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(b"1\n" * 50_000),
        zipped({"a.csv": "1\n" * 50_000}),
        pd.DataFrame({"x": np.zeros(50_000)}).to_parquet(),
    ],
    ids=["gz", "zip", "parquet"],
)
def test_the_size_limit_counts_unpacked_bytes(read, content, monkeypatch):
    monkeypatch.setattr(loading, "MOST_BYTES", 10_000)
    with pytest.raises(ValueError, match="unpacked, is over the limit"):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.csv": CSV, "b.csv": CSV}), r"\['a.csv', 'b.csv'\].*--sheet"),
        (zipped({}), "0 files"),
        (zipped({"inner.zip": FORMATS["zip"]}), "unpack it first"),
        (gzip.compress(FORMATS["gz"]), "not a text file"),
        (gzip.compress(b""), "empty"),
        ('{"x": 1} / {"x": oops} / {"x": 2}', "line 2 is not valid JSON"),
        ('{"x": 1} / 5', "one object for each row"),
        ('{"a":' * 100_000, "one object for each row"),
        ('{"a": [{"x": 1}], "b": [{"x": 2}]}', "--sheet"),
        ('{"a": [1, 2], "b": [3]}', "lengths"),
        ('{"data": {}, "columns": [{"a": 1}, {"b": 2}]}', "one object for each row|no rows"),
    ],
    ids=range(11),
)
def test_what_is_not_one_table_is_explained(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_flags_choose_among_tables(read):
    assert read(zipped({"a.csv": CSV, "b.csv": "x\n1\n3"}), sheet="b.csv").results[0].estimate == 2
    report = "rep,x / 1,4 / 2,6 / 3,5 /  / rep,y / 1,7 / 2,9"
    assert "--header chooses another, at [6]" in read(report).notes[0]
    assert [(f.measure, f.estimate) for f in read(report, header=6).results] == [("y", 8)]


def test_parquet_without_its_library_says_what_to_install(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ValueError, match="pip install pyarrow"):
        read(FORMATS["parquet"])


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("width", [1, 2, 3, 6])
def test_pandas_default_headers_are_not_data(read, index, width):
    values = np.random.default_rng(1).normal(10, 1, (10, width)) * np.arange(1, width + 1)
    found = read(pd.DataFrame(values).to_csv(index=index)).results
    assert [f.n for f in found] == [10] * width
    assert [f.estimate for f in found] == pytest.approx(values.mean(axis=0))


@pytest.mark.parametrize(
    ("content", "n"),
    [
        ("0 / 3 / 1 / 2", 4),
        ("0 / 0.6 / 0 / 1.3", 4),
        ("0,1 / 1,2.5 / 2,1.5", 3),
        (",0 / 0,5 / 1,7 / 2,4", 3),
    ],
)
def test_a_first_zero_among_counts_is_data(read, content, n):
    assert read(content).results[0].n == n


def test_a_first_zero_above_decimals_is_a_header_with_a_note(read):
    assert "--header 0" in read("0 / 0.6 / 1.3").notes[0]
    assert read("0 / 0.6 / 1.3", header=0).results[0].n == 3


@pytest.mark.slow
@pytest.mark.parametrize("mark", [" ", ",", "\t"])
@pytest.mark.parametrize("runs", [1, 4])
def test_long_rows_from_numpy_are_runs(read, mark, runs):
    values = AR1(length=30_000).series(simout.StreamBlock(1, runs))
    np.savetxt(file := io.BytesIO(), values, delimiter=mark, header="a run in each row")
    (found,) = read(file.getvalue()).results
    if runs == 1:
        assert found.interval == simout.steady_state_mean(values[0]).interval
    else:
        assert found.values == pytest.approx(values.mean(axis=1))


def test_long_rows_may_have_an_index_but_not_be_cut_short(read):
    values = np.random.default_rng(1).normal(size=(3, 2000))
    text = pd.DataFrame(values).to_csv()
    assert read(text).results[0].values == pytest.approx(values.mean(axis=1))
    with pytest.raises(ValueError, match="line 4 is cut short"):
        read(text[:-5000])


def test_many_short_runs_may_lie_in_columns():
    values = AR1(length=40).series(simout.StreamBlock(1, 100))
    assert simout.analyze(values.T).results[0].values == pytest.approx(values.mean(axis=1))


@pytest.mark.parametrize("ends", [["-1,0"] * 3, ["-1,0", "-2,0", "-3,-1"], ["-1,", "-1,", ""]])
@pytest.mark.parametrize("mark", [",", "\t", "   "])
@pytest.mark.parametrize("heading", ["Time,Observation", ""])
def test_a_negative_time_ends_a_run_of_arena(read, ends, mark, heading):
    runs = ["1.5,2.5 / 3.1,3.5 / 7.2,6.0", "0.4,1.5 / 2.2,2.5", "2.0,8.5 / 2.9,9.5 / 6.5,9.0"]
    body = " / ".join(f"{run} / {end}" for run, end in zip(runs, ends, strict=True))
    text = f"Project: Shop / Data item: Wait / Options: YDT 3 /  / {heading} / {body}"
    (found,) = read(text.replace(",", mark)).results
    assert found.values.tolist() == [4, 2, 9]


def test_arena_states_are_weighted_by_time(read):
    text = "Time,Observation / 0,0 / 1,5 / 2,0 / 10,0 / -1,0 / 0,0 / 3,4 / 4,0 / 10,0 / -1,0"
    assert read(text).results[0].values == pytest.approx([0.5, 0.4])


@pytest.mark.parametrize("marks", [{}, {"sep": "\t"}, {"sep": ";", "decimal": ","}, {"quoting": 1}])
@pytest.mark.parametrize("values", [[2.5, 9.25, 3.25], [2, 10, 3]])
def test_a_named_series_keeps_its_name(read, marks, values):
    analysis = read(pd.Series(values, name="wait").to_csv(**marks))
    assert [(f.measure, f.n, f.estimate) for f in analysis.results] == [("wait", 3, 5)]
    assert "Skipped" not in str(analysis)


def test_many_nested_objects_keep_their_order(read):
    runs = [
        {"run": i, **{f"q{j}": {"wait": {"mean": i * i + j / 7}} for j in range(30)}, "x": i**3}
        for i in range(3)
    ]
    found = read(json.dumps(runs)).results
    assert [f.measure for f in found] == [*(f"q{j}.wait.mean" for j in range(30)), "x"]
    assert found[7].estimate == pytest.approx(5 / 3 + 1)


@pytest.mark.parametrize("ending", ["", "\n", ",\r\n"])
def test_one_long_row_is_one_series(read, ending):
    values = AR1(length=3000).series(simout.StreamBlock(1))[0]
    text = "# one run\n" + ",".join(map(str, values)) + ending
    for flags in {}, {"wide": "rows"}, {"design": "single-run"}:
        (found,) = read(text, **flags).results
        assert (found.n, found.estimate) == (
            3000,
            pytest.approx(simout.steady_state_mean(values).interval.estimate),
        )
    with pytest.raises(ValueError, match="line 2, column 'value': 'inf'"):
        read(text.replace(str(values[5]), "inf"))


def jaamsim_log(settings, rows):
    above = ["SoftwareName\tJaamSim\t-", "RunIndex\t{ 1 }\t-", "Date\t1/15/2024 10:00\t-"]
    above += [f"Setting{k}\t{k * 60}\tmin" for k in range(settings - 3)]
    lines = [f"Simulation\t{line}\t" for line in above] + ["\t" * 4, "time\tobj\twait\tstay\tkind"]
    lines += [f"{i}.5\tGuest_{i}\t{2 + i % 2 * 3}.25\t{7 + i * 7 % 5}.5\tk" for i in range(rows)]
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("settings", [3, 12, 30])
def test_settings_may_be_padded_to_the_width_of_the_table(read, settings):
    analysis = read(jaamsim_log(settings, 40), column="wait", design="replications")
    assert [(f.n, f.estimate) for f in analysis.results] == [(40, 3.75)]
    assert f"Skipped {settings} line(s)" in analysis.notes[0]


@pytest.mark.parametrize(("settings", "rows"), [(12, 4), (90, 40)])
def test_a_header_that_is_not_found_can_be_given(read, settings, rows):
    with pytest.raises(ValueError, match=f"use --header {settings + 2}"):
        read(jaamsim_log(settings, rows))
    flags = {"header": settings + 2, "column": "wait", "design": "replications"}
    assert read(jaamsim_log(settings, rows), **flags).results[0].estimate == 3.75


INDEXED = TABLE.set_index(["policy", "seed"])
LEVELS = TABLE.drop(columns="seed").set_index("policy")


@pytest.mark.parametrize(
    ("table", "orient"),
    [
        *((INDEXED, orient) for orient in ("split", "index", "columns", "table")),
        *((INDEXED.cost, orient) for orient in ("split", "index", "table")),
        *((table, orient) for table in (LEVELS, LEVELS.cost) for orient in ("split", "table")),
        (LEVELS.rename({"é": 2, "b": 3}), "split"),
        (pd.concat([TABLE[:3], TABLE[3:].reset_index(drop=True)]), "split"),
        (LEVELS.rename({"é": 2, "b": 3}).iloc[[0, 3, 1, 4, 2, 5]], "split"),
        (TABLE.set_axis([0, 2, 3, 7, 8, 11]), "split"),
    ],
)
def test_json_keeps_the_index_of_pandas(read, table, orient):
    found = [(f.n, f.estimate) for f in read(table.to_json(orient=orient)).results]
    assert found == [(3, 9.25), (3, pytest.approx(6.5 / 3))]


@pytest.mark.parametrize("table", [INDEXED.rename_axis([None, None]), LEVELS.rename_axis(None)])
def test_an_index_needs_no_name(table):
    found = [(f.scenario, f.estimate) for f in simout.analyze(table).results]
    assert found == [("é", 9.25), ("b", pytest.approx(6.5 / 3))]


def pivot_table(**levels):
    table = TABLE.assign(wait=TABLE.cost * 2, rep=TABLE.seed, **levels)
    return table.pivot(index="rep", columns=list(levels), values=["cost", "wait"])


PIVOT = pivot_table(policy=TABLE.policy)


def as_workbook(table):
    table.to_excel(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize(
    "save",
    [
        lambda table: table,
        lambda table: io.StringIO(table.to_csv()),
        lambda table: io.StringIO("Results\n\n" + table.to_csv(sep=";", decimal=",")),
        lambda table: io.StringIO(table.to_csv(lineterminator="\n").replace("\n", ",\n")),
        lambda table: io.BytesIO(table.to_parquet()),
        as_workbook,
    ],
    ids=["memory", "csv", "titled", "padded", "parquet", "xlsx"],
)
@pytest.mark.parametrize(
    ("table", "name"),
    [
        (PIVOT, "cost é"),
        (PIVOT[["cost"]], "cost é"),
        (PIVOT.swaplevel(axis=1), "é cost"),
        (PIVOT[["cost"]].swaplevel(axis=1), "é cost"),
        (PIVOT.reset_index(), "cost é"),
        (PIVOT.rename_axis(None).rename_axis([None, None], axis=1), "cost é"),
        (pivot_table(clerks=[2, 2, 2, 3, 3, 3]), "cost clerks=2"),
        (pivot_table(clerks=[2, 2, 2, 3, 3, 3]).reset_index(drop=True), "cost clerks=2"),
        (pivot_table(clerks=[2, 2, 2, 3, 3, 3], rate=0.5), "cost clerks=2 rate=0.5"),
        (pivot_table(clerks=2, rate=[5, 5, 5, 7, 7, 7])["cost"], "clerks=2 rate=5"),
    ],
    ids=range(10),
)
def test_the_headings_of_a_pivot_table_are_joined(save, table, name):
    found = {f.measure: (f.n, f.estimate) for f in simout.analyze(save(table)).results}
    assert found[name] == (3, 9.25) and {n for n, _ in found.values()} == {3}


def test_a_pivot_table_may_have_a_run_in_each_column(read):
    table = TABLE.rename(columns={"seed": "rep"}).pivot(index="policy", columns="rep")
    found = {(f.measure, f.scenario): f.estimate for f in read(table.to_csv()).results}
    assert found == {("cost", "é"): 9.25, ("cost", "b"): pytest.approx(6.5 / 3)}


@pytest.mark.parametrize(
    "content",
    [
        ",Results, / run,x,y / 1,2,7 / 2,4,9",
        "run,x,,y, / -,min,min,min,min / 1,2,0,7,0 / 2,4,0,9,0",
        "case,x,y / a,2,2 / b,, / c,4,9",
        "x,y / NA,NA / 2,7 / 4,9",
    ],
)
def test_other_rows_are_not_joined_to_the_header(read, content):
    assert read(content, column="x", by="none").results[0].estimate == 3


@pytest.mark.parametrize("writes", [1, 2])
def test_a_parquet_folder_keeps_its_factor_in_the_names(tmp_path, writes):
    table = TABLE.rename(columns={"seed": "rep"})
    for k in range(writes):
        table[k::writes].to_parquet(tmp_path, partition_cols=["policy"])
    parts = sorted(tmp_path.glob("*/*"))
    for sources in [[tmp_path], parts] if writes == 1 else [[tmp_path]]:
        found = {f.scenario: (f.n, f.estimate) for f in simout.analyze(*sources).results}
        assert sorted(found.values()) == [(3, pytest.approx(6.5 / 3)), (3, 9.25)]
    assert set(simout.analyze(tmp_path).results[0].factors) == {"policy"}


def test_one_part_of_a_parquet_folder_says_so(tmp_path):
    TABLE.to_parquet(tmp_path, partition_cols=["policy"])
    analysis = simout.analyze(next(tmp_path.glob("policy=b/*")))
    assert analysis.results[0].n == 3 and f"a part of {tmp_path.resolve()}" in analysis.notes[0]


def test_any_other_folder_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"is a folder.*\*\.csv"):
        simout.analyze(tmp_path)


def test_netlogo_is_read_as_a_table_but_not_as_a_spreadsheet(read):
    top = '"BehaviorSpace results (NetLogo 6.4.0)" / "fire.nlogo" / "test" / "01/15/2024 10:00:00:000 +0100" / "min-pxcor","max-pxcor" / "-16","16" / '
    spreadsheet = '"[run number]","1","2" / "density","5","5" / "[steps]","9","9" /  / "[initial & final values]","burned","burned" / ,"473","845"'
    with pytest.raises(ValueError, match='again with "table" output'):
        read(top + spreadsheet)
    table = '"[run number]","density","[step]","burned" / "1","5","9","473" / "2","5","9","845"'
    assert [(f.measure, f.estimate) for f in read(top + table).results] == [("burned", 659)]


@pytest.mark.parametrize("keys", [None, range(3)])
def test_the_row_numbers_of_joined_tables_are_not_a_factor(read, keys):
    rng = np.random.default_rng(1)
    runs = [pd.DataFrame({"run": i, "wait": rng.random(30)})[10:] for i in range(3)]
    split = pd.concat(runs).to_json(orient="split", double_precision=15)
    for analysis in simout.analyze(pd.concat(runs, keys=keys)), read(split):
        (found,) = analysis.results
        assert found.values == pytest.approx([run.wait.mean() for run in runs])
