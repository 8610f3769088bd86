"""Both profiles on a real SLURM. `run.sh` starts one and runs this file; pytest alone does not collect it."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
TIMED = re.compile(r"efficiency|starts/|mappings_b")
LONG_JOB = "dos/ising/L64/sampled.csv"  # minutes of work, with no input
both_profiles = pytest.mark.parametrize("profile", ["slurm", "generic"])


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    copy = tmp_path_factory.mktemp("cluster") / "a checkout"
    for folder in ("config", "profiles", "src", "tests/data", "workflow"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / file, copy)
    (copy / ".venv").symlink_to(sys.prefix)  # so that Python's own path has the space too
    return copy


@pytest.fixture
def new_jobs():
    """Lists what SLURM knows of the jobs submitted during this test."""

    def jobs():
        lines = subprocess.check_output(["squeue", "-h", "-t", "all", "-S", "i", "-o", "%i %T %a %P %m"], text=True)
        rows = [line.split() for line in lines.splitlines()]
        return pd.DataFrame(rows, columns=["id", "state", "account", "partition", "memory"])

    earlier = len(jobs())
    yield lambda: jobs()[earlier:].reset_index(drop=True)
    subprocess.run(["scancel", "--partition=work"], check=True)


@contextmanager
def snakemake(checkout, results, profile, *arguments):
    how = ["--profile", checkout / "workflow/profiles" / profile] if profile else ["--cores", "all"]
    command = [checkout / ".venv/bin/python", "-m", "snakemake", *arguments, *how]
    environment = {
        **os.environ,
        "MACROMC_CACHE_DIR": str(checkout / f"{results} cache"),  # empty, and shared by all jobs of the run
        "MACROMC_CHECKPOINT_SECONDS": "3600",  # so that only a signal makes one
        "MACROMC_ACCOUNT": "physics",
        "MACROMC_QUEUE": "work",
    }
    command += ["--config", "preset=smoke", f"results={results}"]
    run = subprocess.Popen(command, cwd=checkout, env=environment, start_new_session=True)
    try:
        yield run
    finally:
        if run.poll() is None:
            os.killpg(run.pid, signal.SIGKILL)
            run.wait()


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.3)


def tables(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*.csv")}


def without_times(path):
    header = [line for line in path.read_text().splitlines() if line.startswith("#")]
    header = [re.sub(r"dos_seconds\W+[\d.e-]+", "", line) for line in header]
    table = pd.read_csv(path, comment="#", dtype=str).drop(columns="cpu_seconds")
    return [line for line in header if not line.startswith("# last_cell")], table.to_csv()


def differing(names, ours, theirs):
    def content(folder, name):
        if name == "run_times.csv":
            return sorted(pd.read_csv(folder / name, comment="#")[["rule", "jobs"]].itertuples(index=False))
        return without_times(folder / name) if TIMED.search(name) else (folder / name).read_bytes()

    return [name for name in sorted(names) if content(ours, name) != content(theirs, name)]


@pytest.fixture(scope="module")
def local(checkout):
    with snakemake(checkout, "local", None) as run:
        assert run.wait(1200) == 0
    return checkout / "local/smoke"


def test_slurm_profile_gives_the_local_numbers(checkout, local, new_jobs):
    with snakemake(checkout, "slurm", "slurm") as run:
        assert run.wait(3600) == 0
    results = checkout / "slurm/smoke"
    assert "claims.csv" in tables(results)
    assert tables(results) == tables(local)
    assert differing(tables(local), results, local) == []

    local_rules = re.findall(r"^rule (\w+):(?:(?!\nrule ).)*?localrule: True", rules(checkout), re.M | re.S)
    ran = pd.read_csv(results / "run_times.csv", comment="#").set_index("rule")["jobs"]
    submitted = ran.drop(["total", "fit_exact_peak", *local_rules], errors="ignore").sum()
    jobs = new_jobs()
    assert list(jobs.state) == ["COMPLETED"] * submitted
    assert (set(jobs.account), set(jobs.partition)) == ({"physics"}, {"work"})
    print(f"{submitted} jobs, {len(tables(local))} tables")


def rules(checkout):
    return "\n".join(path.read_text() for path in (checkout / "workflow/rules").glob("*.smk"))


def test_generic_profile_gives_the_local_numbers(checkout, local, new_jobs):
    with snakemake(checkout, "generic", "generic", "fig7") as run:
        assert run.wait(1200) == 0
    with snakemake(checkout, "generic", "generic", "fig7") as run:
        assert run.wait(60) == 0  # with nothing to do
    results = checkout / "generic/smoke"
    assert {"figures/fig7a.csv", "figures/fig7b.csv"} <= tables(results)
    assert differing(tables(results), results, local) == []
    jobs = new_jobs()
    assert list(jobs.state) == ["COMPLETED"] * 8  # two bases; a correction and two counts for each panel
    assert (set(jobs.account), set(jobs.partition)) == ({"physics"}, {"work"})


@both_profiles
def test_a_restart_after_sigkill_never_runs_a_job_twice(checkout, new_jobs, profile):
    results = f"killed_{profile}"
    target = f"{results}/smoke/{LONG_JOB}"
    checkpoint = checkout / f"{target}.checkpoint"
    with snakemake(checkout, results, profile, target):
        wait_until((checkpoint / "lock").exists)
        wait_until(lambda: any((checkout / f"{results} cache").glob("*.walk-*")))
        time.sleep(5)
    with snakemake(checkout, results, profile, "--unlock") as run:
        assert run.wait(60) == 0
    assert list(new_jobs().state) == ["RUNNING"]

    with snakemake(checkout, results, profile, target):
        wait_until(lambda: len(new_jobs()) == 2)
        assert new_jobs().state[0] == "CANCELLED"
        log = checkout / results / "smoke/logs/estimate_dos/ising_L64.log"
        wait_until(lambda: log.exists() and "resuming" in log.read_text())
    with snakemake(checkout, results, profile, "--unlock") as run:
        assert run.wait(60) == 0


@both_profiles
def test_warning_saves_kill_retries_and_ctrl_c_cancels(checkout, new_jobs, profile):
    """One long job meets the warning before its time limit, then SIGKILL, then Ctrl-C."""
    results = f"stopped_{profile}"
    checkpoint = checkout / results / "smoke" / f"{LONG_JOB}.checkpoint"

    def running(attempt):
        return list(new_jobs().state[attempt - 1 :]) == ["RUNNING"]

    with snakemake(checkout, results, profile, f"{results}/smoke/{LONG_JOB}") as run:
        wait_until((checkpoint / "lock").exists)
        wait_until(lambda: any((checkout / f"{results} cache").glob("*.walk-*")))  # compiled, so at work
        subprocess.run(["scontrol", "update", f"job={new_jobs().id[0]}", "TimeLimit=2"], check=True)
        wait_until(lambda: running(2))
        assert new_jobs().state[0] == "FAILED"  # and not TIMEOUT
        assert any(checkpoint.glob("*.npz"))

        subprocess.run(["scancel", "--signal=KILL", "--full", new_jobs().id[1]], check=True)
        wait_until(lambda: running(3))
        memory = [int(text.removesuffix("M")) for text in new_jobs().memory]
        assert memory[1:] == pytest.approx([2 * memory[0], 4 * memory[0]], rel=0.01)

        time.sleep(2)  # for Snakemake to note the submission
        os.killpg(run.pid, signal.SIGINT)
        wait_until(lambda: list(new_jobs().state[2:]) == ["CANCELLED"], 60)
        assert run.wait(200) != 0  # the SLURM plugin first sleeps until its next status check
