import gc
import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # before NumPy loads: the tests already run in parallel

import pytest
from hypothesis import settings

gc.set_threshold(200_000)  # as the command does; compiling leaves millions of objects to search
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")

# Each file goes whole to one worker, so a long one that began last would leave the other idle. The workflow compiles
# the usual kernels, and the files that run beside it mostly need others.
_FIRST = [
    *("test_workflow", "test_custom_lanes", "test_study_edits", "test_magnets", "test_cache", "test_custom_model"),
    *("test_gauntlet", "test_walk", "test_transition", "test_docs", "test_kills", "test_sweep", "test_sectors"),
    *("test_weights", "test_split_pools", "test_commands"),
]


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are built, but their files get only a signature. Rendering takes longer than a small run."""
    monkeypatch.setattr("macromc.plots.figure.StandaloneFigure.savefig", lambda _, to, **__: to.write_bytes(b"\x89PNG"))


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: _FIRST.index(item.path.stem) if item.path.stem in _FIRST else len(_FIRST))


def pytest_sessionfinish():
    gc.freeze()  # pytest and Python would search all that compiling left behind, several times over
