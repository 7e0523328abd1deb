"""The public data sets: where they are published, which files they have, and whom to credit."""

from dataclasses import dataclass
from pathlib import Path

from hrvrepro.files import read_json

PINS = Path(__file__).with_name("pins.json")
EEGMAT_INFO = "subject-info"
# The records on which the constants of `robust` were chosen. The other 24 are held out.
MITDB_TUNING_HALF = (
    "101", "102", "104", "106", "108", "109", "112", "114", "115", "116", "118", "119",
    "122", "124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230",
)  # fmt: skip


@dataclass(frozen=True)
class PublicData:
    """`folder` is the data set's place in a mirror and in the cache; `layout` says how it is read."""

    name: str
    title: str
    layout: str
    url: str
    folder: str
    credit: str

    def pins(self) -> dict[str, str]:
        """Each record's digest of what is used, so that any faithful copy passes."""
        return read_json(PINS)[self.name]

    def files(self, record: str) -> list[str]:
        if self.layout == "wfdb":
            return [f"{record}.{suffix}" for suffix in ("hea", "atr", "dat")]
        if self.layout == "gudb":
            return [f"{record}/annotation_cs.tsv"]
        return [f"{record}.csv" if record == EEGMAT_INFO else f"{record}.edf"]


def _physionet(name: str, title: str, layout: str, credit: str) -> PublicData:
    folder = f"{name}/1.0.0"
    return PublicData(name, title, layout, f"https://physionet.org/files/{folder}/", folder, credit)


PUBLIC = {
    data.name: data
    for data in (
        _physionet(
            "mitdb", "MIT-BIH", "wfdb",
            "Moody and Mark, MIT-BIH Arrhythmia Database, with its beat annotations. PhysioNet.",
        ),
        _physionet(
            "nstdb", "Noise stress test", "wfdb",
            "Moody, Muldrow and Mark 1984, MIT-BIH Noise Stress Test Database. PhysioNet.",
        ),
        PublicData(
            "gudb", "GUDB", "gudb", "https://berndporr.github.io/ECG-GUDB/experiment_data/", "gudb",
            "Howell and Porr, Glasgow University ECG database, with its R-peak annotations. "
            "doi:10.5281/zenodo.10925419, CC BY 3.0.",
        ),
        _physionet(
            "eegmat", "EEGMAT", "eegmat",
            "Zyma et al. 2019, EEG During Mental Arithmetic Tasks. doi:10.3390/data4010014. "
            "PhysioNet, ODC-By 1.0.",
        ),
    )
}  # fmt: skip


def title(name: str) -> str:
    """A data set's name as readers know it."""
    return PUBLIC[name].title if name in PUBLIC else name
