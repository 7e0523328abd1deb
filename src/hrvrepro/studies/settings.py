"""A study's settings, and a memory for functions that are called again with the same ones."""

from collections.abc import Callable, Hashable, Mapping
from functools import wraps
from typing import Any, TypeVar, cast

SHARED_SECTIONS = ("recordings", "statistics")
F = TypeVar("F", bound=Callable[..., Any])
_memories: list[dict[Any, Any]] = []


class Settings:
    """A notebook's parameters, read by attribute, with `.recordings` and `.statistics` beside them."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        vars(self).update(values)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"this study has no setting {name!r}: add it to the parameters cell")

    def __repr__(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in vars(self).items() if key not in SHARED_SECTIONS)

    @classmethod
    def of_study(cls, study: str, config: Mapping[str, Any]) -> "Settings":
        return cls({**config[study], **{name: cls(config[name]) for name in SHARED_SECTIONS}})


def _key(value: Any) -> Any:
    if isinstance(value, Settings):
        return _key(vars(value))
    if isinstance(value, dict):
        return tuple((name, _key(inner)) for name, inner in value.items())
    if isinstance(value, list | tuple):
        return tuple(map(_key, value))
    return value if isinstance(value, Hashable) else (type(value), id(value))


def remembered(most: int = 20_000) -> Callable[[F], F]:
    """Keep a function's latest results, so that sweeps and readings do not repeat work.

    Settings, lists and dicts count by their values, and arrays and series by their identity. The
    function must depend on its arguments alone, and its result must not be changed.
    """

    def decorate(function: F) -> F:
        memory: dict[Any, Any] = {}
        _memories.append(memory)

        @wraps(function)
        def recall(*arguments: Any, **options: Any) -> Any:
            key = _key((arguments, options))
            if key not in memory:
                if len(memory) >= most:
                    del memory[next(iter(memory))]
                # The arguments are kept, so that no other array can take their identity.
                memory[key] = (function(*arguments, **options), arguments, options)
            return memory[key][0]

        return cast(F, recall)

    return decorate


def forget() -> None:
    """Drop all that was remembered, in a kernel that outlives a change of files or definitions."""
    for memory in _memories:
        memory.clear()
