"""A memory, within one process, for functions that are called again with the same arguments."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeVar, cast

from hrvrepro.study_settings import StudySettings

F = TypeVar("F", bound=Callable[..., Any])
_PLAIN = frozenset({str, int, float, bool, bytes, type(None)})
_memories: list[dict[Any, Any]] = []


def _key(value: Any) -> Any:
    if type(value) in _PLAIN:
        return value
    if isinstance(value, list | tuple):
        return tuple([inner if type(inner) in _PLAIN else _key(inner) for inner in value])
    if isinstance(value, dict):
        return dict, tuple(value), _key(list(value.values()))
    if isinstance(value, StudySettings):
        return _key(vars(value))
    return (type(value), id(value)) if type(value).__hash__ is None else value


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
            key = _key(arguments), _key(options) if options else None
            if (entry := memory.get(key)) is None:
                if len(memory) >= most:
                    del memory[next(iter(memory))]
                # The arguments are kept, so that no other array can take their identity.
                entry = memory[key] = (function(*arguments, **options), arguments, options)
            return entry[0]

        return cast(F, recall)

    return decorate


@contextmanager
def temporarily() -> Iterator[None]:
    """Forget all that is remembered within the block, such as the work on data that are used once."""
    before = [dict(memory) for memory in _memories]
    try:
        yield
    finally:
        forget()
        for memory, entries in zip(_memories, before, strict=False):
            memory.update(entries)


def forget() -> None:
    """Drop all that was remembered, in a kernel that outlives a change of files or definitions."""
    for memory in _memories:
        memory.clear()
