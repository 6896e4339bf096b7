"""Runs a chapter with a watch on every figure, then works its sliders from inside the kernel."""

import itertools
import json
import re
import sys
import time
from pathlib import Path

import nbformat
import numpy as np
from IPython import get_ipython
from matplotlib.figure import Figure
from nbclient import NotebookClient

from simout.course import Question
from simout.course.locations import ROOT
from simout.course.marking import RIGHT, ChoiceKey, FunctionKey
from simout.display import Panel, figures
from simout.publishing.running import read_notebook

START = f"""
import sys; sys.path.insert(0, {str(ROOT)!r})
from {__name__} import Watch; _watch = Watch()
"""


def probe(chapter, *, timed=False):
    notebook = read_notebook(chapter)
    first, last = map(nbformat.v4.new_code_cell, (START, f"_watch.report({timed})"))
    notebook.cells = [first, *notebook.cells, last]
    NotebookClient(notebook, timeout=600).execute()
    return json.loads(last.outputs[-1].text)


class Watch:
    def __init__(self):
        self.panels, self.clipped = [], []
        self._render, show_panel = figures.render, Panel._ipython_display_
        figures.render = self._checked_render

        def remember(panel):
            self.panels.append(panel)
            show_panel(panel)

        Panel._ipython_display_ = remember
        self.solved, self.accepted_wrongly, solve = 0, [], Question.solution

        def try_wrong_answers_too(question, answer, explanation):
            solve(question, answer, explanation)  # raises unless the marking accepts it
            self.solved += 1
            for name, wrong in wrong_answers(question._key, answer).items():
                if question._feedback(wrong) == RIGHT:
                    self.accepted_wrongly.append(name)

        Question.solution = try_wrong_answers_too
        self._before_solution, self.touched = None, []
        get_ipython().events.register("pre_run_cell", self._compare_names)

    def _compare_names(self, cell):
        """Before each cell, note what the last cell changed, if that was a solution."""
        names = {k: v for k, v in get_ipython().user_ns.items() if not k.startswith("_")}
        if (before := self._before_solution) is not None:
            self.touched += [k for k in names | before if names.get(k) is not before.get(k)]
        is_solution = cell.raw_cell.startswith(("# Solution", "# A model answer"))
        self._before_solution = names if is_solution else None

    def _checked_render(self, figure, *arguments):
        image = self._render(figure, *arguments)
        inked, page = figure.get_tightbbox(), figure.bbox_inches.padded(0.02)
        if not (page.contains(inked.x0, inked.y0) and page.contains(inked.x1, inked.y1)):
            self.clipped.append(figure.get_suptitle())
        return image

    def report(self, timed):
        found = {"peak_mb": peak_megabytes(), "idle_sliders": []}
        for panel in self.panels:
            pictures = {tuple(c.items()): figures.render(panel.frame(**c)) for c in corners(panel)}
            for name in panel.controls:
                others = {
                    (*(s for s in settings if s[0] != name), image)
                    for settings, image in pictures.items()
                }
                if len(others) == len(pictures) // 2:  # moving it never changed the picture
                    found["idle_sliders"].append(name)
        found |= {"panels": len(self.panels), "clipped": self.clipped}
        found |= {"solved": self.solved, "accepted_wrongly": self.accepted_wrongly}
        found["touched_by_solutions"] = self.touched
        if timed:
            found["panel_ratios"] = [
                max(self._ratio(p, c) for c in corners(p)) for p in self.panels
            ]
        print(json.dumps(found))

    def _ratio(self, panel, settings):
        times = [[], []]
        for _ in range(5):
            for record, draw in zip(
                times, (lambda: panel.frame(**settings), plain_figure), strict=True
            ):
                began = time.perf_counter()
                self._render(draw())
                record.append(time.perf_counter() - began)
        return min(times[0]) / min(times[1])


def wrong_answers(key, right):
    if isinstance(key, ChoiceKey):
        return {why: option for option, why in key.reasons.items()}
    if isinstance(key, FunctionKey):
        return {**key.slips, "a tripled result": lambda *case: 3 * np.asarray(right(*case)) + 1}
    return {**key.slips, "a tripled number": 3 * right + 1}


def peak_megabytes():
    """Return the kernel's peak memory on Linux, since the limit is Binder's; elsewhere None."""
    if sys.platform != "linux":
        return None
    # getrusage would count the parent's peak as well.
    return int(re.search(rb"VmHWM:\s*(\d+)", Path("/proc/self/status").read_bytes())[1]) / 1e3


def corners(panel):
    ends = [(control.options[0], control.options[-1]) for control in panel.controls.values()]
    return [dict(zip(panel.controls, values, strict=True)) for values in itertools.product(*ends)]


def plain_figure():
    figure = Figure(figsize=(8, 3.8), dpi=100)
    for ax in figure.subplots(1, 2):
        ax.plot(np.sin(np.arange(100) / 10))
        ax.set(title="Title", xlabel="x", ylabel="y")
    return figure
