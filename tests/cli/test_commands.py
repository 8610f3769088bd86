import os
import pty
import resource
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import macromc
from known import COMMAND, DATA, command, misses, reference_dos, reference_thermo
from macromc.cli.main import main

pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in this process, and returns its status and messages."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        try:
            status = main([*line.split(), *map(str, more)])
        except SystemExit as stop:
            status = stop.code
        return status, capsys.readouterr().err

    return run


def test_every_stage_in_turn(run):
    for line in (
        "exact --model ising --size 4 -o L4.csv",
        "dos --model Ising --size 8 --method wang-landau --tolerance 0.05 --seed 1 -o L8.csv",
        "fit L4.csv L8.csv -o fit.csv",
        "map L4.csv L8.csv --fit fit.csv --size 16 -o mapped.csv",
        "correct mapped.csv --single-pass --sweeps 2e3 -o once.csv",
        "correct once.csv --temperatures 2.267 --seed 1 -o dos.csv",
        "pool dos.csv --temperatures 2.267 --sweeps 1e4 --seed 1 -o a.h5",
        "pool dos.csv --temperatures 2.267 --sweeps 2000 --moves cluster --seed 1 -o b.h5",
        "extend b.h5 --walkers 20 -o b.h5",
        "sweep a.h5 b.h5 --temperatures 2.267 --seed 1 -o thermo.csv",
    ):
        assert run(line)[0] == 0, line
    table = pd.read_csv("thermo.csv", comment="#")
    assert list(table)[:5] == ["temperature", "energy", "energy_err", "specific_heat", "specific_heat_err"]
    assert misses(table, reference_thermo("ising", 16, 2.267)).max() < 4
    assert not [name for name in os.listdir() if "checkpoint" in name or name.startswith(".")]


def test_import_and_thermo(run):
    assert run("import --model ea -o dos.csv --bonds", DATA / "ea_L6.bonds", DATA / "ea_L6.csv")[0] == 0
    assert run("thermo dos.csv --temperatures 1:2:0.5 -o thermo.csv")[0] == 0
    exact = macromc.thermo_from_dos(reference_dos("ea_L6"), "1:2:0.5")
    assert np.allclose(macromc.read_thermo("thermo.csv")["entropy"], exact["entropy"])


def test_run_reuses_and_extends_its_pool(run):
    assert run("run --model ising --size 16 --temperatures 2:2.5:0.25 --sweeps 2000 -o out")[0] == 0
    assert sorted(os.listdir("out")) == ["dos.csv", "overview.png", "pool.h5", "replicas.csv", "thermo.csv"]
    written = os.stat("out/pool.h5").st_mtime_ns
    assert "using the pool" in run("run --model ising --size 16 --temperatures 2.267 -o out")[1]
    assert os.stat("out/pool.h5").st_mtime_ns == written
    assert run("run --model ising --size 16 --temperatures 2.267 --target-error 1e-3 -o out")[0] == 0
    thermo = macromc.read_thermo("out/thermo.csv")
    assert thermo["energy_err"][0] <= 1e-3 and misses(thermo, reference_thermo("ising", 16, 2.267)).max() < 4
    assert "kept as out/pool.earlier1.h5" in run("run --model ising --size 16 --temperatures 5 -o out")[1]
    assert macromc.read_pool("out/pool.earlier1.h5").energy.shape[1] > 2000
    assert "holds a run of ising" in run("run --model potts --q 3 --size 4 --temperatures 1 -o out")[1]
    assert "size 16 where this run has 8; choose" in run("run --model ising --size 8 --temperatures 5 -o out")[1]
    short = "run --model ising --size 16 --temperatures 5 --seed 1 --sweeps 16 --moves local -o out"
    assert "--seed 0, not 1" in run(short)[1]
    assert "extending" in run("run --model ising --size 16 --temperatures 5 --seed 1 -o out")[1]
    assert not macromc.read_thermo("out/thermo.csv").flags


def test_the_files_of_run_serve_the_other_commands(run):
    for line in (
        "run --model ising --size 16 --temperatures 2.2,2.4 -o out",
        "extend out/pool.h5 --walkers 48 -o longer.h5",
        "sweep longer.h5 --temperatures 2.267 -o swept.csv",
        "thermo out/dos.csv --temperatures 2.267 -o direct.csv",
        "pool out/dos.csv --temperatures 2.267 --moves cluster -o other.h5",
        "sweep out/pool.h5 other.h5 --temperatures 2.267 -o both.csv",
        "map out/dos.csv --size 32 --method convolution -o mapped.csv",
        "correct mapped.csv --temperatures 2.267 -o corrected.csv",
    ):
        status, messages = run(line)
        assert status == 0 and "warning" not in messages, line
    exact = macromc.thermo_from_dos(reference_dos("ising_L16"), 2.267)
    for name in ("swept.csv", "direct.csv", "both.csv"):
        assert misses(macromc.read_thermo(name), exact, ("energy", "specific_heat", "free_energy")).max() < 4


def test_run_on_real_couplings_matches_enumeration(run):
    random = np.random.default_rng(1)
    pairs = macromc.make_model("ising", 4).lattice.bonds
    couplings = random.normal(0, 1e5, len(pairs)).round()
    np.savetxt("bonds.txt", np.column_stack([pairs, couplings]), "%d")
    assert run("run --model ea --bonds bonds.txt --temperatures 1e5 --sweeps 20000 -o out")[0] == 0
    spins = 1 - 2 * (np.arange(2**16)[:, None] >> np.arange(16) & 1)
    energy = -(spins[:, pairs[:, 0]] * spins[:, pairs[:, 1]]) @ couplings
    weight = np.exp(-energy / 1e5)
    exact = {"energy": np.average(energy, weights=weight) / 16, "free_energy": -1e5 * np.log(weight.sum()) / 16}
    assert misses(macromc.read_thermo("out/thermo.csv"), exact, exact).max() < 4


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run --model ising --size 8 --temperatures 0", "positive"),
        ("run --model ising --size 8 --temperatures -1e-3", "positive"),
        ("run --model ising --size 8 --temperatures nan", "positive and finite"),
        ("run --model ising --size 8 --temperatures 3:2:0.1", "reversed"),
        ("run --model ising --size 8 --temperatures 2:3:0", "step"),
        ("run --model ising --size 8 --temperatures=", "cannot read the temperatures"),
        ("run --model potts --q 1 --size 8 --temperatures 1", "q must be at least 2"),
        ("run --model ffxy --size 9 --temperatures 1", "even size"),
        ("run --model ising --size 1e5 --temperatures 1", "memory"),
        ("run --model ising --size 8 --temperatures 1 --sweeps 1e13", "memory"),
        ("run --model ising --size 1000 --temperatures 1 --walkers 60000", "memory"),
        ("run --model ising --size 8 --temperatures 1 --walkers 0", "at least 1"),
        ("run --model ea --disorder-seed 1 --size 8 --temperatures 1 --moves cluster", "no cluster moves"),
        ("run --model missing.py --size 8 --temperatures 1", "does not exist"),
        ("exact --model ffxy --size 8", "exact"),
        ("exact --model ising --size 8 --sweeps 3", "unrecognized"),
        ("dos --model ising --size 8 --method wl", "choose from"),
        ("dos --model ising --size 8 --seed -1", "seed"),
        ("pool missing.csv --temperatures 2", "missing.csv"),
        ("sweep missing.h5 --temperatures 2", "missing.h5"),
    ],
)
def test_bad_requests_get_one_clear_line(run, line, cause):
    status, message = run(f"{line} -o out")
    assert status in (1, 2) and cause in message and message.count("\n") == 1
    assert not os.listdir()


def test_unwritable_targets_are_found_before_the_work(run):
    run("exact --model ising --size 8 -o dos.csv")
    assert "dos.csv is not a folder" in run("dos --model ising --size 256 -o dos.csv/new.csv")[1]
    assert "GB free" in run("pool dos.csv --temperatures 2 --sweeps 1e14 -o pool.h5")[1]
    assert "is an input" in run("pool dos.csv --temperatures 2 -o dos.csv")[1]
    assert "another output" in run("sweep pool.h5 --temperatures 2 --replicas t.csv -o t.csv")[1]
    os.mkfifo("pipe")
    assert "not a regular file" in run("exact --model ising --size 8 -o pipe")[1]


@pytest.mark.parametrize("limit", [100_000, 1_000_000])
def test_a_full_disk_leaves_the_earlier_result_whole(run, limit):
    """The smaller limit stops the spool, and the larger the pool file."""
    run("exact --model ising --size 8 -o dos.csv")
    run("pool dos.csv --temperatures 2 --sweeps 100 -o pool.h5")
    arguments = ["pool", "dos.csv", "--temperatures", "2", "--sweeps", "4000", "--walkers", "32", "-o", "pool.h5"]
    done = command(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert done.returncode == 1 and "error: cannot write pool.h5" in done.stderr and "Traceback" not in done.stderr
    assert macromc.read_pool("pool.h5").energy.shape == (16, 100)


def test_help_and_version_load_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "macromc", "--version"], capture_output=True, text=True
    )
    assert done.stdout == f"macromc {macromc.__version__}\n" and "numpy" not in done.stderr


def test_a_terminal_sees_the_time_remaining(tmp_path):
    reader, writer = pty.openpty()
    arguments = ["dos", "--model", "ising", "--size", "16", "--sweeps", "1e5", "-o", tmp_path / "dos.csv"]
    with subprocess.Popen([*COMMAND, *arguments], stderr=writer):
        os.close(writer)
        shown = b""
        while b"wrote" not in shown:
            shown += os.read(reader, 4096)
    os.close(reader)
    assert b"s left: DOS of ising" in shown and b"\r\x1b[K" in shown


def test_every_public_name_exists():
    assert all(getattr(macromc, name) for name in macromc.__all__)
