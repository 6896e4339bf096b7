"""The names in a reader's notebook: keeping them safe from solutions, and explaining a NameError.

This module is also an IPython extension, so that the explanation works before any cell has run.
"""

import re

from IPython import get_ipython
from IPython.core.interactiveshell import ExecutionResult, InteractiveShell


def temporary_names() -> None:
    """Undo the assignments of the current cell when that cell ends.

    A solution starts with this call, so that it never replaces the reader's own variables or
    functions. Outside a notebook, it does nothing.
    """
    if (shell := get_ipython()) is None:
        return
    before = dict(shell.user_ns)

    def restore(_result: ExecutionResult) -> None:
        shell.events.unregister("post_run_cell", restore)
        for name in shell.user_ns.keys() - before.keys():
            del shell.user_ns[name]
        shell.user_ns.update(before)

    shell.events.register("post_run_cell", restore)


def load_ipython_extension(shell: InteractiveShell | None) -> None:
    """Print advice under each NameError from now on."""
    if shell and _advise not in shell.events.callbacks["post_run_cell"]:
        shell.events.register("post_run_cell", _advise)


def _advise(result: ExecutionResult | None) -> None:
    if not (result and result.info and isinstance(result.error_in_exec, NameError)):
        return
    if not (name := result.error_in_exec.name):
        return
    if len(name) == 1 and re.search(rf"(?m)^answer *= *\(?{name}\)? *(#|$)", result.info.raw_cell):
        print(f'To choose option ({name}), put the letter in quotation marks: answer = "{name}"')
    else:
        print(
            f"Python does not know the name {name}. If you have just opened this notebook or "
            "restarted it, choose Run ▸ Run All Cells (in Colab, Runtime ▸ Run all), and then try "
            "again. Otherwise, check the spelling."
        )
