from math import sqrt
from statistics import fmean, stdev

from tests.homework.paper import z


def video_stream(page):
    theta, m = page.read("e_i + #"), page.read("mean of # consecutive")
    # In the sum of the delays, all but the first and the last random term appear twice.
    squared_weights = theta**2 + (m - 1) * (1 + theta) ** 2 + 1
    return page.read("and variance #") * squared_weights / m**2


def railway_junction(page):
    variance, phi = page.read("variance of # minutes"), page.read("autocorrelation of #")
    tau2 = variance * (1 + 2 * sum(phi**lag for lag in range(1, 500)))
    level = page.read("a #% confidence") / 100
    return tau2 * (z((1 + level) / 2) / page.read("half-width of #")) ** 2


def cash_machine(page):
    cycles = []
    for delay in page["cash_delays"]:
        if delay == 0:
            cycles.append([])
        cycles[-1].append(delay)
    cycles.pop()
    estimate = fmean(delay for cycle in cycles for delay in cycle)
    residuals = [sum(delay - estimate for delay in cycle) for cycle in cycles]
    return z(0.975) * stdev(residuals) * sqrt(len(cycles)) / sum(map(len, cycles))


def advice_centre(page):
    return page.option("no other callers" if "uniform" in page.text else "finds exactly")


def spectral_estimate(page):
    def estimate(y, window):
        m, d = len(y), y - fmean(y)
        pairs = [(i, j) for i in range(m) for j in range(m) if abs(i - j) < window]
        return sum((1 - abs(i - j) / window) * d[i] * d[j] for i, j in pairs) / (m - window)

    return estimate
