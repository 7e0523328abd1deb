"""`snakemake --logger hrvrepro`: a marked line for each finished job, and for the cause of a failure."""

import sys
from logging import LogRecord
from pathlib import Path

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from hrvrepro_runner.jobs.messages import ERROR_MARK, PROGRESS_MARK, first_error

# These rules take no time, and are not worth a line.
_SILENT = ("all", "study_inputs", "write_parameters", "total")


def _cause(rule: str, logs: list[str]) -> str:
    """The job's own message. One that runs on a cluster can leave it only in its log."""
    for log in filter(Path.is_file, map(Path, logs)):
        text = log.read_text(encoding="utf-8", errors="replace")
        last_words = "".join(text.strip().splitlines()[-1:]) or "it was killed, perhaps for lack of memory"
        return first_error(text) or f"the job {rule} failed: {last_words}\n  Its log is {log.resolve()}"
    return ""


class LogHandler(LogHandlerBase):
    writes_to_stream = writes_to_file = needs_rulegraph = False
    has_filter = has_formatter = True

    def __post_init__(self) -> None:
        self._messages: dict[int, str] = {}
        self._done = self._total = 0

    def _write(self, mark: str, text: str) -> None:
        print(f"{mark}{text}\n", end="", file=sys.stderr, flush=True)

    def emit(self, record: LogRecord) -> None:
        facts = vars(record)
        match facts.get("event"):
            case LogEvent.RUN_INFO:
                self._total = sum(count for rule, count in facts["stats"].items() if rule not in _SILENT)
            case LogEvent.JOB_INFO if facts["rule_name"] not in _SILENT:
                self._messages[facts["jobid"]] = facts["rule_msg"] or facts["rule_name"]
            case LogEvent.JOB_FINISHED if facts["job_id"] in self._messages:
                self._done += 1
                self._write(PROGRESS_MARK, f"[{self._done}/{self._total}] {self._messages[facts['job_id']]}")
            case LogEvent.JOB_ERROR if cause := _cause(facts["rule_name"], facts["log"]):
                self._write(ERROR_MARK, cause)
            case LogEvent.ERROR if not facts["exception"].startswith(("Rule", "CalledProcess")):
                lines = record.getMessage().splitlines()
                cause = " ".join(line for line in lines if line and not line.startswith((" ", "Traceback")))
                self._write(ERROR_MARK, f"Snakemake stopped: {cause}\n  Mend that, and run again to resume.")
