"""The scripts and styles that the decks and the book embed."""

from importlib.metadata import distribution
from pathlib import Path

WEB = Path(__file__).parent / "web"  # our own templates, scripts and styles


def library(name: str) -> Path:
    """Return a file of MathJax or reveal.js. A checkout has none: hatch_build.py installs them."""
    path = Path(str(distribution("simout").locate_file(f"simout/bundled/browser/{name}")))
    if not path.is_file():
        raise ValueError(f"This installation lacks {name}; install again from your clone.")
    return path
