"""Python environments that hold only part of this one, so that the test tools cannot hide a missing dependency."""

import sysconfig
import tomllib
import venv
from collections.abc import Iterable
from importlib.metadata import distribution
from pathlib import Path

from packaging.requirements import Requirement

from known import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def python_with(requirements: Iterable[str], folder: Path) -> Path:
    """A new environment with links to the `requirements` and all that they require. It lacks macromc itself."""
    venv.create(folder, symlinks=True)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
    waiting, seen = [Requirement(text) for text in requirements], set()
    while waiting:
        wanted = waiting.pop()
        if wanted in seen:
            continue
        seen.add(wanted)
        installed = distribution(wanted.name)
        for entry in {file.parts[0] for file in installed.files} - {"..", "__pycache__"}:
            if not (site / entry).is_symlink():
                (site / entry).symlink_to(installed.locate_file(entry))
        for needed in map(Requirement, installed.requires or []):
            if not needed.marker or any(needed.marker.evaluate({"extra": extra}) for extra in ["", *wanted.extras]):
                waiting.append(needed)
    return folder / "bin/python"
