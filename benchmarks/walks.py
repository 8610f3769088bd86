"""The paper's walk, and compiling, against release 0.2.0.

What limits the gains: with AVX-512 and a smooth table, 0.2.0 mostly did without the look-up that is now the larger part
of an attempt, and neither gathers nor narrower vectors do better. Potts spends a fifth on counting its colours, and
would only come near its target without that; FFXY spends most on its proposals. Two thirds of compiling is Numba's own
work in Python.
"""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import released
from benchmarks.measure import Row, in_turns

_AGAINST = "0.2.0"
_CASES = (
    ("Ising, L=32, smooth table", ("ising", 32, {}, 2.267, "local", 0), 2),
    ("Ising, L=32, rough table", ("ising", 32, {}, 2.267, "local", 1), 2),
    ("Ising, L=128, smooth table", ("ising", 128, {}, 2.267, "local", 0), 2),
    ("Ising, L=128, rough table", ("ising", 128, {}, 2.267, "local", 1), 2),
    ("Potts q=10, L=32, smooth table", ("potts", 32, {"q": 10}, 0.703, "local", 0), 2),
    ("Potts q=10, L=32, rough table", ("potts", 32, {"q": 10}, 0.703, "local", 1), 2),
    ("±J, L=64", ("ea", 64, {"disorder_seed": 1}, 1.5, "local", 0), 1),
    ("FFXY, L=64", ("ffxy", 64, {}, 0.45, "local", 0), 1),
    ("own Baxter-Wu, L=48", (str(released.ROOT / "examples/baxter_wu.py"), 48, {}, 2.3, "local", 0), 1),
    ("FFXY, L=64, with cluster moves", ("ffxy", 64, {}, 0.45, "cluster", 0), 1),
    ("Potts q=10, L=32, with auto moves", ("potts", 32, {"q": 10}, 0.703, "auto", 0), 1),
)
_FIRST_RUN = "--model potts --q 10 --size 8 --temperatures 0.69:0.72:0.01 --sweeps 1000"


def rows() -> Iterator[Row]:
    script, sets = Path(__file__).with_name("walk_rate.py"), released.instruction_sets()
    for suffix, cpu in sets.items():
        with (
            released.start(script, released.TODAY, **cpu) as today,
            released.start(script, released.SECOND, **cpu) as old,
        ):
            for work, case, avx2_target in _CASES:
                ours, theirs = in_turns(
                    partial(released.ask, today, *case), partial(released.ask, old, *case), rounds=15
                )
                target = avx2_target if cpu or len(sets) == 1 else 1
                yield Row(work + suffix, "ns per attempt", ours, target, _AGAINST, theirs)


def compiling_rows() -> Iterator[Row]:
    ours, theirs = in_turns(
        *(partial(_compiling_seconds, commit) for commit in (released.TODAY, released.SECOND)), rounds=2
    )
    yield Row("compiling, in a first `macromc run` of a Potts model", "CPU s", ours, 2, _AGAINST, theirs)


def _compiling_seconds(commit: str) -> float:
    """What a first run takes longer than the same run again."""
    cpu = list(released.instruction_sets().values())[-1]
    with tempfile.TemporaryDirectory() as folder:
        first, second = (
            released.cpu_seconds(_FIRST_RUN, Path(folder, output), commit, MACROMC_CACHE_DIR=folder, **cpu)
            for output in ("first", "second")
        )
    return first - second
