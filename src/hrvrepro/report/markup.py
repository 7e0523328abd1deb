"""Fill the HTML templates. Everything is escaped unless a template says otherwise."""

from functools import cache
from typing import Any

import jinja2

from hrvrepro.datasets.catalog import title
from hrvrepro.report.tables import number


def _shown(value: Any, digits: int = 4) -> str:
    return number(value, digits) if isinstance(value, float) else "" if value is None else str(value)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hrvrepro.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"shown": _shown, "dataset": title}
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)
