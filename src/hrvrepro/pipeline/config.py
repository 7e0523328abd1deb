"""Merge the user's settings over config.yaml, and refuse mistakes by name before any work."""

import math
import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from hrvrepro.bundle_path import bundled
from hrvrepro.errors import InputError

Config = dict[str, Any]


class _Loader(yaml.SafeLoader):
    """YAML as people mean it: 1e-3 is a number, 010 is ten, and a key given twice is a mistake."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value]
        for index, (key, _) in enumerate(node.value):
            if key.value in keys[:index]:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)

    def construct_yaml_int(self, node: yaml.ScalarNode) -> int:
        return int(node.value) if node.value.isdecimal() else super().construct_yaml_int(node)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?[\d.]+[eE][-+]?\d+$"), "+-.0123456789"
)
_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_yaml_int)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", _Loader.construct_yaml_str)


def parse(text: str | bytes, where: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = (
            f"{getattr(error, 'problem', '')} on line {mark.line + 1}" if mark else "save it as UTF-8 text"
        )
        raise InputError(f"{where} is not valid YAML: {cause}") from None


def read_config(path: Path) -> Config:
    try:
        content = parse(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"cannot read the config file {path}: {error.strerror}") from None
    if not isinstance(content, dict | None):
        raise InputError(f"{path} must hold `key: value` lines, as config.yaml does")
    return content or {}


@cache
def defaults() -> Config:
    return read_config(bundled("config.yaml"))


def merged(base: Config, overrides: Mapping[str, Any]) -> Config:
    """Sections merge key by key, and keys may be dotted. Lists and a sweep's grid are replaced whole."""
    result = deepcopy(base)
    for key, value in overrides.items():
        # A sweep's name, and the keys of its grid, may hold dots of their own.
        head, _, rest = str(key).partition(".")
        if rest:
            value = {rest: value} if head != "sweeps" else _sweep_override(result.get(head, {}), rest, value)
        inner = result.get(head)
        if head == "sweeps" and isinstance(value, dict) and isinstance(inner, dict):
            for name, sweep in value.items():
                inner[name] = {**inner.get(name, {}), **sweep} if isinstance(sweep, dict) else sweep
        elif isinstance(value, dict) and isinstance(inner, dict):
            result[head] = merged(inner, value)
        else:
            result[head] = deepcopy(value)
    return result


def retyped(value: Any, default: Any) -> Any:
    """Snakemake's `--config` hands over nested numbers, flags and nulls as text.

    >>> retyped({"stress_index": {"p": "20"}, "data": "007"}, defaults())
    {'stress_index': {'p': 20}, 'data': '007'}
    """
    if isinstance(value, dict) and isinstance(default, dict):
        return {key: retyped(inner, default.get(key, "")) for key, inner in value.items()}
    if isinstance(value, list) and isinstance(default, list) and default:
        return [retyped(item, default[0]) for item in value]
    is_text = isinstance(default, str) or (default is None and not re.fullmatch(r"null|\d+", str(value)))
    return parse(value, "--config") if isinstance(value, str) and not is_text else value


def _sweep_override(sweeps: Config, key: str, value: Any) -> Config:
    name, _, rest = key.partition(".")
    if rest.startswith("grid."):
        grid, axis = sweeps.get(name, {}).get("grid", {}), {rest.removeprefix("grid."): value}
        return {name: {"grid": [{**g, **axis} for g in grid] if isinstance(grid, list) else {**grid, **axis}}}
    return {name: {rest: value} if rest else value}


@cache
def _validator() -> Any:
    import jsonschema

    checker = jsonschema.Draft202012Validator.TYPE_CHECKER.redefine_many(
        {
            "integer": lambda _, value: type(value) is int,
            "number": lambda _, value: type(value) in (int, float) and math.isfinite(value),
        }
    )
    schema = yaml.safe_load(bundled("workflow/schemas/config.schema.yaml").read_bytes())
    return jsonschema.validators.extend(jsonschema.Draft202012Validator, type_checker=checker)(schema)


def _schema_mistakes(config: Config) -> Iterator[str]:
    for error in _validator().iter_errors(config):
        path = [str(part) for part in error.absolute_path]
        if error.validator == "additionalProperties":
            known = list(error.schema["properties"])
            for key in (key for key in error.instance if key not in known):
                near = get_close_matches(str(key).lower(), known, 1, 0.5)
                advice = (
                    f"did you mean {'.'.join([*path, *near])}?" if near else f"choose from {', '.join(known)}"
                )
                yield f"{'.'.join([*path, str(key)])} is not a setting: {advice}"
        elif error.validator == "pattern":
            yield f"{'.'.join(path)}: {error.instance!r} is not {error.schema['description']}"
        else:
            yield f"{'.'.join(path)}: {error.message}"


def _conflicts(config: Config) -> Iterator[str]:
    """Values that are each possible, and impossible together."""
    for study in ("tf_stress", "stress_index", "fir_chain"):
        nyquist_hz = config[study].get("rr_fs_hz", 4) / 2
        for name, (low, high) in config[study]["bands_hz"].items():
            if not low < high <= nyquist_hz:
                yield f"{study}.bands_hz.{name}: give [low, high] with low < high <= {nyquist_hz:g}"
    shortest_s = config["recordings"]["shortest_s"]["lf"]
    if min(config["ar_order"]["length_s"], *config["ar_order"]["lengths_s"]) < shortest_s:
        yield f"ar_order.length_s and lengths_s: LF needs {shortest_s:g} s (recordings.shortest_s.lf)"
    qrs, fir = config["qrs_detection"], config["fir_chain"]
    if max(qrs["drop_details"], default=0) > qrs["level"] or len(qrs["drop_details"]) >= qrs["level"]:
        yield f"qrs_detection.drop_details: name some, not all, of the levels from 1 to {qrs['level']}"
    if fir["window_s"] <= (used_s := 3.44 / fir["dc_width_hz"]):
        yield f"fir_chain.window_s: the filter set by dc_width_hz uses up {used_s:.0f} s, so give more"
    if str(config["tf_stress"]["poor_group"]).casefold() == str(config["tf_stress"]["good_group"]).casefold():
        yield "tf_stress.poor_group: it must differ from good_group"
    if (
        config["simulation"]["record_s"] <= config["detector_benchmark"]["skip_s"]
        and config["data"] == "simulated"
    ):
        yield "detector_benchmark.skip_s: it must be less than simulation.record_s"


def check(config: Config, where: str = "the settings") -> Config:
    mistakes = list(_schema_mistakes(config)) or list(_conflicts(config))
    if mistakes:
        raise InputError("\n  ".join([f"fix {where} (config.yaml explains each):", *mistakes]))
    return config


def _absolute(path: str) -> str:
    return str(Path(path).expanduser().resolve())


def absolute_mirror(mirror: str) -> str:
    return mirror if "://" in mirror else _absolute(mirror)


def resolve(*layers: Mapping[str, Any]) -> Config:
    """The checked config, with the user's paths made absolute so that the work folder does not matter."""
    config = defaults()
    for layer in layers or [{}]:
        config = merged(config, layer)
    check(config)
    if config["data"] not in ("public", "simulated"):
        config["data"] = str(Path(config["data"]).expanduser().absolute())
    if config["mirror"]:
        config["mirror"] = absolute_mirror(config["mirror"])
    benchmark = config["detector_benchmark"]
    benchmark["databases"] = [_absolute(folder) for folder in benchmark["databases"]]
    return config
