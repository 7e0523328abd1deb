"""From a running notebook's variables to its settings."""

from collections.abc import Mapping
from typing import Any

from hrvrepro.errors import InputError
from hrvrepro_runner.plan.config import Config, merged, retyped
from hrvrepro_runner.plan.schemas import advice
from hrvrepro_runner.study.papers import RUN_PARAMETERS, Cell, Paper


def _injected(namespace: Mapping[str, Any]) -> set[str]:
    """The names that papermill set. It only warns of one that the notebook does not have."""
    cells = [source for source in namespace.get("In", ()) if source.startswith("# Parameters\n")]
    statements = Cell("papermill's parameters", cells[-1], ()).statements() if cells else []
    targets = [target for node in statements for target in getattr(node, "targets", ())]
    return {".".join(_dotted(target)) for target in targets}


def _dotted(target: Any) -> list[str]:
    return [*_dotted(target.value), target.attr] if hasattr(target, "attr") else [getattr(target, "id", "?")]


def given(paper: Paper, namespace: Mapping[str, Any]) -> Config:
    """The parameters that papermill set, or that differ from the saved notebook's."""
    known, injected = [*paper.parameters, *RUN_PARAMETERS], _injected(namespace)
    if unknown := sorted(injected - set(known)):
        raise InputError(
            f"{unknown[0]} is not a parameter of {paper.notebook.name}: {advice(unknown[0], known)}"
        )
    return {
        key: retyped(namespace[key], default)
        for key, default in paper.parameters.items()
        if key in namespace and (key in injected or namespace[key] != default)
    }


def layers(paper: Paper, namespace: Mapping[str, Any], settings: Any) -> list[Config]:
    """What overrides config.yaml, weakest first: the parameters, then `settings`."""
    if not isinstance(settings := retyped(settings, {}) if isinstance(settings, str) else settings, dict):
        raise InputError(
            f'settings is {settings!r}: give keys and values, as in {{"recordings.max_gap_s": 3}}'
        )
    own = given(paper, namespace)
    for key, value in merged({paper.name: own}, settings)[paper.name].items() if own else ():
        if own.get(key, value) != value:
            print(f"{key} = {value} from `settings` overrides the parameter {key} = {own[key]}.")
    return [{paper.name: own}, {"quick": namespace["quick"]} if namespace.get("quick") else {}, settings]
