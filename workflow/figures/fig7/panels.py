"""Flat-histogram counts in ten segments, before and after the paper's correction."""

from support.figures import Panel
from support.job import Job, load
from support.settings import Config

SCALE = {
    "base L": "models.ising.base_sizes",
    "largest L": "single_pass.sizes",
    "sweeps per segment": "single_pass.sweeps",
}


def panels(config: Config) -> dict[str, Panel]:
    return {
        letter: Panel(before_and_after, [f"segments/ising/L{size}/{table}.csv" for table in ("mapped", "once")])
        for letter, size in zip("ab", config["single_pass"]["sizes"], strict=True)
    }


def before_and_after(job: Job) -> None:
    before, after = map(load, job.inputs)
    job.save(before.merge(after, on=["segment", "energy"], suffixes=("_before", "_after")), **before.attrs)
