"""The templates' environment. A notebook's page needs no more, and so loads no numerical library."""

from collections.abc import Callable
from typing import Any

import jinja2


def page_name(study: str) -> str:
    """A study whose name is that of one of the report's own files gets a name that no study can have."""
    return f"{study}-study.html" if study.lower() in ("index", "claims", "conclusions") else f"{study}.html"


def environment(**filters: Callable[..., Any]) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("hrvrepro_runner.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"page": page_name, **filters}
    return templates
