"""The commands of each scheduler. All but PBS send SIGUSR1 shortly before the time limit; PBS sends SIGTERM at it."""

import getpass
import os
import re
import shutil
import subprocess
import sys
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass

LOG = "scheduler.log"  # relative, since schedulers give some characters of a path a meaning
_PATIENCE = 60  # seconds


@dataclass(frozen=True)
class Request:
    name: str
    threads: int
    mem_mb: int
    minutes: int


class Scheduler(ABC):
    account_flag: str
    queue_flag = "-q"
    cancel_command = "qdel"
    id_pattern = r"^(\d+)$"

    @abstractmethod
    def submit_command(self, job: Request) -> list[str]:
        """It reads the job's script from standard input."""

    @abstractmethod
    def has_ended(self, job_id: str) -> bool:
        """False also when the scheduler does not answer: the job may well be running."""

    def cancel(self, job_ids: list[str]) -> None:
        _ask(self.cancel_command, *job_ids)


class Pbs(Scheduler):
    account_flag = "-A"
    id_pattern = r"^(\d+(?:\.[\w.-]+)?)$"
    size = "select=1:ncpus={threads}:mem={mem_mb}mb"

    def submit_command(self, job: Request) -> list[str]:
        size = self.size.format(threads=job.threads, mem_mb=job.mem_mb)
        limits = ["-l", size, "-l", f"walltime={_clock(job.minutes)}"]
        return ["qsub", "-N", job.name[:15], "-V", "-S", "/bin/sh", "-j", "oe", "-o", LOG, *limits]

    def has_ended(self, job_id: str) -> bool:
        return bool(re.search(r"job_state = [CF]\b|Unknown Job Id|Job has finished", _ask("qstat", "-f", job_id)[1]))


class Torque(Pbs):
    size = "nodes=1:ppn={threads},mem={mem_mb}mb"


class Sge(Scheduler):
    account_flag = "-P"

    def submit_command(self, job: Request) -> list[str]:
        # Memory counts per slot. h_vmem would cap address space, of which Numba maps far more than it uses.
        limits = f"h_rt={_clock(job.minutes)},s_rt={_clock(max(1, job.minutes - 1))}"
        limits += f",mem_free={-(-job.mem_mb // job.threads)}M"
        slots = ["-pe", os.environ.get("MACROMC_SGE_PE") or "smp", str(job.threads)] if job.threads > 1 else []
        output = ["-cwd", "-j", "y", "-o", LOG]
        return ["qsub", "-terse", "-N", job.name, "-V", "-S", "/bin/sh", *output, "-l", limits, *slots]

    def has_ended(self, job_id: str) -> bool:
        answered, listing = _ask("qstat", "-u", getpass.getuser())
        states = [row[4] for row in map(str.split, listing.splitlines()) if len(row) > 4 and row[0] == job_id]
        if states and "E" in states[0]:  # it would wait for an administrator
            self.cancel([job_id])
            return True
        return answered and not states


class Lsf(Scheduler):
    account_flag = "-P"
    cancel_command = "bkill"
    id_pattern = r"^Job <(\d+)> is submitted"

    def submit_command(self, job: Request) -> list[str]:
        memory = ["-M", f"{job.mem_mb}MB", "-R", f"rusage[mem={job.mem_mb}MB] span[hosts=1]"]
        time = ["-W", str(job.minutes), "-wa", "USR1", "-wt", "1"]
        return ["bsub", "-J", job.name, "-o", LOG, "-n", str(job.threads), *memory, *time]

    def has_ended(self, job_id: str) -> bool:
        answer = _ask("bjobs", "-noheader", "-o", "stat", job_id)[1]
        return bool(re.search(rf"\b(DONE|EXIT|ZOMBI)\b|<{job_id}> is not found", answer))


class Slurm(Scheduler):
    account_flag = "-A"
    queue_flag = "-p"
    cancel_command = "scancel"
    id_pattern = r"^(\d+)(?:;.*)?$"

    def submit_command(self, job: Request) -> list[str]:
        limits = [f"--cpus-per-task={job.threads}", f"--mem={job.mem_mb}", f"--time={job.minutes}"]
        return ["sbatch", "--parsable", f"--job-name={job.name}", f"--output={LOG}", *limits, "--signal=B:USR1@60"]

    def has_ended(self, job_id: str) -> bool:
        answer = _ask("squeue", "--noheader", "--states=all", "--format=%T", f"--jobs={job_id}")[1]
        ends = "BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|TIMEOUT"
        return bool(re.search(rf"^({ends})$|Invalid job id", answer, re.MULTILINE))

    def named(self, name: str) -> list[str]:
        """The jobs of that name that have not ended."""
        answered, listing = _ask("squeue", "--noheader", "--all", "--array", "--format=%i", f"--name={name}")
        if not answered:
            raise OSError("squeue does not answer")
        return re.findall(r"^[\d_]+$", listing, re.MULTILINE)


_BY_NAME = {"pbs": Pbs, "torque": Torque, "sge": Sge, "lsf": Lsf, "slurm": Slurm}
_BY_COMMAND = {"sbatch": Slurm, "bsub": Lsf, "qconf": Sge, "qsub": Pbs}  # qsub last: others ship one too


def find_scheduler() -> Scheduler:
    if name := os.environ.get("MACROMC_SCHEDULER"):
        if name.lower() not in _BY_NAME:
            sys.exit(f"macromc: error: MACROMC_SCHEDULER must be one of {', '.join(_BY_NAME)}, not {name!r}")
        return _BY_NAME[name.lower()]()
    for command, scheduler in _BY_COMMAND.items():
        if shutil.which(command):
            return scheduler()
    sys.exit("macromc: error: found no scheduler: none of sbatch, bsub and qsub is on PATH")


def _clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}:00"


def _ask(*command: str) -> tuple[bool, str]:
    """Whether it succeeded, and all that it printed."""
    with suppress(subprocess.TimeoutExpired):
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=_PATIENCE)
        return done.returncode == 0, done.stdout + done.stderr
    return False, ""
