"""HTML pages, filled from templates that escape everything by default."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined


def fill_template(name: str, **values: Any) -> str:
    """Return the template `name` filled with `values`."""
    loader = PackageLoader("simout.display")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    return environment.get_template(name).render(**values)
