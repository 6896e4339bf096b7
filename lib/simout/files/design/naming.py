"""Rules 1 and 2: a column's role is stated by a flag or a plan, or else its name is recognised."""

from dataclasses import replace

import numpy as np

from simout.files import names
from simout.files.design import periods
from simout.files.design.grouping import Rows, first_rows
from simout.files.design.key import factors_in_key
from simout.files.design.reshaping import FILE, REPLICATION
from simout.files.design.roles import Question, Reading
from simout.files.options import Options
from simout.files.reading.table import Table, describe_lines


def by_flags(table: Table, options: Options) -> Reading:
    """Return a reading with only the roles that the user has stated."""
    reading = Reading(table, options, Rows(table.frame))
    stated: dict[tuple[str, str], list] = {
        ("measure", "--column"): list(options.column),
        ("clock", "--time"): [options.time],
        ("factor", "--by"): [name for name in options.by if name not in ("none", options.period)],
        ("period", "--period"): [periods.stated_column(table, options)],
        ("run", "--replication"): [None if options.replication == "none" else options.replication],
    }
    for (role, flag), wanted in stated.items():
        columns = [names.find(name, table.frame, flag) for name in wanted if name]
        if earlier := next((each for each in reading.roles if each.column in columns), None):
            raise ValueError(
                f"{earlier.column!r} is named by both {earlier.evidence} and {flag}, but a column "
                "has only one role. Leave out one of them."
            )
        reading = reading.give(columns, role, "flag", flag)
    return _without_blanks(reading)


def by_plan(reading: Reading) -> Reading:
    """Give the roles that the results of `experiment` or `replicate` state themselves."""
    if not (plan := reading.table.plan):
        return reading
    options, rows = reading.options, reading.rows
    varied = [name for name in plan.factors if rows.count(name) > 1]
    reading = reading.give(varied, "factor", "plan", "the experiment varied it")
    reading = reading.give(plan.factors + plan.settings, "setting", "plan", "it is an input")
    reading = reading.give([REPLICATION], "run", "plan", "it numbers the replications")
    whole = plan.complete and not (options.design or options.time or options.between)
    if whole:
        numbers = [name for name in plan.outputs if name in reading.table.numeric()]
        role = "unused" if options.column else "measure"
        reading = reading.give(numbers, role, "plan", "the model returned it")
    design = "replications" if whole else options.design
    return replace(reading, options=replace(options, replication=REPLICATION, design=design))


def by_names(reading: Reading) -> Reading:
    """Give the roles that a column's name, or the convention of a simulation tool, makes clear."""
    rows, columns = reading.rows, list(reading.rows.frame)
    if not reading.options.column:
        statistics = reading.table.statistics
        reading = reading.give(
            statistics, "measure", "name", "it is a row of a table of statistics"
        )
    step = next((i for i, name in enumerate(columns) if name.lower() == "[step]"), 0)
    for name in reading.free:
        scenario = name == FILE or names.fits(names.SCENARIO, name)
        labels = rows.is_text(name) and names.fits(names.ALTERNATIVE, name)
        complete = (labels or names.fits(names.NODE, name)) and not rows.frame[name].hasnans
        if (scenario or complete) and rows.splits(name, reading.by):
            reading = reading.give([name], "factor", "name", "it names scenarios or stations")
        elif name in columns[1:step] and rows.splits(name, reading.by):
            reading = reading.give([name], "factor", "name", "NetLogo lists parameters here")
    return _with_numbered_files(_with_antithetic_pairs(_with_run(reading)))


def _with_run(reading: Reading) -> Reading:
    """Choose among the columns that are named like runs or seeds."""
    rows, named = reading.rows, _named_runs(reading)
    varied = [name for name in named if rows.count(name) > 1]
    # One seed for a whole scenario numbers nothing.
    varied = [n for n in varied if not names.fits(names.SEED, n) or rows.splits(n, reading.by)]
    if varied and not reading.options.replication:
        run = next((name for name in varied if _groups_runs(reading, name, varied[0])), varied[0])
        reading = reading.give([run], "run", "name", "it names runs or seeds")
    reading = reading.give(names.matching(names.SEED, named)[:1], "seed", "name", "it names seeds")
    needed = [n for n in named if reading.run and rows.splits(n, [reading.run])]
    others = [name for name in named if name not in needed or rows.is_unique(name)]
    return reading.give(others, "label", "name", "it names runs, but is not needed")


def _named_runs(reading: Reading) -> list[str]:
    """Return the columns whose names or values are those of runs or seeds, the likeliest first."""

    def preference(name: str) -> tuple[bool, ...]:
        plain = names.plain(name)
        return "iteration" in plain, names.fits(names.SEED, name), not plain.startswith("rep")

    rows, free = reading.rows, [n for n in reading.free if n not in reading.table.statistics]
    found = names.matching(names.REPLICATION, free) + names.matching(names.SEED, free)
    found += [name for name in names.matching(names.PAIR, free) if rows.is_whole(name)]
    found = [name for name in found if not _is_setting(rows, name)]
    if not found and len(free) > 1:
        found = [name for name in free[:100] if _holds_runs(rows, name)]
    return sorted(found, key=preference)


def _is_setting(rows: Rows, name: str) -> bool:
    """Recognise a factor such as "seed density", or "runs" of 100 and of 1,000."""
    round_ = names.plain(name).endswith("s") and np.all(rows.top[name] % 10 == 0)
    return not rows.is_text(name) and bool(round_ or not rows.is_whole(name))


def _holds_runs(rows: Rows, name: str) -> bool:
    """Recognise labels such as "run 7", and seeds: huge, and spread evenly from zero up."""
    if rows.is_text(name):
        labels = rows.frame[name].cat.categories[:20]
        return all(names.fits(names.ONE_REPLICATION, label) for label in labels)
    x = np.unique(rows.top[name])
    spread = len(x) >= 6 and 0 <= 3 * x[0] < x[-1] < 2.7 * x.mean() and np.mean(x % 5 == 0) < 0.7
    return spread and x[-1] > 1e8 and rows.is_whole(name) and not names.fits(names.OUTCOME, name)


def _groups_runs(reading: Reading, name: str, run: str) -> bool:
    """Beside a number for every run, prefer one for each pair, or one that starts again."""
    rows = reading.rows
    if rows.count(name) >= rows.count(run) or rows.splits(name, [run]):
        return False
    runs = rows.take(first_rows(rows.groups(*reading.by, run)))
    settings = [n for n in reading.candidates if n != name and not rows.splits(n, [run])]
    factors = factors_in_key(runs, reading.by, name, settings)
    return names.fits(names.PAIR, name) or runs.is_unique(*reading.by, *factors, name)


def _with_antithetic_pairs(reading: Reading) -> Reading:
    """The two runs of an antithetic pair are not independent, so they are averaged."""
    rows, run = reading.rows, reading.run
    halves = [n for n in names.matching(names.ANTITHETIC, reading.free) if rows.count(n) == 2]
    if not halves:
        return reading
    reading = reading.give(halves, "entity or step", "name", "it names the runs of a pair")
    if (run and names.fits(names.PAIR, run)) or reading.options.replication:
        return reading
    problem = f"{halves[0]!r} suggests antithetic pairs, whose two runs are not independent."
    answers: dict[str, dict] = {f"{halves[0]!r} is a factor": {"by": halves[:1]}}
    if run and rows.splits(halves[0], [run]):
        answers[f"{run!r} numbers the pairs"] = {"replication": run}
    else:
        problem += " To average each pair, number the pairs in a column named 'pair'."
    return reading.ask(Question(problem, answers))


def _with_numbered_files(reading: Reading) -> Reading:
    """Several files are scenarios, but names such as run1.csv suggest replications."""
    told = reading.run or reading.options.replication or reading.options.by
    if told or FILE not in reading.by or not _holds_runs(reading.rows, FILE):
        return reading
    answers: dict[str, dict] = {
        "each file is one replication": {"replication": FILE},
        "each file is a scenario": {"by": [FILE]},
    }
    return reading.ask(Question("The files are named like replications.", answers))


def _without_blanks(reading: Reading) -> Reading:
    """Fill in a spreadsheet's merged cells, and leave out rows of no run or scenario."""
    table, frame, columns = reading.table, reading.table.frame, list(reading.table.frame)
    run = reading.run if reading.options.replication else next(iter(_named_runs(reading)), None)
    needed = [*filter(None, [run]), *reading.by, *names.matching(names.SCENARIO, columns)]
    leading = columns[: columns.index(run) if run else int(columns[0] not in table.numeric())]
    for name in dict.fromkeys(needed + leading):
        if not (blank := frame[name].isna().to_numpy()).any():
            continue
        if name in needed and name in table.faults and name in table.numeric():
            raise ValueError(table.faults[name])
        headings = np.sum(~blank) > 1 and np.all(blank[1:] | blank[:-1])
        if blank.mean() >= 0.5 and not blank[0] and (name in needed or headings):
            frame = frame.assign(**{name: frame[name].ffill()})
            reading = reading.note(f"Blank cells of {name!r} were taken to repeat the one above.")
        elif name in needed and (name == run or blank.mean() < 0.5 / (frame[name].nunique() + 1)):
            lines = describe_lines(frame.index[blank])
            reading = reading.note(f"Left out {lines}: {name!r} is blank there.")
            frame = frame[~blank]
    if frame.empty:
        raise ValueError(f"{table.name} has no rows left. Check --wide, --by and --replication.")
    if frame is table.frame:
        return reading
    table = replace(table, frame=frame, notes=[*table.notes, *reading.notes])
    return replace(reading, table=table, rows=Rows(frame), notes=())
