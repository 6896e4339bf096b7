from math import floor, sqrt
from statistics import stdev

import numpy as np
from scipy import stats

from tests.homework.paper import t


def delivery_routes(page):
    savings, level = page["old_routes"] - page["new_routes"], page.read("a #% confidence") / 100
    return t(len(savings) - 1, (1 + level) / 2) * stdev(savings) / sqrt(len(savings))


def irrigation(page):
    summary = "has # replications, with sample mean # and sample standard deviation #"
    (n1, _, sd1), (n2, _, sd2) = (page.read(f"Schedule {i} {summary}") for i in (1, 2))
    variance = sd1**2 / n1 + sd2**2 / n2
    share = sd1**2 / n1 / variance
    df = 1 / (share**2 / (n1 - 1) + (1 - share) ** 2 / (n2 - 1))
    return t(floor(df), 0.975) * sqrt(variance)


def battery_storage(page):
    sd1, sd2 = page.read("# euros with the small battery, and # euros")
    covariance = page.read("two profits is #") * sd1 * sd2
    matrix = np.array([[sd1**2, covariance], [covariance, sd2**2]])
    return float(np.trace(matrix) / ([1, -1] @ matrix @ [1, -1]))


def checkout_layouts(page):
    return page.option("paired" if "same customers" in page.text else "Welch")


def welch_statistic(page):
    def answer(x1, x2):
        test = stats.ttest_ind(x1, x2, equal_var=False)
        return test.statistic, test.df

    return answer
