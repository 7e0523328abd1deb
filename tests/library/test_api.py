"""The names that `import hrvrepro` promises."""

import inspect
import subprocess
import sys

import pytest

import hrvrepro

PROMISED = """Beats InputError RRSeries Recording Settings analyze_file burg correct detect_beats detrend
hrv_sheet locate_beats lomb_scargle measure read resample screen_ecg simulate_ecg time_frequency welch
windowed_time_frequency write_beats"""


def test_the_names_are_the_promised_ones():
    assert set(hrvrepro.__all__) >= set(PROMISED.split())
    assert [name for name in PROMISED.split() if name not in hrvrepro.__doc__] == []


@pytest.mark.parametrize("name", PROMISED.split())
def test_each_has_an_example_and_explains_its_parameters(name):
    thing = getattr(hrvrepro, name)
    text, _, example = thing.__doc__.partition(">>>")
    assert f"hrvrepro.{name}" in example
    if name != "InputError":
        assert [word for word in inspect.signature(thing).parameters if word not in text] == []


def test_importing_loads_no_numerical_library():
    code = "import sys, hrvrepro; hrvrepro.Settings; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
