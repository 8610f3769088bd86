"""All runs of one study in a table, averaged over the disorder, and where the curves of successive sizes cross."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import macromc
from macromc import Measurement, Thermo
from support.job import Job, load

_CROSSED = {"temperature": "binder", "length_temperature": "correlation_length"}


def build(job: Job, name: str) -> None:
    by_size: dict[str, list[Thermo]] = {}
    for path in job.inputs:
        thermo = macromc.read_thermo(path, path.with_name("replicas.csv") if path.name == "thermo.csv" else None)
        by_size.setdefault(thermo.header.get("size", "graph"), []).append(thermo)
    means = {size: macromc.average_disorder(runs) for size, runs in by_size.items()}
    about = {"name": name} | _units(next(iter(means.values())).header)
    job.save(pd.concat(_table(size, mean) for size, mean in means.items()), **about)
    pairs = list(itertools.pairwise(size for size, mean in means.items() if "binder" in mean.replicas))
    if len(pairs) > 1 and means[pairs[0][0]]["samples"][0] > 1:  # the disorder may blur the crossings of neighbours
        pairs.append((pairs[0][0], pairs[-1][1]))
    rows = [
        (
            *(small, large),
            *(part for quantity in _CROSSED.values() for part in _crossing(means[small], means[large], quantity)),
            " ".join(sorted({*means[small].flags, *means[large].flags})),
        )
        for small, large in pairs
    ]
    crossings = [f"{column}{ending}" for column in _CROSSED for ending in ("", "_err")]
    job.save(pd.DataFrame(rows, columns=["size", "next_size", *crossings, "flags"]), 1, **about)


def scan(job: Job, name: str, parameter: str, values: list[str]) -> None:
    """The summaries of all values of a scan."""
    tables = [load(path).assign(**{parameter: value}) for path, value in zip(job.inputs, values, strict=True)]
    job.save(pd.concat(tables).set_index(parameter).reset_index(), name=name, **_units(tables[0].attrs))


def _units(header: Mapping[Any, Any]) -> dict[str, str]:
    return {"units": header["units"]} if "units" in header else {}


def _table(size: str, mean: Thermo) -> pd.DataFrame:
    table = mean.table
    table.insert(0, "size", size)
    if "correlation_length" in table:
        longest, place = max(map(int, size.split("x"))), list(table).index("correlation_length_err")
        for ending in ("_err", ""):
            table.insert(place + 1, f"length_over_size{ending}", table[f"correlation_length{ending}"] / longest)
    return table


def _crossing(first: Thermo, second: Thermo, quantity: str) -> Measurement:
    if len(first["temperature"]) < 2 or not all(quantity in each.replicas for each in (first, second)):
        return Measurement(np.nan, np.nan)
    if first.header.get("order") != second.header.get("order"):  # the two sizes favour different wave vectors
        return Measurement(np.nan, np.nan)
    return macromc.binder_crossing(first, second, of=quantity)
