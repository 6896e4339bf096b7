"""Results kept between builds, under a hash of everything that could change them."""

import hashlib
import json
import os
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from simout._writing import write_file
from simout.course.locations import DATA

VARIABLE = "SIMOUT_CACHE"
_SUFFIX = ".simout-cache"  # only files with this ending are ever deleted
_SECONDS_KEPT = 30 * 24 * 3600


def key(content: Any, parameters: Mapping[str, Any]) -> str:
    """Return the key of a result of `content`, run under `parameters` by this installation."""
    digest = hashlib.sha256(json.dumps([content, parameters, _installation()]).encode())
    for value in parameters.values():
        if isinstance(value, str) and os.path.isfile(value):  # chapter 16 reads a file
            digest.update(Path(value).read_bytes())
    return digest.hexdigest()


def load(key: str) -> Any:
    """Return what was saved under `key`, or None."""
    path = _folder() / f"{key}{_SUFFIX}"
    with suppress(OSError, ValueError):  # a file cut short is as good as none
        result = json.loads(path.read_bytes())
        path.touch()
        return result
    return None


def save(key: str, result: Any) -> None:
    """Keep `result`, and delete what has gone unused for a month."""
    try:
        _folder().mkdir(parents=True, exist_ok=True)
        write_file(_folder() / f"{key}{_SUFFIX}", json.dumps(result))
        for path in _folder().glob(f"*{_SUFFIX}"):
            if time.time() - path.stat().st_mtime > _SECONDS_KEPT:
                path.unlink(missing_ok=True)
    except OSError as error:
        print(f"Not kept for the next build; set {VARIABLE} to a writable folder. {error}")


def _folder() -> Path:
    return Path(os.environ.get(VARIABLE) or user_cache_path("simout"))


@cache
def _installation() -> str:
    here = Path(__file__).parent
    publishing, package = here.parent, here.parent.parent
    code = [p for p in package.rglob("*.py") if publishing not in p.parents or here in p.parents]
    digest = hashlib.sha256()
    for path in sorted([*code, *filter(Path.is_file, DATA.rglob("*"))]):
        digest.update(path.read_bytes())
    libraries = ("matplotlib", "numpy", "pandas", "scipy", "simpy", "statsmodels")
    return " ".join([digest.hexdigest(), *map(version, libraries)])
