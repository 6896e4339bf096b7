"""Setting our value beside a printed one, and working out the verdict."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from IPython.display import display
from numpy.typing import ArrayLike

from simout.analysis.inputs import Array, as_array, as_sample
from simout.course.claims import Claim, all_claims

RECORD_KEY = "simout_claim"
VERDICTS = {
    "matches": "our recalculated value is equal, apart from the rounding of the printed inputs and "
    "result",
    "consistent": "the printed value is a random outcome, in the central 95% of our results",
    "unusual": "the printed value is a random outcome, and is outside that range",
    "erratum": "the source is wrong, and we give the correct value and the probable cause",
    "not-reproducible": "the source gives too little detail, so we analyse a model of our own",
}
TABLE_HEAD = "| Quantity | Printed | Ours | Finding |\n|:--|:--|:--|:--|"
_FEWEST_OUTCOMES = 200


@dataclass(frozen=True)
class Rounded:
    """The result of `rounded`, to pass to `check`.

    Attributes
    ----------
    value : float
        The value that was calculated from the rounded inputs.
    slack : float
        Approximately the largest change in the value that the rounding could have caused.
    """

    value: float
    slack: float


@dataclass(frozen=True)
class Formula:
    """A test of a printed formula or statement on one example, to pass to `check`.

    Parameters
    ----------
    as_printed : float
        The value that the source's formula gives in the example.
    right : float
        The correct value in the example.
    tolerance : float, default 1e-6
        The largest relative difference for which the two values are considered equal.
    """

    as_printed: float
    right: float
    tolerance: float = 1e-6  # relative


def rounded(function: Callable[[Array], float], inputs: ArrayLike, *, step: ArrayLike) -> Rounded:
    """Calculate a value from rounded inputs, so that `check` can allow for their rounding.

    Parameters
    ----------
    function : callable
        The calculation, which takes the array of inputs and returns a number.
    inputs : array_like
        The inputs, as the source prints them.
    step : float or array_like
        The unit to which the inputs were rounded, such as 0.01 for two decimal places. Give one
        number for all the inputs, or one for each.

    Returns
    -------
    Rounded
        The value, and how much the rounding could have changed it.
    """
    x = as_sample(inputs, "inputs", minimum=1)
    value = function(x)
    nudges = np.diag(np.broadcast_to(np.divide(step, 2), x.shape))
    slack = sum(max(abs(function(x + h) - value), abs(function(x - h) - value)) for h in nudges)
    return Rounded(float(value), float(slack))


def check(claim_id: str, **ours: Any) -> None:
    """Display the values that a source prints beside ours, with the verdict.

    Parameters
    ----------
    claim_id : str
        The name of a claim in `data/claims`.
    **ours
        Our result for each of the claim's printed values, under the same name.

        - For a value that can be recalculated, give a number or the result of `rounded`.
        - For a random outcome, give an array of at least 200 simulated outcomes.
        - For a statement about a random outcome, give an array of at least 200 booleans.
        - For a formula, give a `Formula`.
    """
    record = judge(claim_id, **ours)
    text = describe(record)
    display({"text/markdown": text, "text/plain": text}, raw=True, metadata={RECORD_KEY: record})


def judge(claim_id: str, **ours: Any) -> dict[str, Any]:
    """Return the scorecard's record for a claim."""
    if claim_id not in all_claims():
        raise ValueError(f"There is no claim {claim_id!r}; add it to data/claims.")
    claim = all_claims()[claim_id]
    if set(ours) != set(claim.printed):
        raise ValueError(f"{claim_id} needs the values {list(claim.printed)}, not {list(ours)}.")
    rows = {name: _compare(claim, text, ours[name]) for name, text in claim.printed.items()}
    reached = {row.verdict for row in rows.values()}
    return {
        "id": claim.id,
        "chapter": claim.chapter,
        "verdict": next(verdict for verdict in reversed(VERDICTS) if verdict in reached),
        "source": claim.source,
        "about": claim.about,
        "values": [
            {"name": name.replace("_", " "), "printed": claim.printed[name], **row._asdict()}
            for name, row in rows.items()
        ],
        "note": " ".join(filter(None, [claim.missing, claim.note])),
    }


def describe(record: dict[str, Any]) -> str:
    """Return a record as Markdown."""
    heading = f"**{record['about']}** ({record['source']}). Verdict: **{record['verdict']}**."
    table = "\n".join([TABLE_HEAD, *table_rows(record)])
    return f"{heading}\n\n{table}\n\n{record['note']}".strip()


def table_rows(record: dict[str, Any]) -> list[str]:
    """Return a Markdown row for each of a record's values, to go under TABLE_HEAD."""
    return [
        f"| {v['name']} | {v['printed']} | {v['ours']} | {v['finding']} |" for v in record["values"]
    ]


class _Row(NamedTuple):
    ours: str
    finding: str
    verdict: str


def _compare(claim: Claim, printed: str, ours: Any) -> _Row:
    if claim.missing:
        return _Row(f"{as_array(ours, claim.id):.4g}", "from our own model", "not-reproducible")
    if isinstance(ours, Formula):
        as_array([ours.as_printed, ours.right], claim.id)
        agrees = abs(ours.as_printed - ours.right) <= ours.tolerance * abs(ours.right)
        finding = f"the source implies {ours.as_printed:.5g}"
        return _Row(f"{ours.right:.5g}", finding, "matches" if agrees else "erratum")
    if np.ndim(ours) == 0:
        exact = ours if isinstance(ours, Rounded) else Rounded(ours, 0)
        return _compare_exact(_Printed(printed), exact)
    outcomes = as_sample(ours, f"The reference sample of {claim.id}", minimum=_FEWEST_OUTCOMES)
    if np.asarray(ours).dtype == bool:
        verdict = "consistent" if outcomes.mean() >= 0.05 else "unusual"
        return _Row(f"holds in {outcomes.mean():.1%} of experiments", verdict, verdict)
    return _compare_random(_Printed(printed), outcomes)


class _Printed:
    """A printed number: its value, half a unit of its last digit, and how to write ours."""

    def __init__(self, text: str) -> None:
        self.percent = text.endswith("%")
        number = Decimal(text.rstrip("%"))
        self.decimals = -int(number.as_tuple().exponent)
        unit = Decimal("0.01") if self.percent else 1
        self.value = float(number * unit)
        self.rounding = 0.5 * 10.0**-self.decimals * float(unit)

    def write(self, value: float) -> str:
        return format(value, f"z.{self.decimals + 1}{'%' if self.percent else 'f'}")


def _compare_exact(printed: _Printed, ours: Rounded) -> _Row:
    gap = abs(float(as_array(ours.value, "Our value")) - printed.value) * (1 - 1e-9)
    if gap <= printed.rounding:
        return _Row(printed.write(ours.value), "equal", "matches")
    if gap <= printed.rounding + ours.slack:
        return _Row(printed.write(ours.value), "within the rounding of the inputs", "matches")
    return _Row(printed.write(ours.value), "differs", "erratum")


def _compare_random(printed: _Printed, outcomes: Array) -> _Row:
    ties = np.isclose(outcomes, printed.value, rtol=1e-12, atol=0)
    place = np.mean((outcomes < printed.value) & ~ties) + ties.mean() / 2
    low, middle, high = map(printed.write, np.quantile(outcomes, [0.025, 0.5, 0.975]))
    verdict = "consistent" if 0.025 <= place <= 0.975 else "unusual"
    finding = f"{place:.1%} of our results are lower"
    return _Row(f"{middle} (central 95%: {low} to {high})", finding, verdict)
