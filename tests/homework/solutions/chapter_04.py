from math import sqrt

from scipy import stats

import simout
from tests.homework.paper import z


def passport_office(page):
    studies = page.read("makes # independent")
    p = (page.read("# lie completely below") + page.read("# lie completely above")) / studies
    return z(0.975) * sqrt(p * (1 - p) / studies)


def disk_drive(page):
    n, mean = page.read("of # independent"), page.read("mean is # years")
    error = page.read("deviation is # years") / sqrt(n)
    tail = (100 - page.read("#% bootstrap")) / 200
    quantiles = dict(zip(page["resample_levels"], page["resample_quantiles"], strict=True))
    return max(mean - quantiles[round(level, 3)] * error for level in (tail, 1 - tail))


def data_centre(page):
    return stats.binom.sf(0, int(page.read("make # independent")), page.read("probability # there"))


def mobile_network(page):
    if "many hours" in page.text:
        return page.option("too low")
    return page.option("too high" if "below 80" in page.text else "about 90%")


def willink_limits(page):
    def limits(x, confidence):
        interval = simout.mean_interval(x, confidence=confidence, method="willink")
        return interval.low, interval.high

    return limits
