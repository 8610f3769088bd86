"""Runs one script of `stages` or `figures`: `python -m support.launch SCRIPT SETTINGS INPUT... -- OUTPUT...`."""

import atexit
import gc
import importlib
import json
import sys
from pathlib import Path


def main(script: str, settings: str, *paths: str) -> None:
    # Imports make many objects and no garbage. Searching them, on the way and at exit, adds half to their cost.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    from macromc import MacroMCError
    from support.job import Job

    split = paths.index("--")
    job = Job([Path(path) for path in paths[:split]], [Path(path) for path in paths[split + 1 :]], json.loads(settings))
    module, _, function = script.partition(":")
    try:
        getattr(importlib.import_module(module), function or "build")(job, **job.settings)
    except MacroMCError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    main(*sys.argv[1:])
