"""The statistical tables that are printed with an examination paper."""

import numpy as np
from scipy import stats

DEGREES = [*range(1, 31), 39, 49, 59, 99]
T_LEVELS = [0.9, 0.95, 0.975, 0.9875, 0.99, 0.995, 0.9975, 0.999]
CHI_SQUARE_LEVELS = [0.025, 0.05, 0.95, 0.975]


def quantile_rows() -> dict[str, list[str]]:
    """Return the t quantiles and then the chi-square quantiles, by their degrees of freedom."""
    rows = {
        str(df): [f"{t:.3f}" for t in stats.t.ppf(T_LEVELS, df)]
        + [f"{x:#.4g}" for x in stats.chi2.ppf(CHI_SQUARE_LEVELS, df)]
        for df in DEGREES
    }
    normal = [f"{z:.3f}" for z in stats.t.ppf(T_LEVELS, np.inf)]
    return rows | {"∞": normal + [""] * len(CHI_SQUARE_LEVELS)}
