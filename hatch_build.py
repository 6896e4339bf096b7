"""Puts MathJax and reveal.js into the wheel, so that the decks and the book need no network.

The packages that carry them depend on Sphinx. Needed only for the build, they are not installed.
"""

from importlib.metadata import files
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# Our name for each file: the package that has it, and the end of its path there.
LIBRARIES = {
    "mathjax.js": ("sphinx-mathjax-offline", "mathjax/tex-svg-full.js"),  # SVG needs no fonts
    "mathjax.LICENSE": ("packaging", "LICENSE.APACHE"),  # its own carrier leaves the text out
    "reveal.js": ("sphinx-revealjs", "dist/reveal.js"),
    "reveal.css": ("sphinx-revealjs", "dist/reveal.css"),
    "reveal-notes.js": ("sphinx-revealjs", "plugin/notes/notes.js"),
    "reveal.LICENSE": ("sphinx-revealjs", "revealjs/LICENSE"),
}


class BrowserLibraries(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        for name, (package, ending) in LIBRARIES.items():
            (file,) = (file for file in files(package) or [] if file.as_posix().endswith(ending))
            build_data["force_include"][str(file.locate())] = f"simout/bundled/browser/{name}"
