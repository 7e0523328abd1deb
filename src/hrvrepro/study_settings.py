"""A study's settings."""

from collections.abc import Mapping
from typing import Any

SHARED_SECTIONS = ("recordings", "statistics")


class StudySettings:
    """A notebook's parameters, read by attribute, with `.recordings` and `.statistics` beside them."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        vars(self).update(values)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"this study has no setting {name!r}: add it to the parameters cell")

    def __repr__(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in vars(self).items() if key not in SHARED_SECTIONS)

    @classmethod
    def of_study(cls, study: str, config: Mapping[str, Any]) -> "StudySettings":
        return cls({**config[study], **{name: cls(config[name]) for name in SHARED_SECTIONS}})
