"""A button that analyses a file from the reader's own computer."""

import base64
import io
from typing import Any

import ipywidgets
from IPython.display import display
from markupsafe import escape

from simout.display.pages import TEMPLATES, fill_template
from simout.display.panels import HAS_FALLBACK, WIDGET_VIEW
from simout.display.report import report_page, sections_of
from simout.files.analysis import analyze

_ADVICE = (
    "Choose a file, or one file for each scenario. If nothing happens, the file is too large for "
    "this button, so give its name to <code>simout.analyze</code> instead."
)


class Upload:
    """A button that analyses the uploaded files, shows the results and offers the report.

    Parameters
    ----------
    **options
        Keywords for `simout.analyze`, such as ``warmup="auto"``.
    """

    def __init__(self, **options: Any) -> None:
        self._options = options
        self.result = ipywidgets.HTML(layout={"max_width": "100%"})
        self._again = ipywidgets.Button(description="Start again")
        self._again.on_click(self._start)
        self._box = ipywidgets.VBox()
        self._start()

    def _start(self, _click: object = None) -> None:
        self.button = ipywidgets.FileUpload(multiple=True)
        self.button.observe(self._analyze, names="value")
        self.result.value = _ADVICE
        self._box.children = [self.button, self.result]

    def _analyze(self, _change: object) -> None:
        # Python is not told of an upload that fails. So the button is never shown beside
        # results, which could be taken for those of the file that failed.
        self._box.children = [self._again, self.result]
        self.result.value = "The file has arrived, and is being analysed."
        try:
            analysis = analyze(*self._files(), **self._options)
            sections = sections_of(analysis)
            report = base64.b64encode(report_page(analysis, sections).encode()).decode()
            self.result.value = fill_template(
                TEMPLATES / "upload.html", analysis=analysis, sections=sections, report=report
            )
        except Exception as error:  # Jupyter would send it to a log that nobody reads
            self.result.value = f"The file could not be analysed. {escape(str(error))}"

    def _files(self) -> list[io.BytesIO]:
        uploads, files = self.button.value, []
        if isinstance(uploads, dict):  # ipywidgets 7, which Colab has, keeps them by name
            uploads = [upload | {"name": name} for name, upload in uploads.items()]
        for upload in uploads:
            files.append(file := io.BytesIO(upload["content"]))
            file.name = upload["name"]
        return files

    def _ipython_display_(self) -> None:
        fallback = "An upload button appears here when the notebook is running."
        bundle = {WIDGET_VIEW: self._box.get_view_spec(), "text/plain": fallback}
        display(bundle, raw=True, metadata=HAS_FALLBACK)
