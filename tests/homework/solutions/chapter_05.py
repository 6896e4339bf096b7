from itertools import count
from math import ceil

from scipy import stats

import simout
from tests.homework.paper import z


def dental_practice(page):
    pilot, target = page["overtime"], page.read("±# minutes")
    confidence = page.read("#% confidence") / 100
    return simout.replications_needed(pilot, absolute=target, confidence=confidence) - len(pilot)


def tram_line(page):
    mean, sd = page.read("mean is # minutes"), page.read("deviation is # minutes")
    percent, level = page.read("at most #%"), page.read("#% confident") / 100
    target = float(f"{mean * percent / (100 + percent):.3g}")  # as a student might round it
    return ceil((z((1 + level) / 2) * sd / target) ** 2)


def stadium_car_park(page):
    low, high = page.read("from # to # seconds")
    return max(abs((low + high) / 2 - truth) / truth for truth in (low, high))


def search_engine(page):
    method = "sequential procedure" if "easy to add" in page.text else "pilot study"
    target = "an absolute" if "close to zero" in page.text else "a relative"
    return page.option(f"{method}, with a target for {target}")


def stopping_point(page):
    def stop(x, minimum, target):
        for n in count(minimum):
            if len(set(x[:n])) > 1:
                low, high = stats.t.interval(0.95, n - 1, scale=stats.sem(x[:n]))
                if high - low <= 2 * target:
                    return n, high

    return stop
