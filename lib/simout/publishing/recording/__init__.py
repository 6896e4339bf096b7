"""What a page needs from a run of a chapter, so that it can do without a kernel.

`recorder` works inside the kernel, `frames` draws the panels, and `cache` keeps the results.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from simout.publishing import scorecard
from simout.publishing.lecture import scripts_of
from simout.publishing.recording import cache, recorder
from simout.publishing.recording.frames import draw_frames
from simout.publishing.running import (
    Run,
    read_notebook,
    require_success,
    run_chapters,
    scratch_folder,
    settings_of,
    tags,
)

Record = dict[str, Any]
_PLACE = "simout_position"


@dataclass(frozen=True)
class Recording:
    """What a chapter showed. A record's `position` counts the code cells that had run."""

    pictures: list[Record]  # name, alt, inches, frames, and sliders, of which a figure has none
    questions: list[Record]  # kind, and what to say to each answer
    values: list[Record]  # an expression of the lecture, and its text or its error
    texts: list[Record]  # every other output, as Markdown
    claims: list[Record]


def record(chapters: Sequence[Path], parameters: Mapping[str, Any]) -> dict[Path, Recording]:
    """Return each chapter's recording, running and drawing only what the cache lacks."""
    with scratch_folder() as folder:
        takes = [_Take(chapter, parameters, Path(folder, chapter.stem)) for chapter in chapters]
        runs = []
        if due := {take.draft(): take for take in takes if None in (take.shown, take.frames)}:
            runs = run_chapters(list(due), parameters)
        finished = [due[run.chapter].keep_shown(run) for run in runs if not run.failure]
        undrawn = [take for take in finished if take.frames is None]
        for frames, take in zip(draw_frames([t.panels() for t in undrawn]), undrawn, strict=True):
            take.keep_frames(frames)
    require_success(runs)  # last, so that one chapter's failure does not waste the others' runs
    return {take.chapter: take.recording() for take in takes}


class _Take:
    """One chapter's recording while it is put together, from the cache or from a run."""

    def __init__(self, chapter: Path, parameters: Mapping[str, Any], folder: Path) -> None:
        self.chapter, self._folder = chapter, folder
        notebook = read_notebook(chapter)
        self._metadata = notebook.metadata
        self._code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        self._expressions = sorted(
            {(s.position, text) for s in scripts_of(notebook) for text in s.expressions}
        )
        settings = settings_of(notebook, parameters)
        code = [(cell.source, tags(cell)) for cell in self._code]
        # New wording needs no run, and a new expression needs no new frames.
        self._shown_key = cache.key([code, self._expressions], settings)
        self._frames_key = cache.key([code], settings)
        self.shown, self.frames = cache.load(self._shown_key), cache.load(self._frames_key)

    def draft(self) -> Path:
        """Write the chapter's code, with the recorder's calls between its cells."""
        start = f"from {recorder.__name__} import Recorder as _Recorder\n"
        start += f"_recorder = _Recorder({str(self._folder)!r}, {self._expressions!r}, globals())"
        cells = [new_code_cell(start)]
        for position, cell in enumerate(self._code, 1):
            asked = "answer" in tags(cell) and re.search(r"^(\w+)\.check\(", cell.source, re.M)
            # A slide may quote a model answer, so here the names in a solution are kept.
            source = re.sub(r"(?m)^temporary_names\(\).*", "", cell.source)
            cells.append(new_code_cell(source, metadata=cell.metadata | {_PLACE: position}))
            cells.append(new_code_cell(f"_recorder.advance({asked[1] if asked else ''})"))
        cells.append(new_code_cell("_recorder.save()"))
        self._folder.mkdir()
        draft = self._folder / self.chapter.name
        nbformat.write(new_notebook(cells=cells, metadata=self._metadata), draft)
        return draft

    def keep_shown(self, run: Run) -> "_Take":
        self.shown = json.loads((self._folder / recorder.FILE).read_bytes())
        self.shown["claims"] = scorecard.gather({self.chapter.stem: run.notebook})
        self.shown["texts"] = list(_other_outputs(run))
        cache.save(self._shown_key, self.shown)
        return self

    def panels(self) -> list[Path]:
        return sorted(self._folder.glob("*.panel"))

    def keep_frames(self, frames: list[list[str]]) -> None:
        self.frames = frames
        cache.save(self._frames_key, frames)

    def recording(self) -> Recording:
        frames = iter(self.frames)
        for number, picture in enumerate(self.shown["pictures"], 1):
            picture["name"] = f"{self.chapter.stem}-{number}"
            if "frames" not in picture:
                picture["frames"] = next(frames)
        return Recording(**self.shown)


def _other_outputs(run: Run) -> Iterator[Record]:
    for cell in run.notebook.cells:
        for output in cell.outputs:
            data = output.get("data", {"text/plain": output.get("text", "")})
            if "alt" not in output.get("metadata", {}).get("image/png", {}):
                yield {"position": cell.metadata.get(_PLACE), "text": _as_markdown(data)}


def _as_markdown(data: Mapping[str, str]) -> str:
    if "image/png" in data:
        return f"![A figure](data:image/png;base64,{''.join(data['image/png'].split())})"
    return data.get("text/markdown") or f"```\n{data.get('text/plain', '').rstrip()}\n```"
