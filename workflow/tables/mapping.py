"""How well the Ising DOS maps from one size to another, over E ≤ 0."""

import numpy as np
import pandas as pd

from macromc.density import Dos
from macromc.dos.exact import exact_dos
from macromc.dos.mapping import map_dos
from macromc.dos.peak_fit import fit_peak
from macromc.dos.polynomial import polynomial_shape
from macromc.io.dos_file import read_dos
from macromc.io.table import read_table
from macromc.models.build import make_model
from support.job import Job
from tables.series import thinned

_SEGMENT_WIDTH = 0.2


def _by_size(job: Job) -> dict[int, Dos]:
    return {dos.model.shape[0]: dos for dos in map(read_dos, job.inputs)}


def _lower_half(dos: Dos) -> pd.DataFrame:
    table = pd.DataFrame({"energy": dos.energy / dos.model.n_sites, "ln_dos": dos.ln_dos})
    return table[table.energy <= 0]


def _sparse(table: pd.DataFrame) -> pd.DataFrame:
    return table.iloc[thinned(len(table))]


def _compared(mapped: Dos, exact: Dos) -> pd.DataFrame:
    table = _lower_half(exact).merge(_lower_half(mapped), on="energy", suffixes=("", "_mapped"))
    table["segment"] = np.minimum(np.floor((table.energy + 2) / _SEGMENT_WIDTH + 1e-9), round(2 / _SEGMENT_WIDTH) - 1)
    error = table.ln_dos_mapped - table.ln_dos
    shifted = error - error.groupby(table.segment).transform("first")
    return table.assign(relative_error=error.abs() / table.ln_dos, shifted_error=shifted.abs() / table.ln_dos)


def _from_base(exact: dict[int, Dos], base: int, target: int, degree: int, fit_sizes: list[int]) -> pd.DataFrame:
    """The fit of max ln Ω sees no size beyond the base."""
    known = [exact[size] for size in sorted({*fit_sizes, base}) if size <= base]
    return _compared(map_dos(known, target, degree=degree), exact[target]).assign(base=base)


def shapes(job: Job) -> None:
    tables = [
        _sparse(
            pd.DataFrame(
                {"size": size, "energy": dos.energy / dos.model.n_sites, "scaled_ln_dos": dos.ln_dos / dos.ln_dos.max()}
            )
        )
        for size, dos in _by_size(job).items()
    ]
    job.save(pd.concat(tables))


def peaks(job: Job, largest: int) -> None:
    """Also how the fit's constant moves as every fourth size up to `largest` is taken in."""
    header, columns = read_table(job.inputs[0], "fit")
    bases = [exact_dos(make_model("ising", size)) for size in range(4, largest + 1, 4)]
    by_range = {str(4 * count): fit_peak(bases[:count]).intercept for count in range(8, len(bases) + 1, 8)}
    table = pd.DataFrame({"size": np.sqrt(columns.pop("sites")), **columns})
    job.save(
        table.assign(residual=table.fitted - table.max_ln_dos),
        intercept=float(header["intercept"]),
        slope=float(header["slope"]),
        intercept_by_range=by_range,
    )


def doubling(job: Job, degree: int) -> None:
    sampled, mapped, small, large = map(read_dos, job.inputs)
    fitted = _lower_half(sampled)
    fitted["ln_dos"] = polynomial_shape(sampled, degree)(fitted.energy.to_numpy()) * sampled.ln_dos.max()
    curves = {
        "exact_base": _lower_half(small),
        "sampled_base": _lower_half(sampled),
        "polynomial": fitted,
        "exact_target": _lower_half(large),
        "mapped": _lower_half(mapped),
    }
    table = pd.concat([_sparse(curve).assign(curve=name) for name, curve in curves.items()])
    compared = _compared(mapped, large)
    upper = compared[compared.energy * large.model.n_sites >= -500]
    lowest = compared[compared.segment == 0]
    job.save(
        table[["curve", "energy", "ln_dos"]],
        base=small.model.shape[0],
        target=large.model.shape[0],
        degree=degree,
        largest_upper_error=upper.relative_error.max(),
        lowest_segment_offset=(lowest.ln_dos_mapped - lowest.ln_dos).mean(),
    )


def doubling_errors(job: Job, bases: list[int], degree: int, fit_sizes: list[int]) -> None:
    exact = _by_size(job)
    tables = [_from_base(exact, base, 2 * base, degree, fit_sizes) for base in bases]
    means = {str(table.base.iloc[0]): table.relative_error.mean() for table in tables}
    job.save(pd.concat(map(_sparse, tables))[["base", "energy", "relative_error"]], means=means)


def segment_errors(job: Job, bases: list[int], degree: int, fit_sizes: list[int]) -> None:
    exact = _by_size(job)
    table = pd.concat(_from_base(exact, base, 2 * base, degree, fit_sizes) for base in bases)
    means = table.groupby(["base", "segment"], as_index=False)[["shifted_error", "relative_error"]].mean()
    job.save(means.assign(energy=-2 + _SEGMENT_WIDTH * (means.segment + 0.5)))


def errors_by_target(job: Job, bases: list[int], targets: list[int], degree: int, fit_sizes: list[int]) -> None:
    exact = _by_size(job)
    rows = [
        {
            "base": base,
            "target": target,
            "shifted_error": _from_base(exact, base, target, degree, fit_sizes).shifted_error.mean(),
        }
        for base in bases
        for target in targets
        if target > base
    ]
    job.save(rows)


def method_errors(job: Job, degree: int) -> None:
    *bases, target = _by_size(job).values()
    size = target.model.shape[0]
    mapped = {
        "polynomial": map_dos(bases, size, degree=degree),
        "convolution": map_dos(bases[-1], size, method="convolution"),
        "convolution with scaling": map_dos(bases, size, method="convolution"),
    }
    tables = {method: _compared(dos, target).assign(method=method) for method, dos in mapped.items()}
    job.save(
        pd.concat(map(_sparse, tables.values()))[["method", "energy", "relative_error"]],
        base=bases[-1].model.shape[0],
        target=size,
        means={method: table.relative_error.mean() for method, table in tables.items()},
    )
