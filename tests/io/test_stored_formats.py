"""Files as each format version wrote them. They are never regenerated: every release must open them."""

import numpy as np
import pytest
import yaml

import macromc
from known import DATA, misses
from macromc.io.fit_file import read_fit
from macromc.jobs.checkpoint import load_state
from support.job import load
from support.settings import complete_config

FIRST = DATA / "formats/1"


def test_dos():
    dos = macromc.read_dos(FIRST / "dos.csv")
    assert dos.model == macromc.make_model("ising", 4) and dos.replicas.shape == (16, 15)
    assert np.abs(dos.ln_dos - macromc.exact_dos(dos.model).ln_dos).max() < 0.05


def test_dos_with_its_own_bonds():
    dos = macromc.read_dos(FIRST / "bonds_dos.csv")
    assert dos.model.couplings.tolist() == [1, -0.5, 1] and np.exp(dos.ln_dos).sum() == pytest.approx(8)


def test_pool_can_be_swept_and_extended():
    pool = macromc.read_pool(FIRST / "pool.h5")
    assert pool.energy.shape == (8, 100) and pool.lattices.shape == (8, 2, 16)
    longer = macromc.extend_pool(pool, sweeps=5000)
    assert np.array_equal(longer.energy[:, :100], pool.energy)
    assert misses(macromc.sweep(longer, 2.3), macromc.thermo_from_dos(macromc.exact_dos(pool.model), 2.3)).max() < 5


def test_thermo_and_its_replicas():
    thermo = macromc.read_thermo(FIRST / "thermo.csv", FIRST / "replicas.csv")
    assert thermo["temperature"].tolist() == [2.3, 2.4]
    assert np.allclose(macromc.jackknife_error(thermo.replicas["energy"]), thermo["energy_err"])


def test_fit():
    assert read_fit(FIRST / "fit.csv", macromc.make_model("ising", 8)).slope == pytest.approx(np.log(2))


def test_checkpoint():
    [path] = (FIRST / "checkpoint").glob("*.npz")
    assert load_state(path.parent, path.stem)["ln_dos"].shape == (16, 11)


def test_workflow_table():
    assert load(FIRST / "table.csv").attrs == {"temperature": 1.0}


def test_config():
    assert complete_config(yaml.safe_load((FIRST / "config.yaml").read_text()))["models"]["ising"]["sizes"] == [8, 16]


def test_dos_of_a_custom_model():
    dos = macromc.read_dos(FIRST / "custom_dos.csv", str(FIRST / "custom_model.py"))
    assert np.exp(dos.ln_dos) == pytest.approx(4**4 * np.array([1, 4, 6, 4, 1]), rel=0.05)
