"""From a file to all that `hrvrepro analyze` reports on it, or on one phase of it."""

import os
from dataclasses import asdict, dataclass, replace
from datetime import datetime, time
from typing import Any

import numpy as np

from hrvrepro.errors import InputError
from hrvrepro.heart_check import FORCED, file_warnings, outlier_warnings, rejections
from hrvrepro.hrv.measures import Analysis, analyze
from hrvrepro.hrv.settings import Settings
from hrvrepro.qrs import locate_beats
from hrvrepro.qrs.screening import Screening, screen_ecg
from hrvrepro.signals import Beats, Recording, RRSeries
from hrvrepro_toolkit.readers import read
from hrvrepro_toolkit.sample_sheet.phases import SLACK_S, Extent, Moment, moment, resolve

When = str | float | datetime | time | None


@dataclass(frozen=True, eq=False)
class Source:
    """A file with its beats, found once for all its phases. The last three are None without an ECG."""

    file: str
    rr: RRSeries
    force: bool = False
    detector: str = "robust"
    recording: Recording | None = None
    beats: Beats | None = None
    robust_beats: Beats | None = None

    @classmethod
    def open(cls, path: str | os.PathLike[str], detector: str = "robust", **options: Any) -> "Source":
        """`options` are those of `read`."""
        content, force = read(path, **options), bool(options.get("force"))
        if isinstance(content, RRSeries):
            return cls(str(path), content, force)
        try:
            beats = locate_beats(content.ecg, content.fs_hz, detector)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        robust_beats = beats if detector == "robust" else locate_beats(content.ecg, content.fs_hz)
        rr = replace(beats.rr(), clock=content.clock)
        return cls(str(path), rr, force, detector, content, beats, robust_beats)

    def phase(self, start: When = None, end: When = None) -> "Phase":
        """The part between two times. Raises InputError if it holds no beats, or no human ECG."""
        try:
            return self._phase((_moment("start", start), _moment("end", end)))
        except InputError as error:
            raise InputError(f"{self.file}: {str(error).rstrip('.')}.") from None

    def _phase(self, written: tuple[Moment | None, Moment | None]) -> "Phase":
        extent = Extent.of(self.recording or self.rr)
        (span,) = resolve([written], lambda: extent)
        if span.problem:
            raise InputError(span.problem)
        start_s = max(span.start_s or 0.0, 0.0 if self.recording else round(self.rr.start_s, 9) + 0.0)
        end_s = min(span.end_s or np.inf, extent.end_s)
        content = self.recording or self.rr
        left_out = rejections(content, span.start_s, span.end_s)
        if start_s >= end_s:
            raise InputError(
                " ".join(left_out)
                or f"nothing was recorded from {span.start_s or 0:g} s to "
                f"{f'{span.end_s:g} s' if span.end_s else 'the end'}: the recording {extent}. "
                "Check --start and --end"
            )
        doubts = [note for note in dict.fromkeys(content.notes) if note.startswith(FORCED)]
        warnings = []
        if span.warning:
            warnings.append(span.warning + ".")
        elif span.end_s and span.end_s > end_s + SLACK_S:
            warnings.append(
                f"The recording ends at {end_s:.0f} s, before the phase does at {span.end_s:g} s."
            )
        warnings += [*file_warnings(content), *left_out]
        screening = None
        if self.recording and self.robust_beats:
            fs_hz, times_s = self.recording.fs_hz, self.robust_beats.times_s
            first, last = round(start_s * fs_hz), round(end_s * fs_hz)
            within = Beats(times_s[(times_s >= start_s) & (times_s < end_s)] - start_s)
            try:
                screening = screen_ecg(self.recording.ecg[first:last], fs_hz, within, self.force)
            except InputError as error:
                raise InputError(" ".join([str(error), *left_out])) from None
            warnings = [*screening.warnings, *warnings]
            if screening.kind != "ecg":
                finding = screening.warnings[0].rpartition(". ")[0]
                doubts.append(f"{FORCED}{finding[0].lower()}{finding[1:]}")
        # The doubts go with the intervals, and so into a beats file.
        rr = self.rr.between(span.start_s or -np.inf, end_s)
        rr = replace(rr, notes=(*rr.notes, *doubts)) if self.recording else rr
        if not len(rr):
            remedy = "Check --start and --end"
            if left_out:
                remedy = " ".join(left_out)
            elif screening and screening.kind != "ecg":
                remedy = screening.warnings[0].rpartition(". ")[0]
            elif self.recording and not len(self.rr):
                remedy = (
                    f"Check that the signal is an ECG (--channel) and that its rate is {fs_hz:g} Hz (--fs)"
                )
            raise InputError(f"no two successive beats found in {end_s - start_s:.1f} s. {remedy}")
        return Phase(self, start_s, end_s, rr, screening, tuple(warnings))


def _moment(name: str, value: When) -> Moment | None:
    try:
        return None if value is None else moment(value)
    except InputError as error:
        raise InputError(f"--{name} {error}") from None


@dataclass(frozen=True, eq=False)
class Phase:
    """The intervals, as read, that end between two times of a source."""

    source: Source
    start_s: float
    end_s: float
    rr: RRSeries
    screening: Screening | None
    signal_warnings: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """All that speaks against the phase before any correction."""
        return (*self.signal_warnings, *outlier_warnings(self.rr))

    def with_rest(self, rest: "Phase") -> "Phase":
        """With the warnings of the rest that it is compared with."""
        at_rest = [f"At rest: {text}" for text in rest.signal_warnings]
        return replace(self, signal_warnings=(*self.signal_warnings, *at_rest))

    def no_beats_s(self) -> tuple[float, float, float]:
        """The time that no interval covers: in all, at the start and at the end."""
        whole = self.source.rr
        opens_s, closes_s = np.clip(
            [whole.times_s - whole.rr_ms / 1000, whole.times_s], self.start_s, self.end_s
        )
        inside = np.flatnonzero(closes_s > opens_s)
        opens_s, closes_s = (times_s[inside] if len(inside) else times_s for times_s in (opens_s, closes_s))
        gaps_s = np.maximum(opens_s[1:] - closes_s[:-1], 0)[
            whole.after_gap[inside[1:]] if len(inside) else []
        ]
        first_s, last_s = float(opens_s[0] - self.start_s), float(self.end_s - closes_s[-1])
        return first_s + float(gaps_s.sum()) + last_s, first_s, last_s

    def analyze(self, settings: Settings | None = None, rest: RRSeries | None = None) -> Analysis:
        """The measures, with notes on the signal ahead of their own."""
        notes, (all_s, first_s, last_s) = list(self.signal_warnings), self.no_beats_s()
        if max(first_s, last_s) > SLACK_S:
            notes.append(
                f"{all_s:.0f} of the {self.end_s - self.start_s:.0f} s gave no beats, "
                f"of which {first_s:.0f} s at the start and {last_s:.0f} s at the end."
            )
        if self.screening and self.screening.inverted:
            notes.append(
                "The lead is upside down (inverted): its QRS complexes point down, "
                "as with swapped electrodes or in aVR and V1."
            )
        analysis = analyze(self.rr, settings, rest)
        analysis.measures.notes[:0] = notes
        return analysis

    def summary(self, analysis: Analysis) -> dict[str, Any]:
        """What `analyze --json` prints, given the result of `analyze`."""
        recording, screening = self.source.recording, self.screening
        about_ecg = {
            "fs_hz": recording.fs_hz if recording else None,
            "channel": recording.channel if recording else None,
            "detector": self.source.detector if recording else None,
            "signal": screening.kind if screening else None,
            "inverted": screening.inverted if screening else None,
        }
        reason = "no QRS complex was seen clearly" if recording else "the file holds no ECG"
        measures = analysis.as_dict()
        return {
            "file": self.source.file,
            "kind": "ecg" if recording else "rr",
            **about_ecg,
            "start_s": self.start_s,
            "end_s": self.end_s,
            **dict(zip(("no_beats_s", "no_beats_start_s", "no_beats_end_s"), self.no_beats_s(), strict=True)),
            **measures,
            "withheld": {key: reason for key in about_ecg if about_ecg[key] is None} | measures["withheld"],
            "warnings": [*self.signal_warnings, *analysis.measures.warnings],
            "found": list((recording or self.rr).notes),
            "settings": asdict(analysis.settings),
        }


def analyze_file(
    path: str | os.PathLike[str] | Source,
    start: When = None,
    end: When = None,
    *,
    detector: str = "robust",
    settings: Settings | None = None,
    rest: RRSeries | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Every measure of a recording, or of one phase of it, as `hrvrepro analyze --json` prints them.

    Parameters
    ----------
    path
        A file of ECG, intervals or beat times.
    start, end
        Seconds from the start of the file, or text as in a sample sheet: "1:30", or for a file with a
        clock "14:05" or "2024-03-04 14:05". By default the whole file is analysed.
    detector
        The R-peak detector for an ECG: see `detect_beats`.
    settings
        Correction, detrending and the other choices. By default nothing is corrected or removed.
    rest
        The same person's intervals at rest, for `i_time`.
    **options
        Those of `read`. With `force=True`, a signal that is not a human ECG is analysed with a warning.

    Returns
    -------
    dict
        The keys of `measure`, and others on the file and its quality. docs/analyze.md defines them all.

    Raises
    ------
    InputError
        If the file cannot be read, holds no beats between these times, or is not of a human heart.

    Examples
    --------
    >>> import hrvrepro, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "beats.csv")
    ...     hrvrepro.write_beats(path, hrvrepro.RRSeries.of([980, 1020] * 100))
    ...     result = hrvrepro.analyze_file(path, "0:30.5", 90.5)
    >>> result["n_intervals"], result["rmssd_ms"]
    (60, 40.0)
    """
    source = path if isinstance(path, Source) else Source.open(path, detector, **options)
    phase = source.phase(start, end)
    return phase.summary(phase.analyze(settings, rest))
