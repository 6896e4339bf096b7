from math import sqrt
from statistics import mean, stdev

import numpy as np

import simout
from tests.homework.paper import t, z


def cold_store(page):
    counts, size = page["late_pallets"], page.read("groups of # pallets")
    level = (1 + page.read("a #% confidence") / 100) / 2
    return t(len(counts) - 1, level) * stdev(counts) / sqrt(len(counts)) / size


def container_yard(page):
    quantiles, whole = page["batch_quantiles"], page.read("all the delays is # minutes")
    b = len(quantiles)
    assert min(quantiles) < whole < max(quantiles)
    variance = stdev(quantiles) ** 2 + b / (b - 1) * (mean(quantiles) - whole) ** 2
    return t(b - 1, 0.975) * sqrt(variance / b)


def parcel_sorter(page):
    p, f = page.read("probability of about #"), page.read("factor of about #")
    half_width = p * page.read("is #% of the probability") / 100
    return z(0.975) ** 2 * f * p * (1 - p) / half_width**2


def paper_mill(page):
    if "on Sunday" in page.text:
        return page.option("one week")
    return page.option("one day" if "night shift" in page.text else "one shift")


def quantile_from_replications(page):
    def answer(runs, q):
        interval = simout.mean_interval(np.quantile(runs, q, axis=1, method="inverted_cdf"))
        return interval.estimate, interval.half_width

    return answer
