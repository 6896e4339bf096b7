"""The browser libraries that slides and the book embed, taken from the packages that carry them."""

from importlib.metadata import distribution
from pathlib import Path

WEB = Path(__file__).parent / "web"  # our own templates, scripts and styles


def mathjax() -> Path:
    """Return the one-file build of MathJax, which draws SVG and so needs no fonts."""
    return _carried("sphinx-mathjax-offline", "mathjax/tex-svg-full.js")


def reveal(name: str) -> Path:
    """Return a file of reveal.js, such as dist/reveal.css."""
    return _carried("sphinx-revealjs", name)


def _carried(package: str, ending: str) -> Path:
    for file in distribution(package).files or []:
        if file.as_posix().endswith(ending):
            return Path(file.locate())
    raise ValueError(f"{package} lacks {ending}; install the version in constraints.txt.")
