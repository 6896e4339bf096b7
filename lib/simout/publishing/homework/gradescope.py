"""The hidden test of the Gradescope package. Otter runs it after the student's notebook."""

import json
from pathlib import Path
from typing import Any

from simout.publishing.homework.collecting import answer_in
from simout.publishing.homework.key import verdict

_FOLDER = Path(__file__).parents[3]  # Otter copies the package's files beside the notebook


def check(names: dict[str, Any], number: int) -> None:
    """Raise an AssertionError with the feedback, unless the answer to a question is right."""
    stored = json.loads((_FOLDER / "key.json").read_bytes())
    handed_in = b"".join(path.read_bytes() for path in _FOLDER.glob("*.ipynb"))
    code = max(stored["keys"], key=lambda code: handed_in.count(code.encode()))
    if code.encode() not in handed_in:
        raise AssertionError("This notebook is not a sheet of this homework.")
    key = stored["keys"][code][number - 1]
    said = verdict(stored["kinds"][number - 1], key, answer_in(names, number, key.get("cases")))
    if not said.right:
        raise AssertionError(said.feedback)
