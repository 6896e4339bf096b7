"""What a student has in an examination: the printed question and the table of quantiles."""

import re

import numpy as np

from simout.publishing.homework.tables import CHI_SQUARE_LEVELS, T_LEVELS, quantile_rows

ROWS = quantile_rows()


def t(df, q):
    """Read a t quantile from the table. A row or column that is not printed is an error."""
    row = ROWS["∞" if df == np.inf else str(int(df))]
    return float(row[T_LEVELS.index(round(q, 6))])


def z(q):
    return t(np.inf, q)


def chi_square(df, q):
    return float(ROWS[str(int(df))][len(T_LEVELS) + CHI_SQUARE_LEVELS.index(round(q, 6))])


class Page:
    """A question as it is printed. `page["waits"]` is a row of its table."""

    def __init__(self, item):
        self.text = " ".join(item.text.split())
        self.rows = {}
        for name, cells in re.findall(r"(?m)^\| `(\w+)` \| (.*) \|$", item.table):
            self.rows.setdefault(name, []).extend(map(_number, cells.split(" | ")))

    def __getitem__(self, name):
        return np.array(self.rows[name])

    def read(self, phrase):
        """Return the numbers that stand at each # of a phrase in the text; one number by itself."""
        pattern = re.escape(phrase).replace(r"\#", r"([−-]?\d+(?:,\d{3})*(?:\.\d+)?)")
        numbers = [_number(text) for text in re.search(pattern, self.text).groups()]
        return numbers if len(numbers) > 1 else numbers[0]

    def option(self, words):
        """Return the letter of the only option that contains these words."""
        options = re.findall(r"\*\*\((\w)\)\*\* (.*?)(?= - \*\*\(|$)", self.text)
        (letter,) = (letter for letter, text in options if words in text)
        return letter


def _number(text):
    return float(text.replace("−", "-").replace(",", ""))
