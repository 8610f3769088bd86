"""The claims table."""

import numpy as np
import pandas as pd

from support.job import Job, load
from tables import mapping_claims, sampling_claims
from tables.pages import write_page


def build(job: Job) -> None:
    panels = {path.stem: load(path) for path in job.inputs}
    claims = sorted([*sampling_claims.claims(panels), *mapping_claims.claims(panels)], key=lambda claim: claim.figure)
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
