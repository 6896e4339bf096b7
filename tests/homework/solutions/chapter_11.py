from math import ceil, sqrt
from statistics import stdev

from tests.homework.paper import t, z


def sawmill(page):
    logs, k = page["cut_trees"], page.read("means of # performance")
    alpha = 1 - page.read("must be at least #")
    return t(len(logs) - 1, 1 - alpha / k / 2) * stdev(logs) / sqrt(len(logs))


def wind_farm(page):
    levels = page.read("#% for the energy produced, and #% for")
    percent = 100 - page.read("at least #%") - sum(100 - level for level in levels)
    return percent / 100 / (page.read("for # performance") - 2)


def cheese_factory(page):
    sds, targets = page["measure_sds"], page["measure_targets"]
    quantile = z(1 - (1 - page.read("at least #%") / 100) / len(sds) / 2)
    return max(ceil((quantile * sd / e) ** 2) for sd, e in zip(sds, targets, strict=True))


def garden_centre(page):
    k = 1 if "only one" in page.text else 2 if "only two" in page.text else 5
    enough = [level for level in (90, 95, 98, 99) if k * (100 - level) <= 10]
    return page.option(f"{min(enough)}%")


def overall_coverage(page):
    def answer(covered):
        misses = [list(study).count(0) for study in covered]
        return misses.count(0) / len(misses), 1 - sum(misses) / len(misses)

    return answer
