"""The scenarios of an experiment, from the ways in which its factors can be given."""

import inspect
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, is_dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from simout.experiments.tasks import Model, VectorisedModel

SCENARIO, REPLICATION = "scenario", "replication"


@dataclass(frozen=True, eq=False)
class Scenario:
    """One version of the model. `labels` are the first cells of its rows in the table."""

    model: Model
    settings: dict[str, Any]
    labels: dict[str, Any]

    def __str__(self) -> str:
        return ", ".join(f"{name}={level!r:.60}" for name, level in self.settings.items())

    def key(self, other: Callable[[Any], Any]) -> str:
        """Return the settings as JSON, in which 2 equals 2.0. `other` converts other objects."""
        return json.dumps(_plain(self.settings), sort_keys=True, default=other)


def scenarios_of(model: Any, factors: Any) -> tuple[list[Scenario], list[str]]:
    """Return the scenarios, and the columns of the table that identify them."""
    if not callable(model):
        raise ValueError(
            f"model must be a function of its streams and the factors, or a model such as Bank(), "
            f"not {model!r:.200}."
        )
    titles, rows = _settings(factors)
    names = list(dict.fromkeys(name for row in rows for name in row))
    for name in names:
        if not isinstance(name, str) or name in (REPLICATION, titles and SCENARIO):
            raise ValueError(
                f"A factor cannot be named {name!r} here, because the table needs that name or "
                "the name is not text. Rename it, in the model too."
            )
    if not rows:
        raise ValueError("There are no scenarios. Give each factor at least one level.")
    scenarios: dict[str, Scenario] = {}
    for i, row in enumerate(rows):
        version = _with_settings(model, row)
        labels = {name: row[name] if name in row else _default(model, name) for name in names}
        scenario = Scenario(version, row, {SCENARIO: titles[i]} | labels if titles else labels)
        if scenarios.setdefault(scenario.key(id), scenario) is not scenario:
            raise ValueError(f"The scenario ({scenario}) is given twice. Remove one of them.")
    return list(scenarios.values()), [SCENARIO] if titles else names


def _settings(factors: Any) -> tuple[list[str], list[dict[str, Any]]]:
    """Return the names of the scenarios, if they have any, and the settings of each."""
    if isinstance(factors, pd.DataFrame):
        named = not pd.api.types.is_numeric_dtype(factors.index) and len(factors) > 0
        titles = list(map(str, factors.index)) if named else []
        if factors.isna().any(axis=None) or not factors.columns.is_unique:
            raise ValueError(
                "The table of factors needs one column for each factor, and no empty cell. To "
                "give only what changes, use a dict such as {'today': {}, 'more': {'nurses': 3}}."
            )
        if len(set(titles)) < len(titles):
            raise ValueError("Two scenarios have the same name in the index. Rename one of them.")
        return titles, factors.to_dict("records")
    if not isinstance(factors, Mapping):
        raise ValueError(
            "factors must be a dict such as {'nurses': [2, 3]}, or a DataFrame with a row for each "
            f"scenario, not {factors!r:.200}. If there is only one scenario, give {{}}."
        )
    if factors and all(isinstance(settings, Mapping) for settings in factors.values()):
        return list(map(str, factors)), list(map(dict, factors.values()))
    combinations = product(*map(_levels, factors.values()))
    return [], [dict(zip(factors, levels, strict=True)) for levels in combinations]


def _levels(levels: Any) -> list[Any]:
    if isinstance(levels, str | Mapping | pd.DataFrame) or not isinstance(levels, Iterable):
        return [levels]
    return levels.tolist() if hasattr(levels, "tolist") else list(levels)


def _with_settings(model: Any, settings: dict[str, Any]) -> Model:
    """Return the model of one scenario, after checking that it takes these factors."""
    try:
        if isinstance(model, type) and issubclass(model, VectorisedModel):
            return model(**settings)
        if isinstance(model, VectorisedModel) and is_dataclass(model):
            return replace(model, **settings)
        inspect.signature(model).bind("streams", **settings)
    except TypeError as error:
        raise ValueError(
            f"The model does not fit the factors {list(settings)}: {error}. It must take the "
            "streams first, and then an argument with the name of each factor. Give the factors "
            "as in {'nurses': [2, 3]}, or name the scenarios as in {'more': {'nurses': 3}}."
        ) from None
    return partial(model, **settings)


def _default(model: Any, name: str) -> Any:
    """Return the level of a factor that a scenario leaves unchanged, or None if it is unknown."""
    if isinstance(model, VectorisedModel):
        return getattr(model, name)
    parameter = inspect.signature(model).parameters.get(name)
    return parameter.default if parameter else None


def _plain(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, Mapping):
        return {str(name): _plain(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value
