"""Names that copies of the first release's notebook call."""

from typing import Any

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file


def chosen_signals(inputs: Any, settings: Any) -> Any:
    return notebook.pola_signals(settings.as_printed)


def misprints(inputs: Any) -> Any:
    return notebook.misprinted_signals()
