"""A queue for each teller, with customers who change queue (Law and Kelton slides, 9.4.2)."""

import math
from collections import deque

import numpy as np

from simout.analysis.inputs import check_count
from simout.models.waiting import Trace


def with_separate_queues(day: Trace, tellers: int = 5) -> Trace:
    """Simulate a day at the bank again, with a separate queue for each teller.

    Each customer joins the shortest queue, or the leftmost if there is a tie. When a departure
    leaves a queue at least two customers shorter than another, the last customer of the nearest
    such queue moves to it. The day's service times are used in the order in which services start.

    Parameters
    ----------
    day : Trace
        A day with a single queue, from `Bank.traces`.
    tellers : int, default 5
        The number of tellers.

    Returns
    -------
    Trace
        The same arrivals, with new times for the start of service and for the departure.
    """
    tellers = check_count(tellers, "tellers")
    lines: list[deque[int]] = [deque() for _ in range(tellers)]
    nearest = [sorted(range(tellers), key=lambda j: abs(j - i)) for i in range(tellers)]
    arrivals, services = [*day.arrivals.tolist(), math.inf], iter(day.departures - day.starts)
    starts, departures = np.empty(len(day.arrivals)), np.empty(len(day.arrivals))
    free_at, customer = [math.inf] * tellers, 0
    while (now := min(arrivals[customer], *free_at)) < math.inf:
        if now == arrivals[customer]:
            lengths = list(map(len, lines))
            teller = lengths.index(min(lengths))
            lines[teller].append(customer)
            customer += 1
        else:
            teller = free_at.index(now)
            line, free_at[teller] = lines[teller], math.inf
            line.popleft()
            if longer := next(
                (lines[j] for j in nearest[teller] if len(lines[j]) > len(line) + 1), None
            ):
                line.append(longer.pop())
        if lines[teller] and free_at[teller] == math.inf:
            free_at[teller] = now + float(next(services))
            starts[lines[teller][0]], departures[lines[teller][0]] = now, free_at[teller]
    return Trace(day.arrivals, starts, departures)
