"""Fit the weights of the detector `robust` again, and write them over its weights.json.

python -m benchmarks.train_detector FOLDER
"""

import argparse
from pathlib import Path

import numpy as np
import wfdb

from hrvrepro.qrs.databases import MITDB_TUNING_HALF
from hrvrepro.qrs.robust import examples, training
from hrvrepro.signals import Beats, Floats
from hrvrepro_runner.datasets.annotated import read_reference

STRESSED_RECORDS = [f"{record}e{snr_db}" for record in (118, 119) for snr_db in ("12", "06", "00", "_6")]


def load(folder: Path, record: str) -> tuple[Floats, Beats]:
    """A row for each lead, and the annotated beats."""
    leads = wfdb.rdrecord(str(folder / record)).p_signal.T.copy()
    return leads, read_reference(folder, record, "atr").beats


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.train_detector", description=__doc__)
    parser.add_argument("folder", type=Path, help="a public run's data folder, or a mirror")
    folder = parser.parse_args().folder
    mitdb, nstdb = folder / "mitdb" / "1.0.0", folder / "nstdb" / "1.0.0"
    try:
        records = [load(mitdb, record) for record in MITDB_TUNING_HALF]
        stressed = [load(nstdb, record) for record in STRESSED_RECORDS]
    except FileNotFoundError as error:
        parser.error(f"{error.filename} is missing. Name the data folder of a full public run, or a mirror.")
    noise = load(nstdb, "118e00")[0] - load(mitdb, "118")[0]

    rng = np.random.default_rng(0)
    weights = training.fit(examples.training_set(records, stressed, noise, rng), rng)
    target = Path(training.__file__).with_name("weights.json")
    target.write_text(weights.to_json(), encoding="utf-8")
    print(f"Wrote {target}")


if __name__ == "__main__":
    main()
