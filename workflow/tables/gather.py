"""Panels whose numbers an earlier rule has already worked out."""

import pandas as pd

from support.job import Job, load


def rows(job: Job, where: dict[str, str] | None = None) -> None:
    tables = [load(path) for path in job.inputs]
    table = pd.concat(tables)
    for column, value in (where or {}).items():
        table = table[table[column] == value]
    job.save(table, **tables[0].attrs)
