from functools import cache
from math import ceil, sqrt

import pytest

import simout
from tests.homework.paper import t

rinott_constant = cache(simout.rinott_constant)


def packaging_machines(page):
    sds, n0 = page["machine_sds"], int(page.read("stage has # replications"))
    c, delta = page.read("constant is #"), page.read("matters is # euros")
    true_constant = rinott_constant(len(sds), n0, confidence=page.read("probability is #"))
    assert c == pytest.approx(true_constant, abs=0.0005)
    return sum(max(n0, ceil(c**2 * sd**2 / delta**2)) for sd in sds)


def depot_sites(page):
    s, n0 = page.read("for # possible"), page.read("makes # replications")
    alpha = 1 - page.read("probability at least #")
    return t(n0 - 1, 1 - alpha / (s - 1)) * page.read("deviation of # euros") / sqrt(n0)


def feeding_plans(page):
    c, delta = page.read("{KN} = #"), page.read("matters is # euros")
    last = c * (page.read("deviation of # euros") / delta) ** 2  # where the boundary reaches zero
    return delta / 2 * (last - page.read("now has # replications"))


def crane_rules(page):
    if "a list of rules" in page.text:
        return page.option("Subset")
    return page.option("KN" if "common random numbers" in page.text else "Rinott")


def selection_probabilities(page):
    def answer(sample_means, true_means, delta):
        correct = good = 0
        for study in sample_means:
            _, true_mean = min(zip(study, true_means, strict=True))
            correct += true_mean == min(true_means)
            good += true_mean <= min(true_means) + delta
        return correct / len(sample_means), good / len(sample_means)

    return answer
