"""Random numbers named by purpose. Replication i depends only on the seed and on i."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Integral
from typing import Any

import numpy as np
from scipy import special

from simout.analysis.inputs import Array, check_count, store_count

Seed = int | tuple["int | str | Seed", ...]
"""A whole number, or a tuple such as (1, "pilot") that names an independent experiment."""

_LARGEST = 1 - 2.0**-53  # NumPy's uniforms are 0, 2^-53, ..., this; subtracting mirrors them
_TINY = 2.0**-54  # keeps a uniform of exactly 0 away from an infinite quantile

_PRIME = 2**31 - 1  # the seeds of `seed_for` are below it, so they fit any program's integers

# A block stores its early draws in strips that run across replications, so that many short
# replications take one call to NumPy. Later draws have a lane for each replication.
_STRIP_EDGES = (0, 32, 64, 128, 256, 512, 1024)
_LANE_GAP = 0x9E3779B97F4A7C15F39CC0605CEDC835  # the step of PCG64DXSM.jumped


class Streams:
    """The random number streams of one replication.

    `replicate` passes a `Streams` to your model. `streams["arrivals"]` is a NumPy `Generator`, and
    you may choose any names. Each name has its own random numbers, so drawing more service times
    never changes the arrivals. If your model needs an integer seed instead, use `seed_for`.

    Parameters
    ----------
    seed : int or tuple
        An integer from 0 up, or a tuple such as `(1, "pilot")` that names an independent
        experiment.
    replication : int, default 0
        The number of the replication, counted from 0.
    antithetic : bool, default False
        Whether to replace every uniform random number u by 1 - u. A stream then offers only
        `random`, `uniform`, `exponential`, `weibull`, `normal` and `lognormal`.

    Examples
    --------
    >>> Streams(1, 0)["arrivals"].random() == Streams(1, 0)["arrivals"].random()
    True
    """

    def __init__(self, seed: Seed, replication: int = 0, *, antithetic: bool = False) -> None:
        self._seed = check_seed(seed)
        self._replication = check_count(replication, "replication", minimum=0)
        self.antithetic = antithetic
        self._streams: dict[str, np.random.Generator] = {}
        self._used = False  # a model that never reads the seed or the number ignores its streams
        self._gave_seed = False

    @property
    def seed(self) -> Seed:
        """The seed of the whole experiment, which is the same in every replication."""
        self._used = True
        return self._seed

    @property
    def replication(self) -> int:
        """The number of this replication, counted from 0."""
        self._used = True
        return self._replication

    def seed_for(self, name: str) -> int:
        """Return an integer seed, for a model or a program that has its own generator.

        Like a stream, the integer depends only on the seed, the name and the number of the
        replication. With one seed and one name, no two replications get the same integer.

        To check that the model uses the seed, `replicate` and `experiment` then make one
        replication twice, and warn if the results differ.

        Parameters
        ----------
        name : str
            Any name, such as `"model"`. If the model takes several seeds, use a name for each.

        Returns
        -------
        int
            An integer from 1 to 2,147,483,646, which fits in a signed 32-bit integer.

        Examples
        --------
        >>> Streams(1, 0).seed_for("model") == Streams(1, 1).seed_for("model")
        False
        """
        if self.antithetic:
            raise ValueError(
                "An integer seed has no antithetic version. Leave out antithetic=True, or draw "
                "the random numbers from streams['some name']."
            )
        self._gave_seed = True
        scale, shift = map(int, _bit_generator(self.seed, name, "seeds").random_raw(2))
        # Random integers would sometimes repeat. Each of these steps shuffles 1, ..., _PRIME - 1.
        place = (shift + self.replication) % (_PRIME - 1) + 1
        return (scale % (_PRIME - 1) + 1) * pow(place, 65_537, _PRIME) % _PRIME

    def __getitem__(self, name: str) -> np.random.Generator:
        if name not in self._streams:
            kind = _MirroredGenerator if self.antithetic else _InvertingGenerator
            self._streams[name] = kind(_bit_generator(self.seed, name, self.replication))
        return self._streams[name]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.seed, self.replication), vars(self)

    def __getattr__(self, name: str) -> Any:
        remedy = f"; name a stream first, as in streams['arrivals'].{name}(...)"
        is_draw = not name.startswith("_") and hasattr(np.random.Generator, name)
        raise AttributeError(f"Streams has no attribute {name!r}{remedy if is_draw else ''}")


@dataclass(frozen=True)
class StreamBlock:
    """The random numbers of several consecutive replications, with a row for each.

    The example models draw from a `StreamBlock`, so that they can simulate many replications at
    once. Draw j of replication i depends only on the seed, the name of the stream, i and j. So
    asking again gives the same numbers. They differ from the numbers that `Streams` gives for the
    same seed.

    Parameters
    ----------
    seed : int or tuple
        The seed, as in `Streams`.
    n : int, default 1
        The number of replications.
    first : int, default 0
        The number of the first replication.
    antithetic : bool, default False
        Whether to replace every uniform random number u by 1 - u.

    Examples
    --------
    >>> StreamBlock(1, 3).exponential("arrivals", 5).shape
    (3, 5)
    """

    seed: Seed
    n: int = 1
    first: int = 0
    antithetic: bool = False

    def __post_init__(self) -> None:
        check_seed(self.seed)
        store_count(self, "n")
        store_count(self, "first", minimum=0)

    def uniform(self, name: str, size: int, *, skip: int = 0) -> Array:
        """Return random numbers that are uniform on [0, 1).

        Parameters
        ----------
        name : str
            The name of the stream.
        size : int
            The number of draws for each replication.
        skip : int, default 0
            The number of earlier draws to skip, in order to continue a run.

        Returns
        -------
        ndarray
            A table with `n` rows and `size` columns.
        """
        size, skip = check_count(size, "size", minimum=0), check_count(skip, "skip", minimum=0)
        draws = np.empty((self.n, size))
        bits = _bit_generator(self.seed, name, "block")
        rng, origin = np.random.Generator(bits), bits.state

        def seek(lane: int, offset: int) -> None:
            bits.state = origin
            bits.advance((lane * _LANE_GAP + offset) % 2**128)

        for lane, (left, right) in enumerate(pairwise(_STRIP_EDGES)):
            a, b = max(left, skip), min(right, skip + size)
            if a < b:
                seek(lane, self.first * (right - left))
                strip = rng.random((self.n, right - left))
                draws[:, a - skip : b - skip] = strip[:, a - left : b - left]
        if (a := max(_STRIP_EDGES[-1], skip)) < skip + size:
            for i, row in enumerate(draws[:, a - skip :]):
                seek(len(_STRIP_EDGES) + self.first + i, a)
                rng.random(out=row)
        return np.subtract(_LARGEST, draws, out=draws) if self.antithetic else draws

    def exponential(self, name: str, size: int, *, mean: float = 1.0, skip: int = 0) -> Array:
        """Return exponential random values, calculated as -mean log(1 - u).

        Parameters
        ----------
        name : str
            The name of the stream.
        size : int
            The number of draws for each replication.
        mean : float, default 1.0
            The mean of the distribution.
        skip : int, default 0
            The number of earlier draws to skip, in order to continue a run.

        Returns
        -------
        ndarray
            A table with `n` rows and `size` columns.
        """
        draws = self.uniform(name, size, skip=skip)
        np.log(np.subtract(1, draws, out=draws), out=draws)
        return np.multiply(draws, -mean, out=draws)

    def normal(self, name: str, size: int, *, skip: int = 0) -> Array:
        """Return standard normal random values, calculated by the inverse transform.

        Parameters
        ----------
        name : str
            The name of the stream.
        size : int
            The number of draws for each replication.
        skip : int, default 0
            The number of earlier draws to skip, in order to continue a run.

        Returns
        -------
        ndarray
            A table with `n` rows and `size` columns.
        """
        return _normal_quantile(self.uniform(name, size, skip=skip))

    def split(self, rows: int) -> Iterator["StreamBlock"]:
        """Divide the replications into smaller blocks, which need less memory to simulate.

        Parameters
        ----------
        rows : int
            The largest number of replications in a block.

        Yields
        ------
        StreamBlock
            The next block. Each replication keeps its random numbers.
        """
        rows = check_count(rows, "rows")
        for done in range(0, self.n, rows):
            yield replace(self, n=min(rows, self.n - done), first=self.first + done)


def what_was_taken(streams: Streams) -> tuple[bool, bool]:
    """Say whether a model has taken anything from its streams, and whether it took a seed."""
    return streams._used, streams._gave_seed


def check_seed(seed: Any) -> Any:
    """Return `seed` in plain Python types, if it is a whole number or a tuple of labels."""
    if isinstance(seed, tuple) and seed:
        return tuple(str(part) if isinstance(part, str) else check_seed(part) for part in seed)
    if isinstance(seed, Integral) and not isinstance(seed, bool) and int(seed) >= 0:
        return int(seed)
    raise ValueError(
        f"seed must be an integer from 0 up, or a tuple like (1, 'pilot'), not {seed!r}."
    )


def _bit_generator(seed: Seed, name: str, owner: int | str) -> np.random.PCG64DXSM:
    if not isinstance(name, str):
        raise ValueError(f"A stream is named by a string such as 'arrivals', not {name!r}.")
    digest = hashlib.sha256(ascii((check_seed(seed), str(name), owner)).encode()).digest()
    return np.random.PCG64DXSM(int.from_bytes(digest))


def _normal_quantile(u: Any) -> Any:
    return special.ndtri(np.maximum(u, _TINY))


class _InvertingGenerator(np.random.Generator):
    """Draws the common distributions from one uniform each, as antithetic pairs require."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.bit_generator,)  # NumPy would make the copy a plain Generator

    def _uniforms(self, size: Any, *parameters: Any) -> Any:
        if size is None and not all(isinstance(p, int | float) for p in parameters):
            size = np.broadcast(*parameters).shape or None
        return self.random(size)

    def _scale(self, value: Any, name: str) -> Any:
        if isinstance(value, int | float) and value >= 0:
            return value
        if not np.all(np.greater_equal(value, 0)):
            raise ValueError(f"{name} must be zero or more, not {value!r}.")
        return np.asarray(value)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return low + np.subtract(high, low) * self._uniforms(size, low, high)

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        return self._scale(scale, "scale") * -np.log(1 - self._uniforms(size, scale))

    def weibull(self, a: Any, size: Any = None) -> Any:
        return (-np.log(1 - self._uniforms(size, a))) ** (1 / self._scale(a, "a"))

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        z = _normal_quantile(self._uniforms(size, loc, scale))
        return loc + self._scale(scale, "scale") * z

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        return np.exp(self.normal(mean, sigma, size))


class _MirroredGenerator(_InvertingGenerator):
    """Gives 1 - u for each u, and refuses the draws that NumPy does not make by inversion."""

    def random(self, size: Any = None, dtype: Any = np.float64, out: Any = None) -> Any:
        u = super().random(size, dtype, out)
        largest = _LARGEST if dtype is np.float64 else 1 - float(np.finfo(dtype).epsneg)
        return largest - u if out is None else np.subtract(largest, u, out=out)

    def __getattribute__(self, name: str) -> Any:
        mirrored = name in ("random", "bit_generator") or name in vars(_InvertingGenerator)
        if not mirrored and not name.startswith("_") and hasattr(np.random.Generator, name):
            raise ValueError(
                f"{name}() has no antithetic version. Draw u = stream.random() and pass it "
                "through the distribution's quantile function, as in scipy.stats.gamma.ppf(u, 2)."
            )
        return super().__getattribute__(name)
