"""No edit of a study, and no failure, discards a pool."""

import json
import subprocess
import sys

import h5py
import numpy as np
import pytest
import yaml

import macromc
from known import ROOT
from macromc.seeds import derive_seed
from support.foreign_pool import set_aside_if_foreign
from support.settings import complete_config
from support.studies import build_model, plan_studies

STUDY = {"name": "a", "temperatures": "2,3", "sweeps": 500}
POTTS = {"model": "potts", "q": 3, "sizes": [4]}
BONDS = {"model": "ea", "bonds": "ring.txt"}
OWN = {"model": "own.py", "sizes": [3]}


def test_pools_outlive_edits_and_failures(tmp_path):
    pool = tmp_path / "results/studies/a/L4/pool.h5"

    def make(**edits):
        (tmp_path / "mine.yaml").write_text(yaml.safe_dump({"studies": [STUDY | POTTS | edits]}))
        words = [pool.relative_to(tmp_path), "-c1", "--snakefile", ROOT / "Snakefile", "--configfile", "mine.yaml"]
        return subprocess.run([sys.executable, "-m", "snakemake", *words], cwd=tmp_path).returncode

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


@pytest.mark.parametrize(
    ("study", "edit", "foreign"),
    [
        (POTTS, {"temperatures": 9, "walkers": 16, "moves": "local", "seed": 1}, False),
        (POTTS, {"lattice": "triangular"}, True),
        ({"model": "ea", "sizes": [4]}, {}, False),
        ({"model": "ea", "sizes": [4]}, {"seed": 1}, True),
        ({**BONDS, "negate_bonds": True}, {}, False),
        (BONDS, {"negate_bonds": True}, True),
        (OWN, {}, False),
        (OWN, {"model": "edited.py"}, True),
        (OWN, {"model": "ising"}, True),
        ({"model": "ising", "sizes": [3]}, OWN, True),
    ],
)
def test_only_a_pool_of_another_hamiltonian_is_set_aside(tmp_path, monkeypatch, study, edit, foreign):
    def run_of(seed=0, **keys):
        [run] = plan_studies(complete_config({"seed": seed, "studies": [STUDY | keys]}))["a"].values()
        return run

    monkeypatch.chdir(tmp_path)
    (tmp_path / "ring.txt").write_text("1 2 1\n2 3 1\n3 4 -1\n4 1 1\n")
    source = (ROOT / "examples/baxter_wu.py").read_text()
    (tmp_path / "own.py").write_text(source)
    (tmp_path / "edited.py").write_text(source.replace("out[0] = ", "out[0] = 1 + "))
    header = json.dumps({"dos": build_model(**run_of(**study).hamiltonian).describe()})
    with h5py.File("pool.h5", "w") as file:
        file["header"] = np.frombuffer(header.encode(), np.uint8)
    set_aside_if_foreign(tmp_path / "pool.h5", run_of(**study | edit).hamiltonian)
    assert [path.name for path in tmp_path.glob("*.h5")] == ["pool.earlier1.h5" if foreign else "pool.h5"]
