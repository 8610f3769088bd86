"""Many samples of one size in one job."""

from typing import Any

import macromc
from support.job import Job


def build(job: Job, **options: Any) -> None:
    """Snakemake deletes outputs before a job, so the samples that are done are kept beside it."""
    [output] = job.outputs
    macromc.write_thermo(macromc.sample_disorder(output=output.with_suffix(".kept.csv"), threads=1, **options), output)
