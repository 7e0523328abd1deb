"""What every rule runs: `python -m hrvrepro_runner.plan.job CONFIG LOG STEP OUTPUT [INPUT ...]`."""

import sys
import traceback
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from hrvrepro.errors import HrvreproError
from hrvrepro.files import write_text
from hrvrepro_runner.plan import ledger
from hrvrepro_runner.plan.lifetime import end_with, owners
from hrvrepro_runner.plan.plan import Plan
from hrvrepro_runner.plan.start import ERROR_MARK
from hrvrepro_runner.storage import read_json
from hrvrepro_runner.study.definitions import blaming_the_paper


@dataclass(frozen=True)
class Job:
    """`output` is the rule's first output. Its others lie beside that."""

    plan: Plan
    config_file: Path
    log: Path
    output: Path
    reads: list[Path]

    def made(self, files: Iterable[Path] | None = None, public: Iterable[str] = ()) -> None:
        """Note what the job wrote: by default, all in its output's folder."""
        ledger.record(
            self.plan, self.output, self.output.parent.iterdir() if files is None else files, public
        )


def main(config: str, log: str, step: str, output: str, *reads: str) -> int:
    """Run one of `hrvrepro_runner.steps`. A failure goes to the log in full and to stderr in brief."""
    end_with(owners())
    try:
        write_text(Path(log), f"{step} {output}\n")
        job = Job(
            Plan(read_json(Path(config))), Path(config), Path(log), Path(output), list(map(Path, reads))
        )
        with blaming_the_paper():
            import_module(f"hrvrepro_runner.steps.{step}").run(job)
    except Exception as error:
        message = str(error)
        if not isinstance(error, HrvreproError):
            message = f"making {output} failed: {error!r}. The traceback is in {Path(log).resolve()}"
        sys.stderr.write(f"{ERROR_MARK}{message}\n")
        with suppress(HrvreproError):
            write_text(Path(log), f"{traceback.format_exc()}\n{ERROR_MARK}{message}\n")
        return 1
    return 0


if __name__ == "__main__":
    raise SystemExit(main(*sys.argv[1:]))
