"""Figures, slider panels and reports."""

from simout.display import plots
from simout.display.figures import chart, charts, show
from simout.display.panels import Panel, Slider
from simout.display.report import write_report
from simout.display.upload import Upload

__all__ = ["Panel", "Slider", "Upload", "chart", "charts", "plots", "show", "write_report"]
