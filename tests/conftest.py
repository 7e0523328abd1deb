"""Fixtures shared by all tests. Those that need real recordings skip without them."""

import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings
from loopback import Loopback

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def folder_or_skip(variable, default, what):
    folder = Path(os.environ.get(variable) or default)
    if not folder.is_dir():
        pytest.skip(f"needs {what}: set {variable} to a folder that holds them")
    return folder.resolve()


@pytest.fixture(scope="session")
def mirror():
    return folder_or_skip("HRVREPRO_MIRROR", SHARED / "data", "the public recordings")


@pytest.fixture(scope="session")
def samples():
    return folder_or_skip("HRVREPRO_SAMPLES", SHARED / "samples", "real device exports")


@pytest.fixture
def loopback(tmp_path, monkeypatch):
    """A server of the empty folder `loopback.root`, which may be set to another."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = Loopback(tmp_path / "served")
    server.root.mkdir()
    yield server
    server.close()


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    names = (os.environ.get("HRVREPRO_CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        pytest.skip("needs Chromium: put it on PATH or name it in HRVREPRO_CHROMIUM")
    offline = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program, args=[*offline, "--disable-sync"])
        yield chromium
        chromium.close()
