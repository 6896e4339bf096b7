"""HTML pages, filled from templates that escape everything by default."""

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

TEMPLATES = Path(__file__).parent / "templates"


def fill_template(template: Path, **values: Any) -> str:
    """Return `template` filled with `values`. It may use the files beside it or in TEMPLATES."""
    loader = FileSystemLoader([template.parent, TEMPLATES])
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    return environment.get_template(template.name).render(**values)
