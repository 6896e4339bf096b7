"""What the sources print, kept as data."""

import tomllib
from dataclasses import dataclass
from functools import cache

import pandas as pd

from simout.course.locations import DATA, table_file

SOURCES = {
    "L": "Law and Kelton slides",
    "W": "Williamson",
    "G": "Goldsman",
    "P": "Park, Kim and Nelson",
    "C": "Currie and Cheng",
}


@dataclass(frozen=True)
class Claim:
    """Numbers that a source prints, as text so that their last digit is known.

    `verdict` is the one on record: a run that reaches another fails. `missing` names what the
    source would have to print for the numbers to be recomputed.
    """

    id: str
    chapter: str
    section: str
    about: str
    printed: dict[str, str]
    verdict: str
    note: str = ""
    missing: str = ""

    @property
    def source(self) -> str:
        """The work and section, for display."""
        return f"{SOURCES[self.id[0]]}, {self.section}"


@cache
def all_claims() -> dict[str, Claim]:
    """Return every claim by its id, in the order of the chapters."""
    claims = {}
    for path in sorted((DATA / "claims").glob("*.toml")):
        for name, fields in tomllib.loads(path.read_text(encoding="utf-8")).items():
            claims[name] = Claim(name, path.stem, **fields)
    return claims


def printed_table(name: str) -> pd.DataFrame:
    """Return a table that is printed in one of the course's sources.

    Parameters
    ----------
    name : str
        The name of a file in `data/tables`, without `.csv`.

    Returns
    -------
    DataFrame
        The table, indexed by its first column.
    """
    return pd.read_csv(table_file(name), index_col=0)
