"""Settings for every test and notebook."""

import os

from hypothesis import settings

os.environ |= {"TQDM_DISABLE": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
collect_ignore = ["tests/benchmarks", "lib/simout/__main__.py"]
