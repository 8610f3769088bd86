import shutil
import subprocess
import sys
from contextlib import contextmanager

import h5py
import numpy as np
import pytest

import macromc
from known import DATA


@contextmanager
def open_elsewhere(path, mode):
    script = "import h5py, sys; file = h5py.File(*sys.argv[1:]); print(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, path, mode], **pipes) as process:
        assert process.stdout.readline()
        yield


@pytest.fixture
def path(tmp_path):
    return shutil.copyfile(DATA / "formats/1/pool.h5", tmp_path / "pool.h5")


@pytest.mark.parametrize("mode", ["r", "r+"])
@pytest.mark.parametrize("opened", [h5py.File, open_elsewhere])
def test_an_open_pool_is_read_and_replaced(path, opened, mode):
    with opened(path, mode):
        pool = macromc.read_pool(path)
        macromc.write_pool(macromc.extend_pool(pool, sweeps=200, threads=1), path)
    longer = macromc.read_pool(path)
    assert longer.energy.shape == (8, 200) and np.array_equal(longer.energy[:, :100], pool.energy)


def test_run_extends_an_open_pool_whose_handle_keeps_the_old_samples(tmp_path, blank_overview):
    request = {"size": 4, "threads": 1, "output": tmp_path}
    macromc.run("ising", 2.5, sweeps=300, **request)
    with h5py.File(tmp_path / "pool.h5", "r+") as file:
        energy = macromc.run("ising", 2.5, sweeps=400, **request).pool.energy
        assert energy.shape == (32, 400) and np.array_equal(file["energy"], energy[:, :300])


def test_a_pool_in_the_middle_of_a_change_is_not_called_corrupt(path):
    with h5py.File(path, "r+") as file:
        del file["ln_dos"]
        file.flush()
        with pytest.raises(macromc.MacroMCError, match="a program is changing it"):
            macromc.read_pool(path)
    with pytest.raises(macromc.MacroMCError, match="corrupt"):
        macromc.read_pool(path)
