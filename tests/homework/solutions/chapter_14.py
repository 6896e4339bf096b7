from math import ceil, sqrt
from statistics import linear_regression, stdev

from scipy import stats

from tests.homework.paper import t


def apple_harvest(page):
    totals = page["first_harvests"] + page["second_harvests"]
    level = (1 + page.read("a #% confidence") / 100) / 2
    return t(len(totals) - 1, level) * stdev(totals) / 2 / sqrt(len(totals))


def loading_dock(page):
    slope, intercept = linear_regression(page["dock_lorries"], page["dock_delays"])
    return intercept + slope * page.read("exactly #")


def gas_network(page):
    crude = page.read("needs # replications")
    pairs = ceil(crude / 2 * (1 + page.read("of a pair is #")))
    return min(2 * pairs, ceil(crude * (1 - page.read("with the cost is #") ** 2)))


def printing_works(page):
    inputs = ["number of orders", "average printing time", "number of workers present"]
    return page.option(max(inputs, key=lambda name: abs(page.read(f"# for the {name}"))))


def controlled_mean(page):
    def answer(x, c, mu_c):
        line = stats.linregress(c - mu_c, x)
        return line.intercept, line.intercept_stderr

    return answer
