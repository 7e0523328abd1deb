"""After random edits, runs, kills and deletions, a run must give what it gives in an empty folder."""

import os
import random
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks import tiny_paper
from benchmarks.measuring import Table
from hrvrepro_runner.shipped_files import bundled

# A source, the text to change in it, and the values that this takes in turn. All are equally long.
_EDITS = [
    ("helper.py", r"return \d", ["return 0", "return 1", "return 2"]),
    ("deeper.py", r"ADDED = \d", ["ADDED = 0", "ADDED = 3", "ADDED = 6"]),
    ("notebooks/tiny/added.txt", r"\d", ["0", "4", "8"]),
    ("notebooks/tiny/figures.py", r"DIVISOR = \d", ["DIVISOR = 1", "DIVISOR = 2"]),
    ("notebooks/tiny/paper.yaml", r"direction: (down|  up)", ["direction: down", "direction:   up"]),
    ("notebooks/tiny.ipynb", r"SIGN = [+-]1", ["SIGN = +1", "SIGN = -1"]),
    ("rest0.txt", r"\(ms\)\n\d+", ["(ms)\n900", "(ms)\n940", "(ms)\n860"]),
    ("sheet.csv", r"s1,task,task\d", ["s1,task,task1", "s1,task,task2"]),
]
_NOT_SOURCES = shutil.ignore_patterns("results", ".*", "__pycache__", "hold", "held")


def command(plain: bool = False, factor: int = 1, quick: bool = False) -> list[str]:
    """The same run, by `hrvrepro run` or by plain Snakemake."""
    if plain:
        config = ["data=sheet.csv", "studies=[tiny]", f"tiny={{factor: {factor}}}", f"quick={quick}"]
        snakemake = [sys.executable, "-m", "snakemake", "-s", str(bundled("Snakefile"))]
        # The default scheduler of older Snakemakes needs a solver that may not be installed.
        return [*snakemake, "-c2", "--scheduler", "greedy", "--config", *config]
    settings = ["--data", "sheet.csv", "--set", f"tiny.factor={factor}", *(["--quick"] if quick else [])]
    return [sys.executable, "-m", "hrvrepro", "run", "tiny", *settings]


def run(folder: Path, arguments: list[str]) -> str:
    done = subprocess.run(arguments, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(f"{arguments} failed:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def rewrite(file: Path, pattern: str, text: str) -> None:
    """The file keeps its age."""
    status = file.stat()
    changed, count = re.subn(pattern, text, file.read_text(encoding="utf-8"), count=1)
    assert count, f"{file} has no {pattern}"
    file.write_text(changed, encoding="utf-8")
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))


@contextmanager
def held_in_the_notebook(folder: Path, arguments: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    """The block runs while the study waits in its notebook, or after a run that did not need the study."""
    (folder / "held").unlink(missing_ok=True)
    (folder / "hold").touch()
    with subprocess.Popen(
        arguments, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        try:
            while process.poll() is None and not (folder / "held").exists():
                time.sleep(0.05)
            yield process
        finally:
            (folder / "hold").unlink()


def tables_and_figures(folder: Path) -> dict[str, bytes]:
    files = [
        file for suffix in ("csv", "md", "tex", "png") for file in folder.glob(f"results/*/**/*.{suffix}")
    ]
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


class _Sequence:
    """Each public method is one kind of event."""

    def __init__(self, folder: Path, seed: int) -> None:
        self._folder, self._random, self._factor = folder, random.Random(seed), 1

    def _command(self, quick: bool = False) -> list[str]:
        return command(self._random.random() < 0.5, self._factor, quick)

    def _result(self) -> Path | None:
        files = sorted(filter(Path.is_file, (self._folder / "results").rglob("*")))
        return self._random.choice(files) if files else None

    def edit(self) -> None:
        name, pattern, texts = self._random.choice(_EDITS)
        content = (self._folder / name).read_text(encoding="utf-8")
        rewrite(self._folder / name, pattern, self._random.choice([t for t in texts if t not in content]))

    def new_setting(self) -> None:
        self._factor = self._factor % 3 + 1

    def quick_run(self) -> None:
        run(self._folder, self._command(quick=True))

    def edit_during_a_run(self) -> None:
        self.new_setting()
        with held_in_the_notebook(self._folder, self._command()):
            self.edit()

    def kill(self) -> None:
        self.new_setting()
        with held_in_the_notebook(self._folder, self._command()) as process:
            process.kill()

    def delete_a_result(self) -> None:
        if file := self._result():
            file.unlink()

    def damage_a_result(self) -> None:
        if file := self._result():
            status = file.stat()
            file.write_bytes(file.read_bytes()[::-1])
            os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))

    def delete_snakemakes_folder(self) -> None:
        shutil.rmtree(self._folder / ".snakemake", ignore_errors=True)

    def stale_files(self, empty: Path) -> list[str]:
        """After some events and then a whole run, the files that differ from those of an empty folder."""
        run(self._folder, self._command())
        shutil.copytree(self._folder, empty, ignore=_NOT_SOURCES)
        run(empty, self._command())
        ours, expected = tables_and_figures(self._folder), tables_and_figures(empty)
        assert expected
        return sorted(name for name in ours.keys() | expected.keys() if ours.get(name) != expected.get(name))


def trial(scratch: Path, seed: int, rounds: int, events: int) -> list[str]:
    """A line for each round that left a stale file. A round is some events, and then a comparison."""
    tiny_paper.write(folder := scratch / "work")
    sequence, chance, failures = _Sequence(folder, seed), random.Random(seed), []
    kinds: list[Callable[[], None]] = [
        *[sequence.edit] * 4,
        sequence.new_setting,
        sequence.quick_run,
        sequence.edit_during_a_run,
        sequence.kill,
        sequence.delete_a_result,
        sequence.damage_a_result,
        sequence.delete_snakemakes_folder,
    ]
    run(folder, command())
    for number in range(rounds):
        happened = chance.choices(kinds, k=chance.randint(1, events))
        for event in happened:
            event()
        if stale := sequence.stale_files(scratch / f"empty{number}"):
            failures.append(f"round {number}, after {[event.__name__ for event in happened]}: {stale}")
    return failures


def staleness(scratch: Path, rounds: int = 12) -> Table:
    failures = trial(scratch, seed=1, rounds=rounds, events=4)
    print(*failures, sep="\n")
    return [
        ["rounds", "with a stale file"],
        [str(rounds), f"**{len(failures)}**"],
    ]
