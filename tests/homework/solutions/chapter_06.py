from scipy import stats

import simout


def maternity_ward(page):
    count, n = page.read("In # of # independent")
    level = page.read("#% confidence") / 100
    return stats.binomtest(int(count), int(n)).proportion_ci(level, method="wilson").high


def airport_security(page):
    return simout.quantile_interval(page["longest_waits"], page.read("the # quantile")).high


def hair_salon(page):
    return simout.ratio_interval(page["total_waits"], page["clients"]).half_width


def vaccination_centre(page):
    if "one day in ten" in page.text:
        return page.option("order statistics")
    return page.option("ratio estimator" if "all patients" in page.text else "each day counted")


def sd_limits(page):
    def limits(x, confidence):
        interval = simout.sd_interval(x, confidence=confidence)
        return interval.low, interval.high

    return limits
