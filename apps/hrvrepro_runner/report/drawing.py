"""Save figures quickly: reuse one that has not changed, and draw the others beside the notebook."""

import hashlib
import io
import os
import pickle
import shutil
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import matplotlib as mpl
from matplotlib.cbook import CallbackRegistry, Grouper
from matplotlib.figure import Figure
from matplotlib.transforms import TransformNode

from hrvrepro.files import replacing
from hrvrepro.plots.style import save_both
from hrvrepro_runner.storage import file_digest

_SUFFIXES = (".png", ".pdf")


class _Describer(pickle.Pickler):
    """A figure's whole state, less the memory addresses in it. The result is hashed, and never loaded."""

    def reducer_override(self, value: Any) -> Any:
        state: Any
        if isinstance(value, TransformNode):
            state = {key: inner for key, inner in vars(value).items() if key != "_parents"}
        elif isinstance(value, CallbackRegistry):
            state = None
        elif isinstance(value, Grouper):
            state = list(value)
        elif isinstance(value, FunctionType) and "<" in value.__qualname__:
            code, cells = value.__code__, value.__closure__ or ()
            state = [
                code.co_code,
                repr(code.co_consts),
                code.co_names,
                [cell.cell_contents for cell in cells],
            ]
        else:
            return NotImplemented
        return str, (type(value).__qualname__,), state


def fingerprint(figure: Figure, *context: Any) -> str:
    """Equal only for figures that would be drawn alike. Empty if the figure cannot be described."""
    described, style = io.BytesIO(), [item for item in dict.items(mpl.rcParams) if item[0] != "backend"]
    try:
        _Describer(described).dump([figure, context, mpl.__version__, repr(style)])
    except Exception:  # a user's figure may hold anything
        return ""
    return hashlib.sha256(described.getvalue()).hexdigest()[:24]


class Drawer:
    """`store` keeps the last drawing of each figure, and `salt` stands for the code that drew them."""

    def __init__(self, store: Path, salt: str, in_background: bool) -> None:
        self._store, self._salt = store, salt
        self._most = len(os.sched_getaffinity(0)) if in_background and sys.platform == "linux" else 0
        self._pending: list[tuple[int, Callable[[], None], Callable[[], None]]] = []

    def _reuse(self, stem: Path, key: str) -> bool:
        """A kept file's name holds its own digest, so a damaged one is not used."""
        kept = [
            path for path in (self._store / stem.name).glob(f"{key}-*") if path.stem[25:] == file_digest(path)
        ]
        if sorted(path.suffix for path in kept) != sorted(_SUFFIXES):
            return False
        for path in kept:
            with replacing(stem.with_name(stem.name + path.suffix)) as scratch:
                shutil.copyfile(path, scratch)
        return True

    def _draw(self, figure: Figure, stem: Path, simulated: bool, key: str) -> None:
        save_both(figure, stem, simulated)
        shutil.rmtree(folder := self._store / stem.name, ignore_errors=True)
        with suppress(OSError):
            folder.mkdir(parents=True)
            for path in (stem.with_name(stem.name + suffix) for suffix in _SUFFIXES if key):
                shutil.copyfile(path, folder / f"{key}-{file_digest(path)}{path.suffix}")

    def save(self, figure: Figure, stem: Path, simulated: bool, then: Callable[[], None]) -> None:
        """Write PNG and PDF, and call `then` once they are there: by `finish` at the latest."""
        key = fingerprint(figure, simulated, self._salt)
        if key and self._reuse(stem, key):
            return then()
        if not self._most:
            self._draw(figure, stem, simulated, key)
            return then()
        self.finish(self._most - 1)
        with warnings.catch_warnings(action="ignore"):  # the kernel's other threads play no part in drawing
            if not (child := os.fork()):
                try:
                    self._draw(figure, stem, simulated, key)
                    os._exit(0)
                finally:
                    os._exit(1)
        self._pending.append((child, lambda: self._draw(figure, stem, simulated, key), then))

    def finish(self, but: int = 0) -> None:
        """Wait for all drawings but the latest few. One that failed is drawn here, which shows why."""
        while len(self._pending) > but:
            child, draw, then = self._pending.pop(0)
            if os.waitpid(child, 0)[1]:
                draw()
            then()
