import numpy as np
import pytest
from scipy import integrate, stats
from tests.helpers import assert_mean

from simout import StreamBlock, models, replicate
from simout.models import AR1, Inventory, TBModel, WebServer, WeibullSystem, tuberculosis

POLICIES = {
    (20, 40): (125.124, 126.598),
    (20, 60): (118.943, 120.007),
    (20, 80): (121.346, 122.154),
    (20, 100): (126.936, 127.536),
    (40, 60): (125.769, 126.532),
    (40, 80): (125.467, 125.959),
    (40, 100): (131.545, 131.820),
    (60, 80): (143.913, 144.339),
    (60, 100): (144.195, 144.362),
}


@pytest.mark.parametrize("policy", POLICIES)
def test_inventory_costs_match_the_reference_and_the_simulation(policy):
    shop = Inventory(reorder_below=policy[0], order_up_to=policy[1])
    exact = shop.expected_monthly_costs()
    assert (exact.mean(), exact[-1]) == pytest.approx(POLICIES[policy], abs=1e-3)
    runs = replicate(shop, 800)
    assert_mean(runs["cost"], exact.mean())
    assert_mean(runs["demand"], 25)
    assert runs["peak"].min() >= 60 and runs["peak"].max() == max(policy[1], 60)


@pytest.mark.parametrize("shape", [0.5, 1, 3])
def test_weibull_lifetime_matches_quadrature_and_simulation(shape):
    machine, part = WeibullSystem(shape=shape, scale=2), stats.weibull_min(shape, scale=2)
    exact = integrate.quad(lambda t: part.sf(t) * (1 - part.cdf(t) ** 2), 0, np.inf)[0]
    assert machine.expected_lifetime() == pytest.approx(exact)
    assert_mean(replicate(machine, 100_000), exact)


def test_ar1_has_its_moments():
    process = AR1(phi=0.8, length=50, mean=2, sd=3)
    assert_mean((replicate(process, 20_000) - 2) ** 2, process.variance_of_average())
    assert_mean(AR1(length=5, start=10).series(StreamBlock(1, 2000)), 10 * 0.9 ** np.arange(1, 6))


def test_the_web_server_matches_an_event_by_event_one():
    rng, server = (
        np.random.default_rng(1),
        WebServer(users=12, threads=2, think_mean=10, seconds=300),
    )

    def waiting_at(moment):
        now, inside = 0, 0
        while True:
            up, down = (12 - inside) / 10, min(inside, 2) / 3
            if (now := now + rng.exponential(1 / (up + down))) > moment:
                return max(inside - 2, 0)
            inside += 1 if rng.random() < up / (up + down) else -1

    exact = server.expected_waiting()
    assert_mean([waiting_at(10) for _ in range(3000)], exact[9])
    assert_mean(server.waiting(StreamBlock(1, 3000))[:, [9, -1]], exact[[9, -1]])
    assert exact[-1] == pytest.approx(server.steady_state_waiting())


def test_the_tb_model_matches_one_with_exact_binomial_draws(monkeypatch):
    model, rng = TBModel(intervention=2), np.random.default_rng(1)
    ours = replicate(model, 3000)
    monkeypatch.setattr(
        tuberculosis, "_binomial", lambda n, p, _: rng.binomial(n.astype(int), p) * 1.0
    )
    for name, exact in replicate(model, 3000).items():
        assert abs(np.mean(ours[name] - exact)) < 0.005 * exact.mean()
        assert ours[name].std() == pytest.approx(exact.std(), rel=0.05)


def test_the_tb_model_keeps_its_people_and_restarts_from_saved_states():
    saved = TBModel(years=30).final_states(StreamBlock(1, 20))
    assert saved.min() >= 0 and set(saved.sum(axis=(1, 2))) == {100_000}
    assert (
        replicate(TBModel(start_states=saved), 50)["cases"].mean()
        > 1.5 * replicate(TBModel(), 50)["cases"].mean()
    )


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("MM1", {"customers": 2.5}),
        ("Bank", {"tellers": 0}),
        ("Banff", {"service_cv": 0.5}),
        ("AR1", {"phi": 1}),
        ("Inventory", {"order_up_to": 5}),
        ("TBModel", {"intervention": 9}),
        ("Factory", {"lunch": 300}),
        ("BankAtNoon", {"initial_chances": [0.5]}),
        ("WebServer", {"think_mean": float("nan")}),
    ],
)
def test_bad_settings_are_named(name, settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        getattr(models, name)(**settings)
