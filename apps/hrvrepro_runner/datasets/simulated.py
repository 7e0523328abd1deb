"""Write simulated data in the formats of real data, so that both take the same path."""

from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import wfdb

from hrvrepro.files import write_text
from hrvrepro.simulate import cohort

_ECTOPIC_EVERY = 4
_RECORD_FS_HZ = 360
_NOISY_RECORDS = 2
_SNRS_DB = (24, 18, 12, 6, 0, -6)


def write_cohort(
    sheet: Path, seed: int, subjects: int, fs_hz: int, rest_s: float, recovery_s: float, ectopic_share: float
) -> None:
    """An EDF file for each subject, and a sample sheet whose extra columns hold the set values."""
    sheet.parent.mkdir(parents=True, exist_ok=True)
    rows = []
    for number in range(1, subjects + 1):
        name, share = f"sim{number:02d}", ectopic_share * (number % _ECTOPIC_EVERY == 0)
        subject = cohort.subject(np.random.default_rng([seed, 0, number]), fs_hz, rest_s, recovery_s, share)
        signal = edfio.EdfSignal(subject.recording.ecg_mv, fs_hz, label="ECG", physical_dimension="mV")
        edfio.Edf([signal]).write(sheet.with_name(f"{name}.edf"))
        start_s = 0.0
        for condition, phase in subject.phases.items():
            rows.append(
                {"subject": name, "condition": condition, "file": f"{name}.edf", "group": subject.group}
                | {"start": start_s, "end": start_s + phase.duration_s, "true_mean_rr_ms": phase.mean_rr_ms}
                | {"true_lf_ms2": phase.lf_ms2, "true_hf_ms2": phase.hf_ms2}
            )
            start_s += phase.duration_s
    write_text(sheet, pd.DataFrame(rows).round(1).to_csv(index=False, lineterminator="\n"))


def write_database(listing: Path, seed: int, records: int, record_s: float, noisy: bool) -> None:
    """Annotated WFDB records. The noisy ones are named by their SNR, as in the noise stress test."""
    folder, names = listing.parent, []
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(1, (_NOISY_RECORDS if noisy else records) + 1):
        rng = np.random.default_rng([seed, 1, number])
        clean = cohort.arrhythmia_record(rng, _RECORD_FS_HZ, record_s)
        for snr_db in _SNRS_DB if noisy else [None]:
            name, record = f"sim{number:02d}", clean
            if snr_db is not None:
                name += f"e{snr_db:02d}".replace("-", "_")
                record = cohort.with_motion_noise(clean, snr_db, rng)
            wfdb.wrsamp(
                name,
                _RECORD_FS_HZ,
                ["mV"],
                ["ECG"],
                record.ecg_mv[:, None],
                fmt=["16"],
                write_dir=str(folder),
            )
            samples = np.rint(record.beats_s * _RECORD_FS_HZ).astype(int)
            wfdb.wrann(
                name, "atr", samples, ["V" if v else "N" for v in record.ectopic], write_dir=str(folder)
            )
            names.append(name)
    write_text(listing, "\n".join(["record", *names]) + "\n")
