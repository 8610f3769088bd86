"""Another CPU is imitated by changing the last bits of what was computed."""

import logging
import shutil
import warnings
from dataclasses import replace

import numpy as np
import pytest

import macromc
from known import DATA
from macromc.dos.weights import find_weights
from macromc.dos.weights.annealing import Annealing
from macromc.sampling.pool.job import PoolJob
from macromc.walk.hooks import TABLE_UNIT

pytestmark = pytest.mark.usefixtures("undrawn")

ONE_STEP = 1 / TABLE_UNIT  # what a last bit can do to a rounded table
JOBS = {
    "correct": lambda dos, **options: macromc.correct_dos(dos, 2.5, sweeps=200, threads=1, **options).ln_dos_err,
    "single pass": lambda dos, **options: macromc.correct_once(dos, sweeps=200, **options).ln_dos - dos.ln_dos,
    "pool": lambda dos, **options: macromc.sample_pool(dos, 2.5, sweeps=200, threads=1, **options).energy,
}


@pytest.fixture(scope="module")
def dos():
    return macromc.exact_dos(macromc.make_model("ising", 12))


@pytest.fixture(autouse=True)
def messages(caplog):
    caplog.set_level(logging.INFO, "macromc")


def shifted(dos, by):
    return replace(dos, ln_dos=dos.ln_dos + by * (np.arange(len(dos.ln_dos)) % 2))


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_only_a_table_that_differs_by_rounding_is_resumed(job, dos, tmp_path, caplog):
    first = job(dos, checkpoint=tmp_path)
    job(shifted(dos, 0.001), checkpoint=tmp_path)
    job(shifted(dos, ONE_STEP), checkpoint=tmp_path, seed=1)
    assert "resuming" not in caplog.text
    assert np.allclose(job(shifted(dos, ONE_STEP), checkpoint=tmp_path), first, rtol=0, atol=1e-9, equal_nan=True)
    assert "resuming" in caplog.text


def test_an_extension_keeps_to_its_own_pool(dos, tmp_path):
    pool = macromc.sample_pool(dos, 2.5, sweeps=100, threads=1)
    macromc.extend_pool(pool, sweeps=200, checkpoint=tmp_path)
    other_walk = {**pool.final_state, "0.sites": pool.final_state["0.sites"] + 1}
    for other in (replace(pool, table=pool.table + ONE_STEP), replace(pool, final_state=other_walk)):
        longer = macromc.extend_pool(other, sweeps=200, checkpoint=tmp_path)
        assert np.array_equal(longer.table, other.table)
        assert np.array_equal(longer.energy, macromc.extend_pool(other, sweeps=200).energy)


def test_a_run_resumes_its_last_stage_and_stores_the_table_that_it_began_with(tmp_path, monkeypatch, blank_overview):
    request = {"size": 6, "sweeps": 500, "threads": 1}
    whole, rounded = macromc.run("ising", 2.5, **request).pool, find_weights.representable
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(PoolJob, "outline", lambda job: 1 / 0)
        macromc.run("ising", 2.5, output=tmp_path, **request)
    monkeypatch.setattr(find_weights, "representable", lambda *table: rounded(*table) + ONE_STEP)
    monkeypatch.setattr(Annealing, "step", None)  # however short, it is not done again
    macromc.run("ising", 2.5, output=tmp_path, **request)
    resumed = macromc.read_pool(tmp_path / "pool.h5")
    assert np.array_equal(resumed.table, whole.table) and np.array_equal(resumed.energy, whole.energy)


def test_a_checkpoint_of_other_code_is_passed_over_with_one_message(dos, tmp_path):
    shutil.copytree(DATA / "formats/1/checkpoint", tmp_path, dirs_exist_ok=True)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = [JOBS["pool"](dos, checkpoint=tmp_path, seed=seed) for seed in (0, 1)]
    assert ["another version" in str(warning.message) for warning in caught] == [True]
    assert np.array_equal(results[0], JOBS["pool"](dos))
