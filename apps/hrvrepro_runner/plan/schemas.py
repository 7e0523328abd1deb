"""Hold settings and papers against their JSON schemas, and name each mistake."""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from functools import cache
from typing import Any

from hrvrepro_runner.plan.yaml_text import read_mapping
from hrvrepro_runner.shipped_files import bundled

# JupyterLab installs this checker of IRIs. jsonschema loads it if it can, which costs every job 2 s
# for a format that no config or notebook uses.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


@cache
def schema(name: str) -> dict[str, Any]:
    return read_mapping(bundled(f"workflow/schemas/{name}.schema.yaml"))


@cache
def validator() -> Any:
    import jsonschema

    checker = jsonschema.Draft202012Validator.TYPE_CHECKER.redefine_many(
        {
            "integer": lambda _, value: type(value) is int,
            "number": lambda _, value: type(value) is int or (type(value) is float and math.isfinite(value)),
        }
    )
    return jsonschema.validators.extend(jsonschema.Draft202012Validator, type_checker=checker)


def advice(name: object, known: Iterable[str], prefix: str = "") -> str:
    """The nearest right name, or else all of them.

    >>> advice("sigam", ["volume", "sigma"])
    'did you mean sigma?'
    """
    near = get_close_matches(str(name).lower(), list(known), 1, 0.5)
    return f"did you mean {prefix}{near[0]}?" if near else f"choose from {', '.join(known)}"


def mistakes(content: Any, rules: Mapping[str, Any], noun: str = "setting") -> Iterator[str]:
    for error in validator()(rules).iter_errors(content):
        place = ".".join(str(part) for part in error.absolute_path)
        prefix = f"{place}." if place else ""
        if error.validator == "additionalProperties":
            known = list(error.schema["properties"])
            for key in (key for key in error.instance if key not in known):
                yield f"{prefix}{key} is not a {noun}: {advice(key, known, prefix)}"
        elif error.validator == "pattern" and "description" in error.schema:
            yield f"{place}: {error.instance!r} is not {error.schema['description']}"
        else:
            message = (
                error.message if len(error.message) < 400 else f"{error.message[:80]}…{error.message[-200:]}"
            )
            yield f"{place}: {message}" if place else message
