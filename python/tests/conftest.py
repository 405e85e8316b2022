import subprocess
from pathlib import Path

import pytest

from densify._rules import script


@pytest.fixture(autouse=True)
def root(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])


@pytest.fixture
def command():
    return lambda *words: subprocess.run([script(), *words], capture_output=True, text=True)
