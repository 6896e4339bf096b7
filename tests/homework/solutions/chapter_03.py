from math import sqrt
from statistics import stdev

from scipy import stats

from tests.homework.paper import t


def car_wash(page):
    cars, level = page["cars"], page.read("a #% confidence") / 100
    return t(len(cars) - 1, (1 + level) / 2) * stdev(cars) / sqrt(len(cars))


def bakery(page):
    n, sd = page.read("In # independent"), page.read("deviation is # kg")
    return t(n - 1, (1 + page.read("probability #")) / 2) * sd * sqrt(1 + 1 / n)


def pharmacy(page):
    return page.option("intervals made in this way")


def confidence_limits(page):
    return lambda x, confidence: stats.ttest_1samp(x, 0).confidence_interval(confidence)
