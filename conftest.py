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
collect_ignore = ["tests/benchmarks", "lib/simout/__main__.py", "lib/simout/publishing/jupyter"]

_CACHE = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
os.environ.setdefault(cache.VARIABLE, _CACHE.name)  # parallel workers inherit the first one's


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the slow tests")


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=list(filter(_is_slow, items)))
        items[:] = [item for item in items if not _is_slow(item)]


def _is_slow(item):
    needs_a_kernel_or_browser = {"browser", "recordings"} & set(getattr(item, "fixturenames", []))
    marked = item.get_closest_marker("slow")
    return needs_a_kernel_or_browser or marked or item.path.suffix == ".ipynb"


@pytest.hookimpl(wrapper=True)
def pytest_collect_file(file_path, parent):
    """Replace nbval's collector by ours, which also probes the kernel that nbval has run."""
    collectors = yield
    if file_path.suffix != ".ipynb" or not collectors:
        return collectors
    from tests.notebooks.validating import Chapter  # nbval is not there among Colab's versions

    return [Chapter.from_parent(parent, path=file_path)]


@pytest.fixture(scope="session")
def recordings():
    """The whole course, recorded once for all the workers."""
    with FileLock(Path(os.environ[cache.VARIABLE], "tests.lock")):
        return record(find_chapters(), {})
