"""Runs the examples of gallery.md, and keeps their pictures and times: `make gallery [EXAMPLES="bkt run"]`."""

import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from support.machine import describe_machine

DOCS = Path(__file__).parent
TIMES = DOCS / "gallery.csv"
# In the page, an example is its commands, then the file that they draw, and then the copy of that.
_EXAMPLE = re.compile(r'```sh\n(.*?)```.*?`([^`]+\.png)`.*?src="pictures/(\w+)\.png"', re.DOTALL)


def examples() -> dict[str, tuple[str, str]]:
    page = (DOCS / "gallery.md").read_text(encoding="utf-8")
    return {name: (commands, picture) for commands, picture, name in _EXAMPLE.findall(page)}


def _run(name: str, commands: str, picture: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        for entry in ("Snakefile", "config", "environment.yml", "examples", "profiles", "src", "workflow"):
            Path(folder, entry).symlink_to(DOCS.parent.resolve() / entry)
        start = time.perf_counter()
        done = subprocess.run(["sh", "-ec", commands], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"the example {name} failed:\n{done.stderr[-2000:]}")
        print(done.stdout, flush=True)
        shutil.copyfile(Path(folder, picture), DOCS / f"pictures/{name}.png")
        return time.perf_counter() - start


def main(wanted: list[str]) -> None:
    listed = examples()
    if unknown := set(wanted) - set(listed):
        sys.exit(f"unknown example {unknown.pop()}; choose from {', '.join(listed)}")
    rows = pd.read_csv(TIMES, index_col="example").to_dict("index") if TIMES.exists() else {}
    for name in wanted or listed:
        rows[name] = {"seconds": round(_run(name, *listed[name])), "machine": describe_machine()}
        pd.DataFrame([{"example": each, **rows[each]} for each in listed if each in rows]).to_csv(TIMES, index=False)


if __name__ == "__main__":
    main(sys.argv[1:])
