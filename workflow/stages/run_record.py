"""What a run used and cost, and how its pools fared."""

from pathlib import Path
from typing import Any

import pandas as pd
import yaml

import macromc
from macromc.files import replacing
from support.job import Job
from support.machine import describe_machine
from support.pages import write_page


def diagnostics(job: Job) -> None:
    rows = []
    for path in job.inputs:
        thermo = macromc.read_thermo(path)
        rows.append(
            {
                "model": thermo.header["model"],
                "size": int(thermo.header["size"]),
                "pool": path.stem,
                "samples": int(thermo.header["pool_samples"]),
                "tau": round(thermo["pmc_tau"].max()),
                "round_trips": int(thermo["pmc_round_trips"].min()),
                "least_effective_samples": int(thermo["effective_samples"].min()),
                "most_weight_outside": thermo["weight_outside"].max(),
                "flags": " ".join(thermo.flags) or "none",
            }
        )
    job.save(rows)
    write_page(job.outputs[1], "Diagnostics of the pools", pd.DataFrame(rows))


def config_and_times(job: Job, config: dict[str, Any]) -> None:
    text = yaml.safe_dump({"config_version": 1, **config}, sort_keys=False, default_flow_style=None)
    with replacing(job.outputs[0]) as partial:
        partial.write_text(text, encoding="utf-8")
    write_page(job.outputs[2], "The config", text)
    benchmarks = list((job.outputs[0].parent / "benchmarks").rglob("*.tsv"))
    jobs = pd.concat(map(_benchmark, benchmarks))
    times, wall = _by_rule(jobs), round(_busy_seconds(jobs))
    record = Job(job.inputs, job.outputs, {"preset": config["preset"]})
    record.save(times, 1, machine=describe_machine(), wall_seconds=wall)
    write_page(job.outputs[3], "Run times", times, f"{wall} s of wall time on {describe_machine()}")


def _benchmark(path: Path) -> pd.DataFrame:
    rule = path.stem if path.parent.name == "benchmarks" else path.parent.name
    return pd.read_csv(path, sep="\t", na_values="-").assign(rule=rule, ended=path.stat().st_mtime)


def _busy_seconds(jobs: pd.DataFrame) -> float:
    """The time during which some job was running, so that pauses between runs do not count."""
    busy = reached = 0.0
    for start, end in sorted(zip(jobs.ended - jobs.s, jobs.ended, strict=True)):
        busy, reached = busy + max(0.0, end - max(start, reached)), max(reached, end)
    return busy


def _by_rule(jobs: pd.DataFrame) -> pd.DataFrame:
    """Snakemake samples memory now and then, so short peaks are missed."""
    rules = jobs.groupby("rule", as_index=False).agg(
        jobs=("s", "size"), seconds=("s", "sum"), longest_seconds=("s", "max"), most_memory_mb=("max_rss", "max")
    )
    total = {"rule": "total", **rules[["jobs", "seconds"]].sum(), **rules[["longest_seconds", "most_memory_mb"]].max()}
    return pd.concat([rules.sort_values("seconds", ascending=False), pd.DataFrame([total])]).round(1)
