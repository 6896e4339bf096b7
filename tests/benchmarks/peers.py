"""Other libraries' automatic intervals, each as its documentation suggests.

Each returns (low, high) at 95%, or None where it refuses, raises or warns of too little data.
`textbook` stands for the method done by hand, so it ignores the warnings of `batch_means`.
"""

import logging
import warnings

import numpy as np

import simout

logging.getLogger("pymbar").setLevel(logging.ERROR)


def ours(y):
    result = simout.steady_state_mean(y)
    return (result.interval.low, result.interval.high) if result.reliable else None


def textbook(y):
    advice = simout.mser(y)
    interval = simout.batch_means(y[advice.cut :])
    return (interval.low, interval.high) if advice.found else None


def kim_convergence(y):
    import kim_convergence as kim

    found, cut = kim.mser_m(y, batch_size=5)
    skart = kim.N_SKART()
    try:
        if not found or not skart.estimate_equilibration_length(y[cut:])[0]:
            return None
        half = skart.ucl(y[cut:], confidence_coefficient=0.95)
    except (kim.CRError, kim.CRSampleSizeError):
        return None
    return skart.mean - half, skart.mean + half


def pymbar(y):
    from pymbar import timeseries

    cut, inefficiency, effective = timeseries.detect_equilibration(y, nskip=len(y) // 50)
    if effective < 50:  # it never refuses, so it is given the floor at which red warns
        return None
    half = 1.96 * y[cut:].std() * np.sqrt(inefficiency / len(y[cut:]))
    return y[cut:].mean() - half, y[cut:].mean() + half


def red(y):
    import red

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        cut = int(red.detect_equilibration_window(y)[0])
        half = red.get_conf_int_init_seq(y[cut:])
    if any("sample size is low" in str(warning.message) for warning in caught):
        return None
    return y[cut:].mean() - half, y[cut:].mean() + half


def arviz_error(y):
    with warnings.catch_warnings(action="ignore"):
        import arviz

    return np.asarray(arviz.mcse(y[None])).item()


def arviz(y):
    error = arviz_error(y)
    if y.var() / error**2 < 100:  # its plots ask for 400, meant for the usual four chains
        return None
    return y.mean() - 1.96 * error, y.mean() + 1.96 * error


METHODS = {
    "simout": ours,
    "MSER-5, 20 batches": textbook,
    "kim-convergence": kim_convergence,
    "pymbar": pymbar,
    "red": red,
    "ArviZ": arviz,
}
