"""Worker processes that start on any system."""

import os
import tempfile
from typing import Any


def worker_pool(workers: int, **options: Any) -> Any:
    """Return joblib's `Parallel`, in a form that bears a user's name with accents on Windows."""
    from joblib import Parallel

    if not tempfile.gettempdir().isascii():
        # joblib can only name an ASCII folder. With no arrays shared, it writes nothing there.
        options |= {"temp_folder": os.sep, "max_nbytes": None}
    return Parallel(workers, **options)
