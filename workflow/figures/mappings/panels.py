"""The errors of the mapping methods, and the correction time that they save."""

import pandas as pd

import macromc
from figures.fig6.panels import by_size, compared_with, exact_files
from support.figures import Panel
from support.job import Job
from support.series import gathered, thinned
from support.settings import Config


def panels(config: Config) -> dict[str, Panel]:
    comparison = config["mapping_comparison"]
    exact = exact_files([*comparison["exact_bases"], comparison["exact_target"]])
    return {
        "a": Panel(method_errors, exact, {"degree": config["mapping"]["degree"]}),
        "b": Panel(gathered, [f"starts/{model}.csv" for model in comparison["sizes"]]),
    }


def method_errors(job: Job, degree: int) -> None:
    *bases, target = by_size(job).values()
    size = target.model.shape[0]
    mapped = {
        "polynomial": macromc.map_dos(bases, size, degree=degree),
        "convolution": macromc.map_dos(bases[-1], size, method="convolution"),
        "convolution with scaling": macromc.map_dos(bases, size, method="convolution"),
    }
    tables = {method: compared_with(dos, target).assign(method=method) for method, dos in mapped.items()}
    job.save(
        pd.concat(map(thinned, tables.values()))[["method", "energy", "relative_error"]],
        base=bases[-1].model.shape[0],
        target=size,
        means={method: table.relative_error.mean() for method, table in tables.items()},
    )
