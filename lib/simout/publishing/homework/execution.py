"""Having Otter run notebooks: each in a process of its own, or each in a Docker container."""

import json
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from simout.experiments.progress import progress_bar
from simout.publishing import _UNUSED
from simout.publishing.homework.key import Student
from simout.publishing.homework.packaging import COLLECTING, marking_package
from simout.publishing.homework.statements import Statement
from simout.publishing.running import own_kernel, scratch_folder, workers

Report = dict[str, Any]
Runner = Callable[[str], Any]  # returns the executed notebook, or what went wrong

_MOST_BYTES = 2_000_000_000  # of memory for one notebook
_FASTER = f"import sys; sys.modules[{_UNUSED!r}] = None"
_OTTER = f"""\
{_FASTER}
import json, pathlib
from otter.api import grade_submission
results = grade_submission("sheet.ipynb", sys.argv[1], quiet=True)
pathlib.Path("executed.json").write_text(json.dumps(results.notebook))
"""


def notebook_for(student: Student, statements: Sequence[Statement], seconds: float) -> str:
    """Return what Otter runs: the sheet's original data, the statements, and then the report."""
    start = [
        student.setup_code,
        *(item.data_code for item in student.items),
        f"import {COLLECTING}",
        f"{COLLECTING}.supervisor = {COLLECTING}.Supervisor(get_ipython(), {seconds})",
    ]
    cases = json.dumps([item.key.get("cases") for item in student.items])
    sources = [
        "\n".join(start),
        *(f"# cell {statement.cell}\n{statement.code}" for statement in statements),
        f"import json, {COLLECTING}\n{COLLECTING}.supervisor.report(json.loads({cases!r}))",
    ]
    cells = [new_code_cell(source, id=f"cell-{i}") for i, source in enumerate(sources)]
    kernel = {"kernelspec": {"display_name": "Python 3", "name": "python3"}}
    return nbformat.writes(new_notebook(cells=cells, metadata=kernel))


def run_notebooks(
    notebooks: Sequence[str], empty: str, seconds: float, docker: bool
) -> list[Report | None]:
    """Return the report of each notebook, or None if its kernel ended or had to be ended.

    An `empty` sheet is run first, so that a fault of this computer never becomes a mark.
    """
    whole_limit = 60 + 10 * seconds  # each statement is limited inside the kernel
    with scratch_folder() as folder, ThreadPoolExecutor(workers()) as pool:
        package = Path(folder, "autograder.zip")
        package.write_bytes(marking_package(with_library=docker))
        with (_in_containers if docker else _in_processes)(package, whole_limit) as run:
            if not _report_in(outcome := run(empty)):
                raise ValueError(
                    f"Otter could not run even an empty sheet, so no marks were written. It said: "
                    f"{str(outcome).strip()[-300:]}\nCorrect that, and run this command again."
                )
            return _run_all(run, notebooks, pool)


def _run_all(run: Runner, notebooks: Sequence[str], pool: Executor) -> list[Report | None]:
    futures = [pool.submit(run, notebook) for notebook in notebooks]
    pending = set(futures)
    try:
        with progress_bar(len(notebooks), True, "notebooks") as bar:
            while pending:  # on Windows, Ctrl-C is noticed only between waits
                done, pending = wait(pending, timeout=0.1)
                if done:
                    bar.update(len(done))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return [_report_in(future.result()) for future in futures]


def _report_in(executed: Any) -> Report | None:
    with suppress(LookupError, TypeError, ValueError, RecursionError):
        output = executed["cells"][-2]["outputs"][-1]  # the last cell is Otter's own
        return json.loads("".join(output["data"]["text/plain"]))
    return None


@contextmanager
def _in_processes(package: Path, limit: float) -> Iterator[Runner]:
    stop = threading.Event()

    def run(notebook: str) -> Any:
        with scratch_folder() as folder, Path(folder, "errors.txt").open("w+b") as errors:
            Path(folder, "sheet.ipynb").write_text(notebook, "utf-8")
            own = dict.fromkeys(("TMPDIR", "TEMP", "IPYTHONDIR", "JUPYTER_RUNTIME_DIR"), folder)
            streams: Any = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL}
            command = [sys.executable, "-c", _OTTER, str(package)]
            otter = subprocess.Popen(
                command, cwd=folder, env=environment | own, stderr=errors, **streams
            )
            _supervise(otter, limit, stop)
            with suppress(OSError, ValueError):
                return json.loads(Path(folder, "executed.json").read_bytes())
            errors.seek(max(errors.seek(0, os.SEEK_END) - 300, 0))
            return errors.read().decode(errors="replace")

    with own_kernel(f"--IPKernelApp.exec_lines={_FASTER}") as environment:
        environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"}
        environment |= {"PIP_NO_INDEX": "1", "MPLBACKEND": "agg"}
        try:
            yield run
        finally:
            stop.set()


def _supervise(otter: subprocess.Popen[Any], limit: float, stop: threading.Event) -> None:
    """Wait while Otter is within its time and memory, and then end all that it has started."""
    import psutil

    deadline, family = time.monotonic() + limit, set()
    try:
        while otter.poll() is None and time.monotonic() < deadline and not stop.wait(0.2):
            with suppress(psutil.Error):
                family.update(running := psutil.Process(otter.pid).children(recursive=True))
                if sum(process.memory_info().rss for process in running) > _MOST_BYTES:
                    break
    finally:
        for process in otter, *family:
            with suppress(psutil.Error):
                process.kill()
        otter.wait()


@contextmanager
def _in_containers(package: Path, limit: float) -> Iterator[Runner]:
    from otter.grade.containers import build_image, grade_submission
    from otter.run import AutograderConfig

    def run(notebook: str) -> Any:
        with scratch_folder() as folder:
            (path := Path(folder, "sheet.ipynb")).write_text(notebook, "utf-8")
            results = grade_submission(str(path), image, timeout=round(limit), network=False)
        return results.notebook or results.catastrophic_error

    try:
        image = build_image(str(package), "ubuntu:22.04", "simout", AutograderConfig())
    except Exception as error:  # Docker is missing, or not running, or its build failed
        raise ValueError(
            f"Otter could not build its Docker image: {str(error).strip()[-300:]}\nCheck that "
            "Docker is installed with its plugin buildx, is running, and can reach the internet. "
            "Otherwise leave out --docker."
        ) from None
    logging.getLogger("otter.grade.containers").disabled = True  # the status explains a failure
    yield run
