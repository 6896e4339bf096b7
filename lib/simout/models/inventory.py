"""The (s, S) inventory system of Law and Kelton's book. Time is in months."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from simout.analysis.inputs import Array, store_count
from simout.experiments.streams import StreamBlock
from simout.experiments.tasks import VectorisedModel
from simout.models.waiting import most_arrivals

DEMAND_RATE = 10
SIZE_CHANCES = np.array([1, 2, 2, 1]) / 6  # of sizes 1 to 4
SETUP_COST, ITEM_COST, HOLDING_COST, BACKLOG_COST = 32, 3, 1, 5
_MOST_DEMAND = 160  # a month's demand stays below this except with negligible probability


@dataclass(frozen=True, kw_only=True)
class Inventory(VectorisedModel):
    """An (s, S) inventory system, whose stock is reviewed at the start of each month.

    If the stock is below s, an order is placed to bring it up to S. The order arrives between half
    a month and a month later, and unmet demand is backlogged. A replication gives these performance
    measures:

    - `cost`: the average monthly cost of ordering, holding and backlog.
    - `demand`: the average number of items demanded in a month.
    - `peak`: the highest stock level.

    Parameters
    ----------
    reorder_below : int, default 20
        The reorder point, s.
    order_up_to : int, default 60
        The level S, which must be at least s.
    months : int, default 120
        The number of months in a replication.
    initial_stock : int, default 60
        The stock at time 0.

    Examples
    --------
    >>> round(Inventory().expected_cost(), 3)
    118.943
    """

    reorder_below: int = 20
    order_up_to: int = 60
    months: int = 120
    initial_stock: int = 60

    def __post_init__(self) -> None:
        store_count(self, "reorder_below", minimum=0)
        store_count(self, "order_up_to", minimum=self.reorder_below)
        store_count(self, "months")
        store_count(self, "initial_stock", minimum=0)

    @property
    def draws(self) -> int:
        return 8 * most_arrivals(DEMAND_RATE * self.months)  # it holds several arrays that size

    def __call__(self, streams: StreamBlock) -> dict[str, Array]:
        costs, demand, peak = self._simulate(streams)
        return {"cost": costs.mean(axis=1), "demand": demand.mean(axis=1), "peak": peak}

    def monthly_costs(self, streams: StreamBlock) -> Array:
        """Simulate the cost of each month.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        ndarray
            A row for each replication, and a column for each month.
        """
        return self._simulate(streams)[0]

    def expected_monthly_costs(self) -> Array:
        """Return the exact expected cost of each month.

        The calculation uses the Markov chain of the stock levels at the monthly reviews.

        Returns
        -------
        ndarray
            One value for each month.
        """
        levels = np.arange(-_MOST_DEMAND, max(self.order_up_to, self.initial_stock) + 1)
        orders = levels < self.reorder_below
        target = np.where(orders, self.order_up_to, levels)
        cost = orders * (SETUP_COST + ITEM_COST * (target - levels)) + 0.0
        nodes, weights = special.roots_legendre(16)
        for t, weight in zip(
            np.r_[nodes + 1, nodes + 3] / 4, np.r_[weights, weights] / 4, strict=True
        ):
            rate = _cost_rate(levels[:, None] - np.arange(float(_MOST_DEMAND))) @ _demand_chances(t)
            delivered = max(2 * t - 1, 0)
            cost += weight * ((1 - delivered) * rate + delivered * rate[target - levels[0]])
        drop = target[:, None] - levels
        chances = np.append(_demand_chances(1), 0)
        step = chances[np.where((drop >= 0) & (drop < _MOST_DEMAND), drop, -1)]
        state, expected = (levels == self.initial_stock) + 0.0, np.empty(self.months)
        for month in range(self.months):
            expected[month], state = state @ cost, state @ step
        return expected

    def expected_cost(self) -> float:
        """Return the true mean of the performance measure `cost`.

        Returns
        -------
        float
            The average of `expected_monthly_costs`.
        """
        return float(self.expected_monthly_costs().mean())

    def _simulate(self, streams: StreamBlock) -> tuple[Array, Array, Array]:
        count = most_arrivals(DEMAND_RATE * self.months)
        times = streams.exponential("demand times", count, mean=1 / DEMAND_RATE).cumsum(axis=1)
        draws = streams.uniform("demand sizes", count)
        sizes = sum((draws >= edge for edge in SIZE_CHANCES.cumsum()[:-1]), np.ones_like(draws))
        demand = self._by_month(times, sizes)
        orders, stock = np.empty_like(demand), np.full(streams.n, float(self.initial_stock))
        for month in range(self.months):
            orders[:, month] = (stock < self.reorder_below) * (self.order_up_to - stock)
            stock += orders[:, month] - demand[:, month]
        # Demands, deliveries and month ends, merged in time, give the stock's whole path.
        ends = np.broadcast_to(np.arange(self.months + 1.0), (streams.n, self.months + 1))
        deliveries = ends[:, :-1] + 0.5 + 0.5 * streams.uniform("lead times", self.months)
        events = np.hstack([times, deliveries, ends])
        order = np.argsort(events, axis=1, kind="stable")
        events = np.take_along_axis(events, order, axis=1)
        changes = np.take_along_axis(np.hstack([-sizes, orders, 0 * ends]), order, axis=1)
        path = self.initial_stock + changes.cumsum(axis=1)
        keeping = self._by_month(events[:, :-1], _cost_rate(path[:, :-1]) * np.diff(events))
        return keeping + SETUP_COST * (orders > 0) + ITEM_COST * orders, demand, path.max(axis=1)

    def _by_month(self, times: Array, amounts: Array) -> Array:
        slots = self.months + 1  # the last collects what happens after the horizon
        index = np.minimum(times, self.months).astype(int) + slots * np.arange(len(times))[:, None]
        totals = np.bincount(index.ravel(), amounts.ravel(), slots * len(times))
        return totals.reshape(-1, slots)[:, :-1].astype(float)


def _cost_rate(stock: Array) -> Array:
    return np.maximum(HOLDING_COST * stock, -BACKLOG_COST * stock)


def _demand_chances(months: float) -> Array:
    """Return the compound Poisson distribution of the demand over `months`."""
    size = fft.rfft(np.append(0, SIZE_CHANCES), _MOST_DEMAND)
    return fft.irfft(np.exp(DEMAND_RATE * months * (size - 1)), _MOST_DEMAND)
