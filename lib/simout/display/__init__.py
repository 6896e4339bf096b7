"""Figures, slider panels and reports."""

from simout.display import plots
from simout.display.figures import chart, charts, show
from simout.display.panels import Panel, Slider

__all__ = ["Panel", "Slider", "chart", "charts", "plots", "show"]
