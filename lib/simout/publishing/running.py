"""Executing chapters through papermill, each in a fresh kernel of this Python."""

import ast
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import yaml
from joblib import cpu_count
from nbformat import NotebookNode

from simout._writing import write_file
from simout.display.panels import WIDGET_VIEW
from simout.publishing import _UNUSED

_MOST_KERNELS = 4  # each may take 1 GB
_PAPERMILL = (
    f"import sys; sys.modules[{_UNUSED!r}] = None; import papermill.cli as p; p.papermill()"
)


@dataclass(frozen=True)
class Run:
    """An executed chapter. `failure` names the cell that stopped it, if one did."""

    chapter: Path
    notebook: NotebookNode
    seconds: float
    failure: str


def read_notebook(path: Path) -> NotebookNode:
    """Return the notebook stored at `path`."""
    return nbformat.read(path, as_version=4)


def write_notebook(path: Path, notebook: NotebookNode) -> None:
    """Store a notebook as `nbformat.write` does, but keep the earlier file if that fails."""
    write_file(path, nbformat.writes(notebook) + "\n")


def tags(cell: NotebookNode) -> list[str]:
    """Return a cell's tags."""
    return cell.metadata.get("tags", [])


def parameters_of(notebook: NotebookNode) -> dict[str, Any]:
    """Return the names and defaults in a notebook's `parameters` cell."""
    source = "\n".join(cell.source for cell in notebook.cells if "parameters" in tags(cell))
    settings = [node for node in ast.parse(source).body if isinstance(node, ast.Assign)]
    return {ast.unparse(node.targets[0]): ast.literal_eval(node.value) for node in settings}


def settings_of(notebook: NotebookNode, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return the value that each of a notebook's own parameters takes in a run."""
    return {name: parameters.get(name, value) for name, value in parameters_of(notebook).items()}


def parse_parameters(chapters: Sequence[Path], texts: Mapping[str, str]) -> dict[str, Any]:
    """Convert parameters typed on the command line to the types of their defaults."""
    defaults: dict[str, Any] = {}
    for chapter in chapters:
        defaults |= parameters_of(read_notebook(chapter))
    parameters = {}
    for name, text in texts.items():
        if name not in defaults:
            known = ", ".join(defaults)
            raise ValueError(f"No chosen chapter has a parameter {name!r}; they have: {known}.")
        parameters[name] = _converted(name, text, defaults[name])
    return parameters


def _converted(name: str, text: str, default: Any) -> Any:
    kind = type(default)
    try:
        if kind is bool:
            return {"true": True, "false": False}[text.lower()]
        value = kind(text) if kind in (int, float, str) else ast.literal_eval(text)
    except (KeyError, SyntaxError, ValueError):
        if default is None:  # it has no type, so what is not a Python value is text
            return text
        raise ValueError(
            f"{name} must be of type {kind.__name__}, like {default!r}, not {text!r}."
        ) from None
    if kind is int and default >= 0 > value:
        raise ValueError(f"{name} must be 0 or more, not {text}.")
    return value


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    """Return a temporary folder. Windows cannot delete an open file, which must not end a run."""
    return tempfile.TemporaryDirectory(ignore_cleanup_errors=True)


def workers() -> int:
    """Return how many chapters or panels to work on at once."""
    return min(cpu_count(), _MOST_KERNELS)


def run_chapters(
    chapters: Sequence[Path],
    parameters: Mapping[str, Any],
    variables: Mapping[str, str] | None = None,
) -> list[Run]:
    """Execute chapters side by side, printing a line as each ends. `variables` go to kernels."""
    quiet = {"TQDM_DISABLE": "1", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    runs = []
    with own_kernel() as environment, ThreadPoolExecutor(workers()) as pool:
        environment |= quiet | dict(variables or {})
        pending = {pool.submit(_run, chapter, parameters, environment) for chapter in chapters}
        print(f"Running {len(chapters)} chapter(s)", flush=True)
        try:
            while pending:
                # On Windows, Ctrl-C is noticed only between waits.
                done, pending = wait(pending, timeout=0.1)
                for future in done:
                    runs.append(run := future.result())
                    state = "FAILED" if run.failure else f"{run.seconds:.0f} s"
                    print(
                        f"[{len(runs):2}/{len(chapters)}] {run.chapter.stem}: {state}", flush=True
                    )
        finally:
            pool.shutdown(cancel_futures=True)
    return sorted(runs, key=lambda run: run.chapter)


def require_success(runs: Sequence[Run]) -> None:
    """Raise if any chapter failed."""
    if failures := [run.failure for run in runs if run.failure]:
        raise ValueError("\n".join(failures))


@contextmanager
def own_kernel(*options: str) -> Iterator[dict[str, str]]:
    """Yield an environment in which the kernel "python3" is this Python, registering nothing."""
    with scratch_folder() as folder:
        spec = Path(folder, "kernels", "python3", "kernel.json")
        spec.parent.mkdir(parents=True)
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", *options]
        kernel = {"argv": command, "display_name": "Python 3", "language": "python"}
        spec.write_text(json.dumps(kernel), encoding="utf-8")
        search = os.pathsep.join(filter(None, [folder, os.environ.get("JUPYTER_PATH")]))
        yield dict(os.environ) | {"JUPYTER_PATH": search}


def _run(chapter: Path, parameters: Mapping[str, Any], environment: dict[str, str]) -> Run:
    source = read_notebook(chapter)
    own = {name: value for name, value in parameters.items() if name in parameters_of(source)}
    began = time.perf_counter()
    with scratch_folder() as folder:
        result = Path(folder, chapter.name)
        # papermill reads each path as a format string.
        paths = [re.sub(r"[{}]", r"\g<0>\g<0>", str(path)) for path in (chapter, result)]
        command = [sys.executable, "-c", _PAPERMILL, *paths, "-k", "python3"]
        command += ["--no-progress-bar", "--no-request-save-on-cell-execute"]
        command += ["-y", yaml.safe_dump(own)] if own else []
        process = subprocess.run(command, env=environment, capture_output=True, check=False)
        notebook = read_notebook(result) if result.exists() else source
    failure = ""
    if process.returncode:
        last_words = process.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        failure = f"{chapter.stem}, {_failed_cell(notebook) or f'kernel: {last_words}'}"
    return Run(chapter, _tidy(notebook, source), time.perf_counter() - began, failure)


def _failed_cell(notebook: NotebookNode) -> str:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.output_type == "error":
                message = re.sub(r"\x1b\[[0-9;]*m", "", f"{output.ename}: {output.evalue}")
                return (
                    f"cell In [{cell.execution_count}] ({cell.source.splitlines()[0]}): {message}"
                )
    return ""


def _tidy(notebook: NotebookNode, source: NotebookNode) -> NotebookNode:
    """Drop what differs from run to run, and widgets whose kernel is gone."""
    notebook.metadata = source.metadata
    for cell in notebook.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
        if not tags(cell):
            cell.metadata.pop("tags", None)
        if cell.cell_type != "code":
            continue
        kept: list[NotebookNode] = []
        for output in cell.outputs:
            output.get("data", {}).pop(WIDGET_VIEW, None)
            if output.output_type == "stream" and kept and kept[-1].get("name") == output.name:
                kept[-1].text += output.text
            else:
                kept.append(output)
        cell.outputs = kept
    return notebook
