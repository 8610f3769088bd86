"""The first release, run from this repository's history in a process of its own."""

import functools
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

COMMIT = "dbcaa70"
ROOT = Path(__file__).parents[1]


@functools.cache
def _checkout() -> tempfile.TemporaryDirectory[str]:
    archive = subprocess.run(["git", "archive", COMMIT, "src"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"this section needs a clone that holds the commit {COMMIT}")
    folder = tempfile.TemporaryDirectory(prefix="macromc-released-")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder.name, filter="data")
    return folder


def start(script: Path, released: bool) -> subprocess.Popen[str]:
    """A script that answers lines with lines, on the first release or on today's code."""
    source = Path(_checkout().name if released else ROOT) / "src"
    return subprocess.Popen(
        [sys.executable, "-P", script],
        env={**os.environ, "PYTHONPATH": str(source)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        bufsize=1,
    )
