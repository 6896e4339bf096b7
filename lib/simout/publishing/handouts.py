"""What a lecturer hands out: chapters without solutions, and figures as vector files."""

import base64
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from simout.course.locations import GLOSSARY, output_folder
from simout.display.figures import VECTOR_TYPES, VECTOR_VARIABLE
from simout.publishing.lab import write_new
from simout.publishing.lecture import without_lecture
from simout.publishing.running import (
    read_notebook,
    require_success,
    run_chapters,
    scratch_folder,
    settings_of,
    tags,
)


def write_student_edition(
    chapters: Sequence[Path], parameters: Mapping[str, Any], out: Path
) -> None:
    """Write the chapters, run under `parameters` and without solutions. Nothing is replaced."""
    write_new({}, out)  # refuses an unusable folder before minutes are spent
    with scratch_folder() as folder:
        drafts = [Path(folder, chapter.name) for chapter in chapters]
        for chapter, draft in zip(chapters, drafts, strict=True):
            nbformat.write(
                _for_students(without_lecture(read_notebook(chapter)), parameters), draft
            )
        require_success(runs := run_chapters(drafts, {}))
    files = {run.chapter.name: nbformat.writes(run.notebook).encode() for run in runs}
    write_new(files | {GLOSSARY.name: GLOSSARY.read_bytes()}, out)


def write_figures(
    chapters: Sequence[Path], parameters: Mapping[str, Any], out: Path, file_format: str
) -> None:
    """Execute the chapters, and save their figures as <chapter>-<number>.svg or .pdf."""
    output_folder(out)
    require_success(runs := run_chapters(chapters, parameters, {VECTOR_VARIABLE: file_format}))
    kind = VECTOR_TYPES[file_format]
    for run in runs:
        outputs = [output for cell in run.notebook.cells for output in cell.get("outputs", [])]
        images = [output.data[kind] for output in outputs if kind in output.get("data", {})]
        for number, image in enumerate(images, 1):
            content = image.encode() if file_format == "svg" else base64.b64decode(image)
            (out / f"{run.chapter.stem}-{number:02}.{file_format}").write_bytes(content)


def _for_students(notebook: NotebookNode, parameters: Mapping[str, Any]) -> NotebookNode:
    values = settings_of(notebook, parameters)
    notebook.cells = [cell for cell in notebook.cells if "solution" not in tags(cell)]
    for cell in notebook.cells:
        if "parameters" in tags(cell):
            cell.source = "\n".join(f"{name} = {value!r}" for name, value in values.items())
    return notebook
