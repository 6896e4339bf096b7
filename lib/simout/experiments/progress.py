"""A progress bar that leaves nothing behind, in a terminal or in a notebook."""

import sys
from typing import Any


def progress_bar(total: int | None, wanted: bool, unit: str = "replications") -> Any:
    """Return a tqdm bar that stays hidden for two seconds; TQDM_DISABLE=1 turns it off."""
    from tqdm import tqdm

    options: dict[str, Any] = {} if wanted else {"disable": True}
    shell = sys.modules["IPython"].get_ipython() if "ipykernel" in sys.modules else None
    if hasattr(shell, "kernel"):
        options["file"] = _NotebookLine()
    return tqdm(total=total, unit=f" {unit}", delay=2, leave=False, **options)


class _NotebookLine:
    """One output that is redrawn. On standard error, the bar would leave an empty pink box."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self._output: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        shown = {"text/plain": text.strip()}
        if self._output:
            self._output.update(shown, raw=True)
        elif text.strip():
            self._output = display(shown, raw=True, display_id=True)
