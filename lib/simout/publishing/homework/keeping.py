"""Writing a result again without losing what a lecturer has changed in the earlier one."""

import hashlib
import json
from contextlib import suppress
from itertools import count
from pathlib import Path

from simout._writing import write_file


class OurFiles:
    """Replaces a file only if it is exactly as simout wrote it. Otherwise it takes a new name."""

    def __init__(self, private: Path) -> None:
        self.kept: list[str] = []
        self._record = private / "digests.json"
        self._digests: list[str] = []
        with suppress(OSError, ValueError, TypeError):
            self._digests += json.loads(self._record.read_bytes())

    def write(self, wanted: Path, content: bytes) -> Path:
        """Write `content`, and return where."""
        if (digest := hashlib.sha256(content).hexdigest()) not in self._digests:
            self._digests.append(digest)
            write_file(self._record, json.dumps(self._digests))
        names = (wanted.with_stem(f"{wanted.stem} ({n})") if n > 1 else wanted for n in count(1))
        path = next(path for path in names if not path.exists() or self._is_ours(path))
        if path != wanted:
            self.kept.append(
                f"{wanted} has your own changes, so it was kept. The new one is {path}."
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        write_file(path, content)
        return path

    def _is_ours(self, path: Path) -> bool:
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() in self._digests
