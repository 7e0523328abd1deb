"""A damaged file gives a sound result or an InputError, and nothing else."""

import gzip
import os

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hrvrepro import read
from hrvrepro.errors import InputError
from hrvrepro.signals import Recording
from hrvrepro_toolkit.readers import source_files
from hrvrepro_toolkit.sample_sheet.sheet import read_sheet

pytestmark = pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:wfdb")
EXAMPLES = int(os.environ.get("HRVREPRO_DAMAGED_EXAMPLES", 25))


def rows(row):
    return "".join(row(i) + "\n" for i in range(12))


FILES = {
    "rr.txt": rows(lambda i: f"{800 + i % 3}"),
    "beats.txt": rows(lambda i: f"{0.8 * i + i % 3 / 100:.2f}".replace(".", ",")),
    "line.txt": str([800 + i % 3 for i in range(12)]),
    "ecg.csv": "time,ecg\n" + rows(lambda i: f"{i / 250},{i % 3}.5"),
    "logger.txt": "Phone timestamp;RR-interval [ms]\n"
    + rows(lambda i: f"2024-01-01T10:00:{i:02}.{i % 3}00;99{i % 3}"),
    "ibi.csv": "1680000000.0, IBI\n" + rows(lambda i: f"{i * 0.75},0.75"),
    "a.hrm": "[Params]\nInterval=238\n[HRData]\n" + rows(lambda i: "800"),
    "watch.csv": "Name,X\nMessrate,511,562 Hertz\n\nEinheit,µV\n\n" + rows(lambda i: f"-{i % 3},596"),
    "chart.txt": 2
    * ("Interval=\t0.004 s\nExcelDateTime=\t45000.5\nChannelTitle=\tECG\n" + rows(lambda i: f"{i / 250}\t1")),
    "acq.txt": "a\n4 msec/sample\n1 channels\nECG\nmV\nsec\tCH1\n\t12\n"
    + rows(lambda i: f"{i / 250}\t{i % 3}"),
    "open.txt": '# OpenSignals\n# {"a": {"sensor": ["ECG"], "label": ["A"], "column": ["nSeq", "A"], '
    '"device": "bitalino", "resolution": [4], "sampling rate": 100}}\n' + rows(lambda i: f"{i}\t{i % 3}"),
    "labels.csv": "time,type\n" + rows(lambda i: f"{0.8 * i + i % 3 / 100:.2f},{'NN+NV'[i % 5]}"),
    "packets.csv": "time,hr,rr\n"
    + rows(lambda i: f"{1700000000 + i},75," + ("490,510" if i % 3 else "1000")),
    "padded.csv": "message,RR\n" + rows(lambda i: f"hrv,0.80{i % 3}|65.535|65.535"),
    "units.csv": "Start: 2024-01-01 10:00\nRR,note\n" + rows(lambda i: f'80{i % 3} ms,"a\nb"'),
    "ctime.csv": "time,rr\n" + rows(lambda i: f"Mon Jan  1 10:00:{i:02} 2024,99{i % 3}"),
    "mended.csv": "beat_time_s,beat_or_gap,rr_ms,0 s is 10:00:00\n"
    + rows(lambda i: f"{i},{'beat' if i % 5 else 'gap'},1000,"),
    "rec.hea": "rec 1 250 100\nrec.dat 16 200/mV 12 0 0 0 0 ECG\n",
}
FILES = {name: text.encode() for name, text in FILES.items()}
FILES["a.edf"] = edfio.Edf([edfio.EdfSignal(np.arange(100.0), 50, label="ECG")], annotations=[]).to_bytes()
FILES["a.edf"] = FILES["a.edf"].replace(b"EDF+C", b"EDF+D")
FILES["rr.gz"] = gzip.compress(FILES["rr.txt"], mtime=0)
FILES["rec.atr"] = b"\xc8\x04" * 12 + b"\0\0"
SHEET = b"subject,condition,file,start,end,group,rate\n"
SHEET += b"007,rest,rec.dat,0,1:30,a,250\n007,task,rec.dat,90,200,a,\n"

TOKENS = [
    *'\n\r\t ,;:."#-[]0',
    "\0",
    "\n\n",
    "nan",
    "1e308",
    "1e-300",
    "9" * 25,
    "12:61",
    "time",
    "rr",
    "한",
    "²",
]
junk = st.one_of(st.binary(max_size=6), st.sampled_from([token.encode() for token in TOKENS]))
edits = st.lists(
    st.tuples(st.integers(0, 2000), st.sampled_from([0, 0, 1, 1, 4, 30, 2000]), junk), min_size=1, max_size=4
)
OPTIONS = [{}, {}, {}, {"fs": 250}, {"kind": "rr"}, {"kind": "beats"}, {"kind": "ecg"}, {"unit": "ms"}]
OPTIONS += [{"channel": 1}, {"decimal": ","}, {"decimal": "."}, {"block": 2}, {"time_column": 1}]
OPTIONS += [{"force": True}]


def damaged(content, changes):
    for place, n_removed, inserted in changes:
        place %= len(content) + 1
        content = content[:place] + inserted + content[place + n_removed :]
    return content


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damaged")
    (folder / "rec.hea").write_bytes(FILES["rec.hea"])
    (folder / "rec.dat").write_bytes(bytes(range(200)))
    return folder


@pytest.mark.parametrize("name", FILES)
def test_the_undamaged_files_are_read(folder, name):
    (folder / name).write_bytes(FILES[name])
    assert read(folder / name).duration_s > 0


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=EXAMPLES)
@given(changes=edits, options=st.sampled_from(OPTIONS))
def test_damaged_recordings(folder, name, changes, options):
    path = folder / name
    (folder / "rec.hea").write_bytes(FILES["rec.hea"])
    path.write_bytes(damaged(FILES[name], changes))
    assert path in source_files(path)
    try:
        result = read(path, **options)
    except InputError as error:
        assert str(path) in str(error)
        return
    if isinstance(result, Recording):
        assert np.isfinite(result.fs_hz) and np.isfinite(result.ecg).any() and not np.isinf(result.ecg).any()
    else:
        assert (result.rr_ms > 0).all() and (np.diff(result.times_s) > 0).all()
        assert np.isfinite(result.duration_s) and not result.after_gap[0]


def test_damaged_sheets(folder):
    """Damage to the last row may have the sheet refused, but must not change the row above it."""
    (folder / "rec.hea").write_bytes(FILES["rec.hea"])
    path, outcomes = folder / "sheet.csv", set()
    above, last, _ = SHEET.rsplit(b"\n", 2)
    path.write_bytes(SHEET)
    first, _ = read_sheet(path)
    assert (first.subject, first.file.name, first.end_s, first.options) == ("007", "rec.dat", 90, {"fs": 250})

    @settings(max_examples=4 * EXAMPLES)
    @given(changes=edits, anywhere=st.booleans())
    def check(changes, anywhere):
        path.write_bytes(damaged(SHEET, changes) if anywhere else above + b"\n" + damaged(last, changes))
        try:
            found = read_sheet(path)
        except InputError as error:
            assert str(path) in str(error)
            outcomes.add("refused")
        else:
            assert all(row.subject and source_files(row.file)[0].is_file() for row in found)
            assert anywhere or found[0] == first
            outcomes.add("read")

    check()
    assert outcomes == {"read", "refused"}
