"""Output by time of day. Each period is estimated apart, but periods are not rival scenarios.

The periods are the values of a column, or the positions of an array: wait[0], wait[1], ...
"""

from dataclasses import replace

from simout.files import names
from simout.files.design.result import Design, Scenario
from simout.files.design.roles import Reading
from simout.files.options import Options
from simout.files.reading.table import Table


def stated_column(table: Table, options: Options) -> str | None:
    """Return what --period says, unless it only gives a name to the positions of an array."""
    arrays = options.period not in table.frame and any(map(names.IN_PERIOD.fullmatch, table.frame))
    return None if arrays or options.period == "none" else options.period


def with_period(reading: Reading, kind: str) -> Reading:
    """Check the column that --period names, or recognise a time of day that --by names."""
    options = reading.options
    if reading.having("period") and kind == "time-weighted":
        raise ValueError(
            "--period cannot divide a log of states, because a state may last into the next "
            "period. Let the model return its time average in each period, from time_batches."
        )
    if reading.having("period") and options.warmup:
        raise ValueError("With --period, leave out --warmup, and ignore the early periods instead.")
    if options.period or options.warmup or kind == "time-weighted":
        return reading
    stated = [r.column for r in reading.roles if r.evidence == "--by"]
    planned = reading.table.plan.factors if reading.table.plan else []
    hours = [name for name in names.matching(names.TIME_OF_DAY, stated) if name not in planned]
    return reading.rename(hours[:1], "period")


def with_arrays(design: Design, reading: Reading) -> Design:
    """Make one measure of the columns wait[0], wait[1], ..., with a scenario for each period."""
    wanted = reading.options.period or (reading.table.plan and "period")
    parts = {name: names.IN_PERIOD.fullmatch(name) for name in design.measures}
    labels = list(dict.fromkeys(part[2] for part in parts.values() if part))
    if design.period or not (wanted and labels) or wanted == "none":
        return design
    period = f"{wanted} (position)" if wanted in reading.by else wanted
    divided = [
        replace(
            whole,
            label=", ".join(filter(None, [f"{period}={label}", whole.label])),
            levels=whole.levels | {period: float(label)},
            period=float(label),
            suffix=f"[{label}]",
        )
        for whole in design.scenarios
        for label in labels
    ]
    return replace(
        design,
        measures=list(dict.fromkeys(part[1] if part else name for name, part in parts.items())),
        scenarios=design.scenarios + in_order(divided),
        reading=f"{design.reading} Each has {len(labels):,} periods.",
        period=period,
    )


def in_order(scenarios: list[Scenario]) -> list[Scenario]:
    """Keep the periods of a scenario together, and in increasing order if they are numbers."""
    place = {name: i for i, name in enumerate(dict.fromkeys(s.without_period for s in scenarios))}
    numbers = all(isinstance(s.period, float) for s in scenarios)
    return sorted(scenarios, key=lambda s: (place[s.without_period], numbers and s.period))
