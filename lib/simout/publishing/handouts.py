"""What a lecturer hands out: chapters without solutions, and figures as files."""

import ast
import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from simout._writing import write_file
from simout.course.locations import GLOSSARY, output_folder
from simout.display.figures import EXPORT_TYPES, EXPORT_VARIABLE
from simout.publishing.lab import has_solutions, write_new
from simout.publishing.lecture import without_lecture
from simout.publishing.running import (
    read_notebook,
    require_success,
    run_chapters,
    scratch_folder,
    tags,
)


def write_student_edition(
    chapters: Sequence[Path], parameters: Mapping[str, Any], out: Path
) -> None:
    """Write the chapters, run under `parameters` and without solutions. Nothing is replaced."""
    write_new({}, out)  # refuses an unusable folder before minutes are spent
    if solved := [path for path in sorted(out.glob("*.ipynb")) if has_solutions(path)]:
        raise ValueError(
            f"{solved[0]} has its solutions, so this folder cannot be given to students. "
            "Name a new folder with --out."
        )
    with scratch_folder() as folder:
        drafts = [Path(folder, chapter.name) for chapter in chapters]
        for chapter, draft in zip(chapters, drafts, strict=True):
            nbformat.write(
                _for_students(without_lecture(read_notebook(chapter)), parameters), draft
            )
        require_success(runs := run_chapters(drafts, {}))
    files = {run.chapter.name: nbformat.writes(run.notebook).encode() for run in runs}
    if kept := write_new(files | {GLOSSARY.name: GLOSSARY.read_bytes()}, out):
        raise ValueError(
            f"{out} is not the edition that you asked for. It already held other versions of "
            f"{', '.join(kept)}, and they were kept. Name a new folder with --out."
        )


def write_figures(
    chapters: Sequence[Path], parameters: Mapping[str, Any], out: Path, file_format: str
) -> None:
    """Execute the chapters, and save their figures as <chapter>-<number>.<file_format>."""
    output_folder(out)
    require_success(runs := run_chapters(chapters, parameters, {EXPORT_VARIABLE: file_format}))
    kind = EXPORT_TYPES[file_format]
    for run in runs:
        outputs = [output for cell in run.notebook.cells for output in cell.get("outputs", [])]
        images = [output.data[kind] for output in outputs if kind in output.get("data", {})]
        for number, image in enumerate(images, 1):
            content = image.encode() if file_format == "svg" else base64.b64decode(image)
            write_file(out / f"{run.chapter.stem}-{number:02}.{file_format}", content)


def _for_students(notebook: NotebookNode, parameters: Mapping[str, Any]) -> NotebookNode:
    dropped = {"solution", "injected-parameters"}  # papermill adds the second to a copy it runs
    notebook.cells = [cell for cell in notebook.cells if not dropped & set(tags(cell))]
    notebook.metadata.pop("widgets", None)  # saved by a lecturer's Jupyter, for the old outputs
    for cell in notebook.cells:
        if "parameters" in tags(cell):
            cell.source = _with_values(cell.source, parameters)
    return notebook


def _with_values(source: str, parameters: Mapping[str, Any]) -> str:
    """Return a parameters cell with new values, and with everything else as it was written."""
    lines = source.split("\n")
    for node in reversed(ast.parse(source).body):
        if isinstance(node, ast.Assign) and (name := ast.unparse(node.targets[0])) in parameters:
            after = lines[(node.end_lineno or 0) - 1].encode()[node.end_col_offset :].decode()
            before = lines[node.lineno - 1].encode()[: node.col_offset].decode()
            lines[node.lineno - 1 : node.end_lineno] = [
                f"{before}{name} = {parameters[name]!r}{after}"
            ]
    return "\n".join(lines)
