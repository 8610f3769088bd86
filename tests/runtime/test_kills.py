"""Really kills the commands, and compares what they finally write with an undisturbed run."""

import os
import signal
import subprocess
import time

import numpy as np
import pytest

import macromc
from forked import Forked
from known import COMMAND, command

# Each takes about two seconds, of which the four stopped processes get through less than one.
STAGES = {
    "wang-landau": "dos --model ising --size 16 --method wang-landau --sweeps 1.5e5",
    "ratio": "dos --model ising --size 16 --method ratio --sweeps 2e5",
    "transition-matrix": "dos --model potts --q 10 --size 16 --sweeps 4e4",
    "correct": "correct mapped.csv --sweeps 1.2e4",
    "single pass": "correct mapped.csv --single-pass --sweeps 6e4",
    "pool": "pool mapped.csv --temperatures 2.3 --moves cluster --walkers 32 --sweeps 1e4",
    "run": "run --model ffxy --size 14 --temperatures 0.45 --sweeps 2e4",
}


def saved_states(folder):
    return {(path, path.stat().st_mtime_ns) for path in folder.rglob("*.npz")}


def stopped(arguments, folder, number, delay=0.0):
    """Sends the signal `delay` seconds after this process has saved a checkpoint of its own."""
    before = saved_states(folder)
    started = Forked("macromc", arguments, folder, MACROMC_CHECKPOINT_SECONDS="0.05")
    while saved_states(folder) <= before:
        assert started.process.is_alive(), "it ended before it could be stopped"
        time.sleep(0.005)
    time.sleep(delay)
    os.kill(started.process.pid, number)
    return started.outcome()


def finished(arguments, folder):
    """What it prints."""
    message, status = Forked("macromc", arguments, folder).outcome()
    assert status == 0, message
    return message


def contents(path):
    if path.is_dir():
        return [contents(path / name) for name in ("dos.csv", "pool.h5", "thermo.csv")]
    return path.read_bytes()


@pytest.fixture
def folder(tmp_path):
    macromc.write_dos(macromc.map_dos(macromc.exact_dos(macromc.make_model("ising", 16)), 32), tmp_path / "mapped.csv")
    return tmp_path


@pytest.mark.parametrize("stage", STAGES)
def test_a_killed_stage_resumes_to_the_same_bytes(stage, folder):
    arguments = [*STAGES[stage].split(), "--threads", "1", "-o"]
    finished([*arguments, "whole"], folder)
    random = np.random.default_rng(list(STAGES).index(stage))
    for number in random.permutation([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT]):
        message, status = stopped([*arguments, "killed"], folder, number, random.uniform(0, 0.08))
        assert status == -number and "Traceback" not in message
    assert "resuming" in finished([*arguments, "killed", "--threads", "2"], folder)
    assert contents(folder / "killed") == contents(folder / "whole")
    assert not list(folder.rglob("*.checkpoint")) and not list(folder.rglob("*.part"))


def test_a_checkpoint_of_other_parameters_is_not_used(folder):
    arguments = [*STAGES["pool"].split(), "-o", "pool.h5"]
    stopped(arguments, folder, signal.SIGTERM)
    assert "resuming" not in finished([*arguments, "--seed", 1], folder)


@pytest.mark.parametrize("suffix", ["npz", "series"])
def test_a_damaged_checkpoint_is_passed_over(folder, suffix):
    arguments = ["pool", "mapped.csv", "--temperatures", "2.3", "--sweeps", "1e5", "-o"]
    stopped([*arguments, "killed"], folder, signal.SIGTERM, 0.2)
    [path] = folder.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:1000])
    assert "damaged" in finished([*arguments, "killed"], folder)
    finished([*arguments, "whole"], folder)
    assert contents(folder / "killed") == contents(folder / "whole")


def test_two_processes_cannot_make_the_same_file(folder):
    from macromc.runtime.jobs import checkpoints_for

    with checkpoints_for(folder / "dos.csv"):
        assert "another macromc process" in command(*STAGES["ratio"].split(), "-o", "dos.csv", cwd=folder).stderr


def test_a_signal_ends_a_compilation_that_would_never_finish():
    script = """
import os, signal, time
from numba.core.compiler_lock import global_compiler_lock
from macromc.runtime.signals import exiting_if_compiling
signal.signal(signal.SIGTERM, lambda *_: None)
with exiting_if_compiling(), global_compiler_lock:
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(60)
"""
    assert subprocess.run([COMMAND[0], "-c", script], capture_output=True).returncode == -signal.SIGTERM
