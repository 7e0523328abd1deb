"""A memory, within one process, for functions that are called again with the same arguments."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

from hrvrepro.study_settings import StudySettings

F = TypeVar("F", bound=Callable[..., Any])
_memories: list[dict[Any, Any]] = []


def _key(value: Any) -> Any:
    if isinstance(value, StudySettings):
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
