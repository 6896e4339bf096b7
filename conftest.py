"""Settings for every test and notebook."""

import os
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from simout.course.locations import find_chapters
from simout.publishing.recording import cache, record

os.environ |= {"TQDM_DISABLE": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
collect_ignore = ["tests/benchmarks", "lib/simout/__main__.py"]

_CACHE = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
os.environ.setdefault(cache.VARIABLE, _CACHE.name)  # parallel workers inherit the first one's


@pytest.fixture(scope="session")
def recordings():
    """The whole course, recorded once for all the workers."""
    with FileLock(Path(os.environ[cache.VARIABLE], "tests.lock")):
        return record(find_chapters(), {})
