"""The claims table."""

import importlib

import numpy as np
import pandas as pd

from support.job import Job, load
from support.pages import write_page


def build(job: Job, modules: list[str]) -> None:
    panels = {path.stem: load(path) for path in job.inputs}
    claims = [claim for module in modules for claim in importlib.import_module(module).claims(panels)]
    claims.sort(key=lambda claim: claim.figure)
    table = pd.DataFrame(
        {
            "claim": claim.claim,
            "figure": claim.figure,
            "paper": str(claim.paper),
            "measured": "" if np.isnan(claim.measured) else f"{claim.measured:.5g}",
            "error": f"{claim.error:.2g}" if claim.error > 0 else "",
            "verdict": claim.verdict,
            "note": claim.note,
        }
        for claim in claims
    )
    job.save(table)
    write_page(job.outputs[1], "The paper's claims", table)
