from math import sqrt
from statistics import fmean, stdev

import simout
from tests.homework.paper import t


def road_tunnel(page):
    deleted = page.read("period is # vehicles") / page.read("group of # consecutive")
    means, level = page["tunnel_delays"][int(deleted) :], page.read("a #% confidence") / 100
    return t(len(means) - 1, (1 + level) / 2) * stdev(means) / sqrt(len(means))


def database_server(page):
    m = page.read("simulates # requests") - page.read("first # are deleted")
    sd = page.read("independent, and have a sample standard deviation of #")
    variance_of_mean = sd**2 / page.read("into # batches")
    return m * variance_of_mean


def taxi_rank(page):
    length = int(page.read("ends at time #")) // 3
    times, waiting = page["change_times"], page["passengers"]
    return fmean(waiting[times <= minute][-1] for minute in range(length, 2 * length))


def email_server(page):
    passes = page.read("autocorrelation of #") <= 0.4
    narrow = page.read("has a half-width of #") <= page.read("at most # seconds")
    return page.option("Report the confidence" if passes and narrow else "Continue the same run")


def batch_autocorrelation(page):
    def estimate(y, b):
        k = len(y) // b
        means = [fmean(y[start : start + k]) for start in range(len(y) % b, len(y), k)]
        return simout.autocorrelation(means, lags=1)[1]

    return estimate
