import os
import subprocess
import sys

import pytest
from matplotlib.figure import Figure

import macromc


@pytest.fixture
def blank_overview(monkeypatch):
    """Drawing it takes longer than a small run."""
    monkeypatch.setattr(macromc.Study, "plot", lambda study: Figure())


@pytest.fixture
def program(tmp_path):
    """Runs a script in a new interpreter, whose imports, handlers and filters are its own, and gives its output."""

    def run(source, *arguments, status=0, **environment):
        (tmp_path / "program.py").write_text(source)
        done = subprocess.run(
            [sys.executable, "program.py", *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, **environment},
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == status, done.stderr
        return done.stdout

    return run
