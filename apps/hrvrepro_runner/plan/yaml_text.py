"""YAML as people mean it, within limits: for configs, `--set` values and each paper.yaml."""

import re
from pathlib import Path
from typing import Any

import yaml

from hrvrepro.errors import InputError
from hrvrepro_runner.plan import limits


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """1e-3 is a number, 010 is ten, a date is text, and a key given twice is a mistake."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value if isinstance(node, yaml.MappingNode) else ():
            if not isinstance(key, yaml.ScalarNode):
                raise yaml.MarkedYAMLError(problem="a key must be a name", problem_mark=key.start_mark)
            if key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
            seen.add(key.value)
        return super().construct_mapping(node, deep)

    def construct_yaml_int(self, node: yaml.ScalarNode) -> int:
        return int(node.value) if node.value.isdecimal() else super().construct_yaml_int(node)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?[\d.]+[eE][-+]?\d+$"), "+-.0123456789"
)
_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_yaml_int)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_yaml_str)


def _check_size(text: str | bytes, where: str) -> None:
    """Count what the text would grow to, without building it. An alias counts as all that it stands for."""
    total, opened, anchors = 0, list[list[Any]](), dict[str | None, tuple[int, int]]()
    for event in yaml.parse(text, _Loader):
        size, height = 0, 0
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append([event.anchor, total, 0])
            anchors.pop(event.anchor, None)
            size = 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, below = opened.pop()
            anchors[anchor] = (total - before, height := below + 1)
        elif isinstance(event, yaml.ScalarEvent):
            anchors[event.anchor] = (size := 1 + len(event.value) // 100, 0)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                problem = f"*{event.anchor} names no finished value"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)
            size, height = anchors[event.anchor]
        total += size
        if opened:
            opened[-1][2] = max(opened[-1][2], height)
        if len(opened) + height > limits.YAML_DEPTH:
            raise InputError(f"{where} is nested over {limits.YAML_DEPTH} levels deep: flatten it")
        if total > limits.YAML_VALUES:
            raise InputError(
                f"{where} holds over {limits.YAML_VALUES:,} values once its aliases are spelt out: shorten it"
            )


def parse(text: str | bytes, where: str) -> Any:
    if len(text) > limits.YAML_BYTES:
        raise InputError(
            f"{where} is over {limits.YAML_BYTES // 10**6} MB, too large for settings: shorten it"
        )
    try:
        _check_size(text, where)
        return yaml.load(text, _Loader)
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, LookupError, TypeError, AttributeError) as error:
        if mark := getattr(error, "problem_mark", None):
            cause = f"{getattr(error, 'problem', '')} on line {mark.line + 1}"
        elif isinstance(error, yaml.YAMLError | UnicodeError):
            cause = "save it as UTF-8 text"
        else:
            cause = "a value does not suit its type, so put it in quotes"
        raise InputError(f"{where} is not valid YAML: {cause}") from None


def read_mapping(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = parse(file.read(limits.YAML_BYTES + 1), str(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check its name and place.") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path} must hold `key: value` lines, as config.yaml does")
    return content or {}
