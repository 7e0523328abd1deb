"""Fill the HTML templates. Everything is escaped unless a template says otherwise."""

from functools import cache
from typing import Any

import jinja2

from hrvrepro.plots.labels import label, number, title
from hrvrepro.stats.conclusions import as_text
from hrvrepro_runner.report.sentences import interval_text, listed

# base.html puts this in every page, which tells ours from a user's own files.
GENERATOR = '<meta name="generator" content="hrvrepro">'
_WIDE_COLUMNS, _LONG_CHARACTERS = 7, 40


def page_name(study: str) -> str:
    """A study whose name is that of one of the report's own files gets a name that no study can have."""
    return f"{study}-study.html" if study.lower() in ("index", "claims", "conclusions") else f"{study}.html"


def _shown(value: Any, digits: int = 4) -> str:
    return number(value, digits) if isinstance(value, float) else "" if value is None else str(value)


def _remark_columns(table: dict[str, Any]) -> list[int]:
    """The columns of long text in a wide table. Each cell goes under its row, where it is not cut off."""
    count = len(table["columns"])
    later = range(1, count) if count >= _WIDE_COLUMNS else ()
    return [index for index in later if any(len(row[index]) > _LONG_CHARACTERS for row in table["rows"])]


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("hrvrepro_runner.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"shown": _shown, "dataset": title, "label": label, "listed": listed}
    environment.filters |= {"page": page_name, "setting": as_text, "interval": interval_text}
    environment.filters["remark_columns"] = _remark_columns
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)
