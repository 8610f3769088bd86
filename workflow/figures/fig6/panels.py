"""How well the Ising DOS maps from one size to another, over E ≤ 0."""

import itertools

import numpy as np
import pandas as pd

import macromc
from macromc import Dos
from support.figures import Panel
from support.job import Job
from support.series import thinned
from support.settings import Config

SCALE = {
    "sampled base L": "models.ising.base_sizes",
    "largest base L": "mapping.base_sizes",
    "largest target L": "mapping.target_sizes",
}
_SEGMENT_WIDTH = 0.2


def panels(config: Config) -> dict[str, Panel]:
    mapping, sampled = config["mapping"], config["models"]["ising"]["base_sizes"]
    doubled = [f"dos/ising/L{size}/sampled.csv" for size in sampled]
    doubled += [f"dos/ising/L{2 * sampled[-1]}/mapped.csv", *exact_files([sampled[-1], 2 * sampled[-1]])]
    bases, targets = mapping["base_sizes"], mapping["target_sizes"]
    exact = exact_files([*mapping["fit_sizes"], *bases, *(2 * size for size in bases), *targets])
    settings = {"degree": mapping["degree"], "bases": bases, "fit_sizes": mapping["fit_sizes"]}
    return {
        "a": Panel(doubling, doubled, {"degree": mapping["degree"]}),
        "b": Panel(doubling_errors, exact, settings),
        "c": Panel(segment_errors, exact, settings),
        "d": Panel(errors_by_target, exact, {**settings, "targets": targets}),
    }


def exact_files(sizes: list[int]) -> list[str]:
    return [f"dos/ising/L{size}/exact.csv" for size in sorted(set(sizes))]


def doubling(job: Job, degree: int) -> None:
    *bases, mapped, small, large = map(macromc.read_dos, job.inputs)
    sampled = bases[-1]
    curves = {
        "exact_base": _lower_half(small),
        "sampled_base": _lower_half(sampled),
        "polynomial": _lower_half(macromc.map_dos(sampled, sampled.model.shape, degree=degree)),
        "exact_target": _lower_half(large),
        "mapped": _lower_half(mapped),
    }
    table = pd.concat([thinned(curve).assign(curve=name) for name, curve in curves.items()])
    compared = compared_with(mapped, large)
    upper = compared[compared.energy * large.model.n_sites >= -500]
    lowest = compared[compared.segment == 0]
    by_degree = [macromc.map_dos(bases, large.model.shape, degree=each) for each in (degree, 2 * degree)]
    plain, higher = (compared_with(each, large).relative_error.mean() for each in by_degree)
    job.save(
        table[["curve", "energy", "ln_dos"]],
        base=small.model.shape[0],
        target=large.model.shape[0],
        degree=degree,
        largest_upper_error=upper.relative_error.max(),
        lowest_segment_offset=(lowest.ln_dos_mapped - lowest.ln_dos).mean(),
        gain_from_degree=plain / higher,
        largest_sampled_error=(compared_with(sampled, small).eval("ln_dos_mapped - ln_dos")).abs().max(),
    )


def doubling_errors(job: Job, bases: list[int], degree: int, fit_sizes: list[int]) -> None:
    exact = by_size(job)
    tables = [_from_base(exact, base, 2 * base, degree, fit_sizes) for base in bases]
    means = {str(table.base.iloc[0]): table.relative_error.mean() for table in tables}
    job.save(pd.concat(map(thinned, tables))[["base", "energy", "relative_error"]], means=means)


def segment_errors(job: Job, bases: list[int], degree: int, fit_sizes: list[int]) -> None:
    exact = by_size(job)
    table = pd.concat(_from_base(exact, base, 2 * base, degree, fit_sizes) for base in bases)
    means = table.groupby(["base", "segment"], as_index=False)[["shifted_error", "relative_error"]].mean()
    job.save(means.assign(energy=-2 + _SEGMENT_WIDTH * (means.segment + 0.5)))


def errors_by_target(job: Job, bases: list[int], targets: list[int], degree: int, fit_sizes: list[int]) -> None:
    exact = by_size(job)
    rows = []
    for base, target in itertools.product(bases, targets):
        if target > base:
            table = _from_base(exact, base, target, degree, fit_sizes)
            whole, upper = table.shifted_error.mean(), table.shifted_error[table.segment > 0].mean()
            rows.append({"base": base, "target": target, "shifted_error": whole, "above_lowest_segment": upper})
    job.save(rows)


def by_size(job: Job) -> dict[int, Dos]:
    return {dos.model.shape[0]: dos for dos in map(macromc.read_dos, job.inputs)}


def _lower_half(dos: Dos) -> pd.DataFrame:
    table = pd.DataFrame({"energy": dos.energy / dos.model.n_sites, "ln_dos": dos.ln_dos})
    return table[table.energy <= 0]


def compared_with(mapped: Dos, exact: Dos) -> pd.DataFrame:
    table = _lower_half(exact).merge(_lower_half(mapped), on="energy", suffixes=("", "_mapped"))
    table["segment"] = np.minimum(np.floor((table.energy + 2) / _SEGMENT_WIDTH + 1e-9), round(2 / _SEGMENT_WIDTH) - 1)
    error = table.ln_dos_mapped - table.ln_dos
    shifted = error - error.groupby(table.segment).transform("first")
    return table.assign(relative_error=error.abs() / table.ln_dos, shifted_error=shifted.abs() / table.ln_dos)


def _from_base(exact: dict[int, Dos], base: int, target: int, degree: int, fit_sizes: list[int]) -> pd.DataFrame:
    """The fit of max ln Ω sees no size beyond the base."""
    known = [exact[size] for size in sorted({*fit_sizes, base}) if size <= base]
    return compared_with(macromc.map_dos(known, target, degree=degree), exact[target]).assign(base=base)
