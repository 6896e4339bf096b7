"""The design of a table: which column numbers the runs, which is the clock, which are measures."""

from dataclasses import dataclass

from simout.files import names
from simout.files.columns import Columns
from simout.files.designs import choose_design, doubts_about_pooling, no_replications
from simout.files.grouping import group_codes, guess_scenarios
from simout.files.measures import guess_clock, guess_measures, is_moment, require_numbers
from simout.files.options import Options
from simout.files.tables import describe_lines


@dataclass(frozen=True)
class Roles:
    """The design of a table, and the columns that make it."""

    design: str
    measures: list[str]
    by: list[str]
    replication: str | None
    seed: str | None
    clock: str | None  # orders the rows of a run; in a time-weighted design, it weights them too
    assumed: bool  # nothing in the table says whether its rows are replications or one run


def assign_roles(table: Columns, options: Options, notes: list[str]) -> Roles:
    """Work out every column's role. Rows that belong to no run or scenario leave `table`."""
    columns = list(table.frame)
    asked = [names.find(name, columns, "--column") for name in options.column]
    time = options.time and names.find(options.time, columns, "--time")
    free = [name for name in columns if name not in asked]
    seed = next(iter(names.matching(names.SEED, free)), None)
    replication, by = _groups(table, [name for name in free if name != time], seed, options, notes)
    frame = table.frame
    scenario, run = group_codes(frame, by), group_codes(frame, [*by, replication])
    rest = [name for name in table.numeric() if name in free and name not in (*by, replication)]
    moments = [name for name in rest if is_moment(table, name, run)]
    steps = names.matching(names.STEP, rest) if run.max() + 1 < len(run) else []
    candidates = [name for name in rest if name not in (*moments, *steps, time)]
    measures = asked or guess_measures(table, candidates, scenario)
    if not measures:
        raise ValueError(f"No column of {table.name} looks like a measure; name one with --column.")
    for name in measures:
        require_numbers(table, name)
    entities = [name for name in names.matching(names.ENTITY, free) if name not in measures]
    time = time or guess_clock(frame, moments, measures, bool(entities), options, notes)
    if time:
        require_numbers(table, time)
    unused = [name for name in columns if name not in (*measures, *by, replication, time)]
    if unused and not asked:
        notes.append(f"Not measures (labels, clocks or constants): {', '.join(unused)}.")
    if time:
        design = "time-weighted"
    else:
        ordering = [*moments, *entities, *steps]
        design = choose_design(table, options, replication, by, ordering, scenario, run)
    if not options.by:
        notes += doubts_about_pooling(
            table, [*by, replication, time], design, run, bool(steps or moments)
        )
    assumed = not (replication or time or options.design)
    return Roles(design, measures, by, replication, seed, time or next(iter(steps), None), assumed)


def _groups(
    table: Columns, free: list[str], seed: str | None, options: Options, notes: list[str]
) -> tuple[str | None, list[str]]:
    """Return the column that numbers the runs, and those that name the scenarios."""
    counters = names.matching(names.REPLICATION, free)
    replication = next(iter(counters), seed)
    if options.replication == "none":
        replication = None
    elif options.replication:
        replication = names.find(options.replication, table.frame, "--replication")
    if replication:
        _settle_blanks(table, replication, notes)
    if options.by:
        by = [names.find(name, table.frame, "--by") for name in options.by if name != "none"]
    else:
        candidates = [name for name in free if name != replication]
        keys = list(dict.fromkeys(filter(None, [replication, *counters]))) if replication else []
        by = guess_scenarios(table, candidates, keys, measure_known=bool(options.column))
    for name in by:
        _settle_blanks(table, name, notes)
    if options.replication or replication is None:
        return replication, by
    frame = table.frame
    stuck = [name for name in counters[1:] if frame[name].nunique() == 1]
    if stuck and not (options.by or seed) and frame[replication].nunique() > 1:
        raise no_replications(f"{stuck[0]!r} never advances, so each run is its own scenario")
    if (
        replication == seed
        and group_codes(frame, [*by, seed]).max() == group_codes(frame, by).max()
    ):
        return None, by  # a seed that never changes numbers nothing
    return replication, by


def _settle_blanks(table: Columns, name: str, notes: list[str]) -> None:
    column = table.frame[name]
    if not (blank := column.isna().to_numpy()).any():
        return
    if name in table.faults and name in table.numeric():
        raise ValueError(table.faults[name])
    if blank.mean() > 0.5 and not blank[0]:  # a spreadsheet's merged cells
        table.frame = table.frame.assign(**{name: column.ffill()})
        notes.append(f"Blank cells of {name!r} were taken to repeat the one above.")
    else:
        table.frame = table.frame[~blank]
        notes.append(f"Left out {describe_lines(column.index[blank])}: {name!r} is blank there.")
