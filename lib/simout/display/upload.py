"""A button that analyses a file from the reader's own computer."""

import html
import io
from typing import Any

import ipywidgets
from IPython.display import display

from simout.display.panels import WIDGET_VIEW
from simout.files.analysis import analyze


class Upload:
    """Shows `simout.analyze` of whatever is uploaded; the keywords are passed on to it."""

    def __init__(self, **options: Any) -> None:
        self._options = options
        self.button = ipywidgets.FileUpload(multiple=True)
        self.result = ipywidgets.HTML()
        self.button.observe(self._analyze, names="value")

    def _analyze(self, _change: object) -> None:
        uploads, files = self.button.value, []
        if isinstance(uploads, dict):  # ipywidgets 7, which Colab has, keeps them by name
            uploads = [upload | {"name": name} for name, upload in uploads.items()]
        for upload in uploads:
            files.append(file := io.BytesIO(upload["content"]))
            file.name = upload["name"]
        try:
            text = str(analyze(*files, **self._options))
        except ValueError as error:
            text = str(error)
        look = "line-height: 1.3; white-space: pre-wrap"
        self.result.value = f'<pre style="{look}">{html.escape(text)}</pre>'

    def _ipython_display_(self) -> None:
        view = ipywidgets.VBox([self.button, self.result]).get_view_spec()
        fallback = "An upload button appears here when the notebook is running."
        display({WIDGET_VIEW: view, "text/plain": fallback}, raw=True)
