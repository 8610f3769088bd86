"""No edit of a study, and no failure, discards a pool."""

from dataclasses import replace

import numpy as np
import pytest
import yaml

import macromc
from forked import Forked
from known import ROOT
from macromc.runtime.seeds import derive_seed
from support.settings import complete_config

pytestmark = pytest.mark.usefixtures("undrawn")

STUDY = {"name": "a", "temperatures": "2,3", "sweeps": 500}
POTTS = {"model": "potts", "q": 3, "sizes": [4]}


def test_pools_outlive_edits_and_failures(tmp_path):
    pool = tmp_path / "results/studies/a/L4/pool.h5"

    def make(**edits):
        (tmp_path / "mine.yaml").write_text(yaml.safe_dump({"studies": [STUDY | POTTS | edits]}))
        words = [pool.relative_to(tmp_path), "-c1", "--snakefile", ROOT / "Snakefile", "--configfile", "mine.yaml"]
        return Forked("snakemake", words, tmp_path).outcome()[1]

    seed = derive_seed(complete_config({})["seed"], "a", "L4")
    first = macromc.run("potts", "2,3", q=3, size=4, sweeps=500, seed=seed, output=pool.parent).pool.energy

    assert make(temperatures=2.5, sweeps=800) == 0
    longer = macromc.read_pool(pool).energy
    assert longer.shape[1] == 800 and np.array_equal(longer[:, :500], first)

    kept = pool.read_bytes()
    assert make(sweeps=10**11) != 0
    assert pool.read_bytes() == kept

    assert make(q=4) == 0
    assert pool.with_name("pool.earlier1.h5").read_bytes() == kept
    assert macromc.read_pool(pool).model.q == 4

    pool.unlink()
    assert make(q=4) == 0 and pool.exists()


RING = macromc.Bonds(4, [[0, 1], [1, 2], [2, 3], [3, 0]], [1, 1, -1, 1])


@pytest.mark.parametrize(
    ("before", "after", "difference"),
    [
        ({"model": "potts", "q": 3, "size": 3}, {"lattice": "triangular"}, "lattice square where this run has tri"),
        ({"model": "ea", "disorder_seed": 1, "size": 4}, {"disorder_seed": 2}, "disorder seed 1"),
        ({"model": "ea", "bonds": RING}, {"bonds": replace(RING, couplings=[1, 1, 1, 1])}, "other bonds"),
        ({"model": "own.py", "size": 3}, {"model": "edited.py"}, "another definition"),
        ({"model": "own.py", "size": 3}, {"model": "ising"}, "model BaxterWu"),
    ],
)
def test_a_pool_of_another_hamiltonian_is_refused_or_set_aside(tmp_path, monkeypatch, before, after, difference):
    monkeypatch.chdir(tmp_path)
    source = (ROOT / "examples/baxter_wu.py").read_text()
    (tmp_path / "own.py").write_text(source)
    (tmp_path / "edited.py").write_text(source.replace("out[0] = ", "out[0] = 1 + "))
    common = {"temperatures": 3, "sweeps": 100, "output": "out"}
    macromc.run(**before, **common)
    kept = (tmp_path / "out/pool.h5").read_bytes()
    with pytest.raises(macromc.MacroMCError, match=f"{difference}.*--set-aside"):
        macromc.run(**before | after, **common)
    macromc.run(**before | after, **common, set_aside=True)
    assert (tmp_path / "out/pool.earlier1.h5").read_bytes() == kept != (tmp_path / "out/pool.h5").read_bytes()
