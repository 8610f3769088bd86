"""Files as each format version wrote them. They are never regenerated: every release must open them."""

import shutil

import h5py
import numpy as np
import pytest
import yaml

import macromc
from known import DATA, misses
from macromc.dos.mapped.polynomial import read_fit
from macromc.files import read_table
from macromc.results.outputs import transition_in
from macromc.results.parts import is_split
from macromc.runtime.jobs import load_state
from support.job import load
from support.settings import complete_config

pytestmark = pytest.mark.usefixtures("undrawn")

FIRST, SECOND, THIRD = (DATA / "formats" / version for version in "123")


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


def test_a_pool_without_the_correlation_length_goes_on_without_it_and_joins_new_ones(tmp_path):
    old = macromc.extend_pool(macromc.read_pool(FIRST / "pool.h5"), sweeps=2000, walkers=20)
    macromc.write_pool(old, tmp_path / "pool.h5")
    new = macromc.sample_pool(old.dos, 2.3, sweeps=2000, seed=5)
    assert "correlation_length" in macromc.sweep(new, 2.3).columns
    both = macromc.sweep([macromc.read_pool(tmp_path / "pool.h5"), new], 2.3)
    assert "binder" in both.columns and "correlation_length" not in both.columns


def test_a_note_in_version_1_is_not_taken_for_a_term(tmp_path):
    (tmp_path / "noted.csv").write_text((FIRST / "dos.csv").read_text().replace("# method:", "# field: 3\n# method:"))
    macromc.write_dos(macromc.read_dos(tmp_path / "noted.csv"), tmp_path / "again.csv")
    dos = macromc.read_dos(tmp_path / "again.csv")
    assert dos.model == macromc.make_model("ising", 4) and dos.provenance["field"] == "3"


def test_files_with_terms():
    dos, pool = macromc.read_dos(SECOND / "dos.csv"), macromc.read_pool(SECOND / "pool.h5")
    assert (dos.model.n_sites, dos.model.fields[0], dos.model.describe()["crystal_field"]) == (8, 0.25, "0.5")
    assert np.array_equal(dos.ln_dos, macromc.exact_dos(dos.model).ln_dos) and pool.model == dos.model
    thermo = macromc.sweep(macromc.extend_pool(pool, sweeps=5000), 1.5)
    assert misses(thermo, macromc.thermo_from_dos(dos, 1.5)).max() < 5


def test_a_note_in_version_2_is_not_taken_for_a_term(tmp_path):
    text = (SECOND / "dos.csv").read_text().replace("# method:", "# anisotropy: none\n# method:")
    (tmp_path / "noted.csv").write_text(text)
    macromc.write_dos(macromc.read_dos(tmp_path / "noted.csv"), tmp_path / "again.csv")
    assert macromc.read_dos(tmp_path / "again.csv").provenance["anisotropy"] == "none"


def test_a_pool_of_frustrated_bonds_keeps_its_uniform_order_and_serves_run(tmp_path):
    shutil.copy(SECOND / "frustrated_pool.h5", tmp_path / "pool.h5")
    with pytest.warns(macromc.MacroMCWarning, match="did not measure the order"):
        old = macromc.read_pool(tmp_path / "pool.h5")
        study = macromc.run("ising", 2, bonds=old.model.hamiltonian.bonds, walkers=16, sweeps=3000, output=tmp_path)
    assert np.array_equal(study.pool.energy[:, : old.energy.shape[1]], old.energy)
    assert "order_parameter" not in study.thermo.columns and "magnetisation" in study.thermo.columns
    assert misses(study.thermo, macromc.thermo_from_dos(macromc.exact_dos(old.model), 2)).max() < 5


def test_files_with_anisotropy_and_many_shells():
    dos, pool = macromc.read_dos(THIRD / "dos.csv"), macromc.read_pool(THIRD / "pool.h5")
    assert dos.model == macromc.make_model("ising", 10, lattice="chain", couplings=[1, 0, 0, -0.5])
    assert np.array_equal(dos.ln_dos, macromc.exact_dos(dos.model).ln_dos)
    assert pool.model == macromc.make_model("heisenberg", 4, lattice="chain", anisotropy=0.5)
    assert macromc.read_thermo(THIRD / "thermo.csv").header["anisotropy"] == "0.5"
    assert np.array_equal(macromc.extend_pool(pool, sweeps=200).energy[:, :100], pool.energy)


def test_a_magnet_s_split_pool_is_reused_and_extended(tmp_path):
    folder = shutil.copytree(
        THIRD / "magnet", tmp_path / "magnet", ignore=shutil.ignore_patterns("samples.csv", "transition.csv")
    )
    stored, old = (
        macromc.read_thermo(folder / "thermo.csv", folder / "replicas.csv"),
        macromc.read_pool(folder / "pool.h5"),
    )
    options = {"hamiltonian": folder / "ring.toml", "size": 4, "field": [0, 0, 2], "walkers": 16, "output": folder}
    again = macromc.run(temperatures=0.5, sweeps=300, **options)
    assert is_split(old) and np.array_equal(again.pool.energy, old.energy) and old.lattices is not None
    assert again.thermo["moment"] == pytest.approx(stored["moment"], abs=stored["moment_err"][0])
    longer = macromc.run(temperatures=0.5, sweeps=600, **options)
    assert longer.pool.energy.shape == (16, 600) and not list(folder.glob("*earlier*"))
    assert longer.thermo["energy"] == pytest.approx(stored["energy"], abs=4 * stored["energy_err"][0])


def test_a_magnet_s_other_files():
    folder = THIRD / "magnet"
    assert macromc.average_disorder(macromc.read_thermo(folder / "samples.csv"))["samples"].tolist() == [2]
    assert read_table(folder / "structure.csv", "structure")[1]["structure_factor"].max() == pytest.approx(4, rel=0.02)
    found = transition_in(folder)
    assert found.value == pytest.approx(61.348, abs=3 * found.error) and transition_in(THIRD) is None
    with h5py.File(folder / "lattices.h5") as file:
        assert file.attrs["format_version"] == 3 and file["lattices"].shape == (3, 4, 3)


@pytest.mark.parametrize(
    ("options", "versions"),
    [
        ({"anisotropy": 0.5}, (3, 3, 3)),
        ({"couplings": [1, 0, 0, 0.5]}, (3, 3, 3)),
        ({"couplings": [1, 0, 1]}, (2, 2, 1)),
    ],
    ids=str,
)
def test_only_files_that_an_earlier_release_would_misread_are_of_version_3(options, versions, tmp_path):
    macromc.run("heisenberg", 2, size=9, lattice="chain", sweeps=200, output=tmp_path, **options)
    with h5py.File(tmp_path / "pool.h5") as file:
        found = [file.attrs["format_version"]]
    for name in ("dos.csv", "thermo.csv"):
        found.append(int((tmp_path / name).read_text().splitlines()[1].removeprefix("# format_version:")))
    assert tuple(found) == versions
