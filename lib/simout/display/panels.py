"""Slider panels that also leave a picture where no kernel runs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import ipywidgets
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simout.display import figures

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
# Marks an output that can be saved without its widget: see publishing/jupyter.
HAS_FALLBACK = {"simout_fallback": True}
Draw = Callable[..., Axes | Sequence[Axes]]


@dataclass(frozen=True)
class Slider:
    """One slider of a `Panel`.

    Parameters
    ----------
    label : str
        The text beside the slider.
    values : sequence
        The values that the slider steps through.
    start : object
        The value at which the slider starts. It must be one of `values`.
    play : bool, default False
        Whether to add a button that moves the slider, which makes the panel an animation.
    """

    label: str
    values: Sequence[Any]
    start: Any
    play: bool = False


# Told of each panel shown, so that the book and the decks can draw all its frames.
listeners: list[Callable[[Figure, Draw, str, Mapping[str, Slider]], None]] = []


class Panel:
    """Sliders above a figure that is drawn again whenever one of them moves.

    It draws into an Image, because `interact` and `Output` stall under papermill and hide errors.

    Parameters
    ----------
    draw : callable
        A function that takes each slider's value as a keyword, and returns the figure's axes.
    alt : str
        A description of the figure for a reader who cannot see it.
    **sliders : Slider
        The sliders, each named after an argument of `draw`.
    """

    def __init__(self, draw: Draw, alt: str, **sliders: Slider):
        self._draw, self._alt, self._sliders = draw, alt, sliders
        self.controls = {
            name: ipywidgets.SelectionSlider(
                options=list(slider.values),
                value=slider.start,
                description=slider.label,
                continuous_update=False,
                style={"description_width": "15em"},
                layout={"width": "38em", "max_width": "95%"},
            )
            for name, slider in sliders.items()
        }
        self.image = ipywidgets.Image(layout={"max_width": "100%", "width": "800px"})
        self.problem = ipywidgets.Label()
        self._rows: list[ipywidgets.Widget] = []
        for name, control in self.controls.items():
            control.observe(self._redraw, names="value")
            self._rows += [control, _player(control)] if sliders[name].play else [control]

    def frame(self, **settings: Any) -> Any:
        """Draw the figure for the current values of the sliders.

        Parameters
        ----------
        **settings
            Values to use in place of those of the sliders with the same names.

        Returns
        -------
        matplotlib.figure.Figure
            The finished figure.
        """
        values = {name: control.value for name, control in self.controls.items()}
        return figures.finish(self._draw(**values | settings))

    def _redraw(self, _change: object) -> None:
        try:
            self.image.value, self.problem.value = figures.render(self.frame()), ""
        except Exception as error:  # Jupyter would send it to a log that nobody reads
            self.problem.value = f"These settings could not be drawn: {error}"

    def _ipython_display_(self) -> None:
        figure = self.frame()
        bundle, metadata = figures.picture(figure, self._alt)
        self.image.value = bundle["image/png"]
        box = ipywidgets.VBox([*self._rows, self.problem, self.image])
        bundle[WIDGET_VIEW] = box.get_view_spec()
        display(bundle, raw=True, metadata=metadata | HAS_FALLBACK)
        for listen in listeners:
            listen(figure, self._draw, self._alt, self._sliders)


def _player(control: ipywidgets.SelectionSlider) -> ipywidgets.Play:
    player = ipywidgets.Play(value=control.index, max=len(control.options) - 1, interval=400)
    ipywidgets.jslink((player, "value"), (control, "index"))
    return player
