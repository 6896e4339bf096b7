import copy
import pickle
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from simout import StreamBlock, Streams, coverage
from simout.models import Bank


@given(st.integers(0, 50), st.integers(0, 1500), st.integers(0, 700))
def test_a_draw_depends_only_on_seed_name_replication_and_position(i, skip, size):
    whole = StreamBlock(3, 51).uniform("x", 2200)
    part = StreamBlock(3, 1, i).uniform("x", size, skip=skip)
    assert np.array_equal(part[0], whole[i, skip : skip + size])


def test_a_block_is_uniform_with_no_repeats_or_correlation():
    u = StreamBlock(0, 400).uniform("x", 2000)
    assert len(np.unique(u)) == u.size and stats.kstest(u.ravel(), "uniform").pvalue > 1e-3
    assert np.abs(np.corrcoef(u) - np.eye(400)).max() < 5.5 / np.sqrt(2000)
    assert np.abs(np.corrcoef(u[:, ::4].T) - np.eye(500)).max() < 5.5 / np.sqrt(400)


def test_seeds_names_and_replications_are_all_distinct():
    seeds = [0, 1, (0,), (0, 0), (0, "a"), (0, "0"), ((0, "a"), 1)]
    draws = [Streams(s, i)[name].random() for s in seeds for i in (0, 1) for name in ("", "a", "b")]
    assert len(set(draws)) == len(draws)
    assert Streams(np.int64(4), np.int64(1))["a"].random() == Streams(4, 1)["a"].random()


def test_one_seed_gives_one_and_two_servers_the_same_arrivals():
    one, two = (Bank(tellers=k).traces(StreamBlock(1))[0] for k in (1, 2))
    assert np.array_equal(one.arrivals, two.arrivals)


@pytest.mark.parametrize(
    ("draw", "arguments", "law"),
    [
        ("random", (), stats.uniform()),
        ("uniform", (2, 5), stats.uniform(2, 3)),
        ("exponential", (3,), stats.expon(scale=3)),
        ("weibull", (0.5,), stats.weibull_min(0.5)),
        ("normal", (1, 2), stats.norm(1, 2)),
        ("lognormal", (0, 0.5), stats.lognorm(0.5)),
    ],
)
def test_draws_have_their_law_and_mirror_exactly(draw, arguments, law):
    plain, twin = (
        getattr(Streams(1, antithetic=a)["x"], draw)(*arguments, size=5000) for a in (False, True)
    )
    assert stats.kstest(plain, law.cdf).pvalue > 1e-3
    assert law.cdf(plain) + law.cdf(twin) == pytest.approx(1)


def test_array_parameters_get_independent_draws():
    assert len(set(Streams(1)["x"].normal([0, 0, 0]))) == 3


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Streams(-1), "seed"),
        (lambda: StreamBlock(None), "seed"),
        (lambda: Streams(1)[0], "named by a string"),
        (lambda: Streams(1)["x"].exponential(-1), "zero or more"),
        (lambda: Streams(1, antithetic=True)["x"].gamma(2), "no antithetic version"),
        (lambda: Streams(1).exponential(1), "name a stream first"),
        (lambda: coverage([2], [1], truth=0), "low <= high"),
    ],
)
def test_mistakes_are_explained(mistake, message):
    with pytest.raises((ValueError, AttributeError), match=message):
        mistake()


@pytest.mark.parametrize("antithetic", [False, True])
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_of_a_stream_continues_with_the_same_numbers(duplicate, antithetic):
    streams = Streams(1, 2, antithetic=antithetic)
    streams["x"].random(3)
    copies = duplicate(streams["x"]), duplicate(streams)["x"], streams["x"]
    assert len({(c.exponential(2), c.normal(), c.random()) for c in copies}) == 1
    assert type(copy.copy(streams["x"])) is type(streams["x"])


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_an_antithetic_stream_fills_out(dtype):
    out = np.zeros(50, dtype)
    assert Streams(1, antithetic=True)["x"].random(dtype=dtype, out=out) is out
    assert out + Streams(1)["x"].random(50, dtype) == pytest.approx(1, abs=1e-6)


def test_integer_seeds_never_repeat_and_look_independent():
    seeds = np.array([Streams(1, i).seed_for("a") for i in range(100_000)])
    assert len(set(seeds)) == len(seeds)  # independent draws would give 2.3 equal pairs
    assert seeds.min() >= 1 and seeds.max() <= 2**31 - 2
    others = [[Streams(s, i).seed_for(n) for i in range(3000)] for s, n in [(2, "a"), (1, "b")]]
    first_draws = [random.Random(int(seed)).random() for seed in seeds[:3000]]
    table = np.array([seeds[:3000], seeds[1:3001], *others, first_draws])
    assert np.abs(np.corrcoef(table) - np.eye(5)).max() < 4 / np.sqrt(3000)
    assert stats.kstest(seeds / 2**31, "uniform").pvalue > 1e-3


def test_an_integer_seed_stays_the_same_and_has_no_antithetic_version():
    assert Streams(1, 0).seed_for("model") == 1_524_013_129  # stored results depend on it
    with pytest.raises(ValueError, match="no antithetic version"):
        Streams(1, antithetic=True).seed_for("model")
