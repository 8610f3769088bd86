"""The temperature at which the two phases of a DOS weigh the same."""

import macromc
from macromc.files import replacing
from support.job import Job


def build(job: Job) -> None:
    with replacing(job.outputs[0]) as partial:
        partial.write_text(f"{macromc.equal_weight_temperature(macromc.read_dos(job.inputs[0])):.6f}\n")
