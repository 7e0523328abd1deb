"""The former home of some names of `hrvrepro.plots`."""

from typing import Any

from hrvrepro import plots


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    return getattr(plots, name)
