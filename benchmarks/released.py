"""The first release, run from this repository's history in a process of its own."""

import functools
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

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


def environment(released: bool, **more: str) -> dict[str, str]:
    """In which Python imports the first release, or today's code."""
    return {**os.environ, "PYTHONPATH": str(Path(_checkout().name if released else ROOT) / "src"), **more}


def start(script: Path, released: bool, **more: str) -> subprocess.Popen[str]:
    """A script that answers lines with lines."""
    return subprocess.Popen(
        [sys.executable, "-P", script],
        env=environment(released, **more),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        bufsize=1,
    )


def ask(process: subprocess.Popen[str], *request: Any) -> Any:
    """Both lines are JSON."""
    assert process.stdin and process.stdout
    print(json.dumps(request), file=process.stdin)
    return json.loads(process.stdout.readline())
