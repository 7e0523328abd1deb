"""Find the Snakefile, workflow, notebooks, config and reference results."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def bundled(name: str = "") -> Path:
    """A path within the wheel's copy of those files, or within the checkout that the package runs from."""
    in_wheel = PACKAGE / "bundle"
    return (in_wheel if in_wheel.is_dir() else PACKAGE.parents[1]) / name
