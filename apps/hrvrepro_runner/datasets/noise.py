"""The held-out half of MIT-BIH under recorded muscle noise (`ma`) and baseline wander (`bw`).

The SNR is that of WFDB's `nst`, which made the noise stress test. Nothing in this project is fitted or
chosen on these two noise records, or on these 24 ECGs.
"""

from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from hrvrepro.errors import InputError
from hrvrepro.files import write_text, writing
from hrvrepro.qrs.databases import MITDB_TUNING_HALF
from hrvrepro.signals import Floats, Ints
from hrvrepro_runner.datasets.annotated import BEAT_SYMBOLS
from hrvrepro_runner.downloads.catalog import PUBLIC

NOISES = ("ma", "bw")
SNRS_DB = (12, 6, 0)
_FS_HZ = 360
_HALF_QRS = round(0.05 * _FS_HZ)
_MEASURED = 300
# The beats that WFDB counts as normal: all but the ventricular and the fused ones.
_NORMAL_SYMBOLS = "NLRBAaJSejn/fQ"


def _trimmed_mean(values: Floats) -> float:
    """Of the first 300 values, without the largest and smallest 5%."""
    ordered = np.sort(values[:_MEASURED])
    cut = len(ordered) // 20
    return float(ordered[cut : len(ordered) - cut].mean())


def noise_gain(ecg: Floats, samples: Ints, symbols: NDArray[np.str_], noise: Floats, snr_db: float) -> float:
    """The factor on `noise` that gives this SNR in an annotated record at 360 Hz.

    The signal's power is an eighth of the squared peak-to-peak size of its normal beats, each taken within
    50 ms of its label. The noise's is the square of its RMS about the mean of each second.
    """
    normal = samples[np.isin(symbols, list(_NORMAL_SYMBOLS))][:_MEASURED]
    complexes = ecg.take(normal[:, None] + np.arange(-_HALF_QRS, _HALF_QRS + 1), mode="clip")
    seconds = noise[: len(noise) // _FS_HZ * _FS_HZ].reshape(-1, _FS_HZ)[:_MEASURED]
    signal_rms = _trimmed_mean(np.ptp(complexes, axis=1)) / np.sqrt(8)
    return signal_rms / _trimmed_mean(seconds.std(axis=1)) * 10 ** (-snr_db / 20)


def _read(folder: Path, record: str) -> wfdb.Record:
    try:
        return wfdb.rdrecord(str((folder / record).resolve()), channels=[0])
    except Exception as error:  # wfdb raises anything on damaged files
        raise InputError(
            f"cannot read record {record} in {folder} ({error}): run again, which mends the cache"
        ) from error


def write_noisy(
    listing: Path, mitdb_folder: Path, noise_folder: Path, seed: int = 0, part_s: float = 120
) -> None:
    """Annotated WFDB records beside `listing`, named like 100_ma_e06, and then the listing of their names.

    A record's six versions share one part of its ECG, and one part of each noise. Both powers are
    measured on those parts, so that the stated SNR is the SNR of what is scored.
    """
    noises = {name: _read(noise_folder, name).p_signal[:, 0] for name in NOISES}
    length, names = round(part_s * _FS_HZ), []
    if not 10 * _FS_HZ <= length <= len(noises["ma"]):
        raise InputError(f"cannot add noise to parts of {part_s} s: give a length from 10 to 1805 s")
    with writing(listing.parent):
        listing.parent.mkdir(parents=True, exist_ok=True)
        listing.unlink(missing_ok=True)
    for record in (name for name in PUBLIC["mitdb"].pins() if name not in MITDB_TUNING_HALF):
        rng, clean = np.random.default_rng([seed, int(record)]), _read(mitdb_folder, record)
        first = rng.integers(clean.sig_len - length + 1)
        ecg = clean.p_signal[first : first + length, 0]
        notes = wfdb.rdann(str((mitdb_folder / record).resolve()), "atr")
        samples, symbols = notes.sample - first, np.array(notes.symbol)
        kept = (samples >= 0) & (samples < length) & np.isin(symbols, list(BEAT_SYMBOLS))
        samples, symbols = samples[kept], symbols[kept]
        for kind, whole in noises.items():
            noise = whole[rng.integers(len(whole) - length + 1) :][:length]
            for snr_db in SNRS_DB:
                noisy = ecg + noise_gain(ecg, samples, symbols, noise, snr_db) * (noise - noise.mean())
                names.append(f"{record}_{kind}_e{snr_db:02d}")
                with writing(listing.parent):
                    folder = str(listing.parent)
                    wfdb.wrsamp(
                        names[-1],
                        _FS_HZ,
                        ["mV"],
                        clean.sig_name,
                        noisy[:, None],
                        fmt=["16"],
                        write_dir=folder,
                    )
                    wfdb.wrann(names[-1], "atr", samples, list(symbols), write_dir=folder)
    write_text(listing, "\n".join(["record", *names]) + "\n")
