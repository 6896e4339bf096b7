from math import sqrt
from statistics import mean, stdev

import numpy as np

import simout
from tests.homework.paper import t


def border_crossing(page):
    # The replications are long, and their later values must not affect this point.
    runs = np.pad([page["crossing_1"], page["crossing_2"]], [(0, 0), (0, 20)], constant_values=99)
    curve = simout.welch_average(runs, window=int(page.read("w = #")))
    return float(curve[int(page.read("i = #")) - 1])


def telephone_helpline(page):
    kept = page.read("replications of # calls") - page.read("period of # calls")
    averages = (page["full_totals"] - page["early_totals"]) / kept
    n, level = len(averages), page.read("a #%") / 100
    return t(n - 1, (1 + level) / 2) * stdev(averages) / sqrt(n)


def print_server(page):
    early, early_mean = page.read("first # jobs is # seconds")
    n, m = page.read("makes # independent replications of # jobs")
    shortfall = early * (page.read("mean delay of # seconds") - early_mean)
    return shortfall / m * sqrt(n) / page.read("deviation of # seconds")


def x_ray_department(page):
    if "still clearly rising" in page.text:
        return page.option("replications longer")
    return page.option("same length" if "up and down" in page.text else "truncation point")


def delay_after_warm_up(page):
    return lambda arrivals, starts, t0: mean(
        float(start - arrival)
        for arrival, start in zip(arrivals, starts, strict=True)
        if arrival > t0
    )
