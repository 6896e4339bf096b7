from math import comb, sqrt
from statistics import mean

from tests.homework.paper import t


def shelf_policies(page):
    n, alpha = page.read("makes # replications"), 1 - page.read("at least #%") / 100
    return t(n - 1, 1 - alpha / comb(5, 2) / 2) * page.read("deviation of # euros") / sqrt(n)


def steel_furnace(page):
    k, n = page.read("each of # new"), page.read("using # replications")
    low, high = page.read("from # to # megawatt")
    old, new = 1 - page.read("separate #%") / 100, (1 - page.read("at least #%") / 100) / k
    return (high - low) / 2 * t(n - 1, 1 - new / 2) / t(n - 1, 1 - old / 2)


def order_picking(page):
    neither, only_a, only_b, both = page["order_minutes"]
    if "main effect of A" in page.text:
        return mean([only_a, both]) - mean([neither, only_b])
    if "main effect of B" in page.text:
        return mean([only_b, both]) - mean([neither, only_a])
    return mean([neither, both]) - mean([only_a, only_b])


def heating_systems(page):
    if "each other system" in page.text:
        return page.option("pairwise comparisons, with Bonferroni")
    return page.option("with the best" if "could lose" in page.text else "with a control")


def mcb_limits(page):
    def answer(means, w):
        """Follow the chapter's general procedure, which finds the candidates first."""
        others = [[r for r in range(len(means)) if r != i] for i in range(len(means))]
        lower = [min(0, max(x - means[r] - w for r in others[i])) for i, x in enumerate(means)]
        upper = [
            max((x - means[r] + w for r in others[i] if lower[r] < 0), default=0)
            for i, x in enumerate(means)
        ]
        return lower, upper

    return answer
