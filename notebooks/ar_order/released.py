"""Names that copies of the first release's notebook call."""

from typing import Any

notebook: Any = None  # the definitions of the notebook, set by whatever loads this file


def known_spectra(settings: Any) -> Any:
    return notebook.known_errors(settings)
