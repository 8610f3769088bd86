"""Thermodynamics straight from a density of states."""

import math

import numpy as np

from macromc.dos.coverage import MOST_WEIGHT_BEYOND, require_covered
from macromc.dos.gaps import describe_gaps, find_gaps, spoilt_by
from macromc.models.base import facts_of
from macromc.results.dos import Dos, jackknife_error
from macromc.results.thermo import Thermo
from macromc.runtime.errors import warn
from macromc.runtime.temperatures import Temperatures, parse_temperatures

WIDE_RATIO = 30  # of temperatures, from which they are spaced by their logarithm
_QUANTITIES = ("energy", "specific_heat", "free_energy", "entropy")
_FINE_BINS = 1e-3  # of T: their blur goes into the errors, and is not flagged


def thermo_from_dos(dos: Dos, temperatures: Temperatures) -> Thermo:
    """Thermodynamics straight from a density of states, with no sampling.

    Parameters
    ----------
    dos : Dos
    temperatures : str, float or sequence of float
        One that needs energies beyond the DOS is refused, and one that needs its gaps is flagged.

    Returns
    -------
    Thermo
        Energy and specific heat; for a normalised DOS also free energy and entropy. Errors come from its replicas.
    """
    columns = dos_thermodynamics(dos, temperatures)
    wanted, gaps = columns["temperature"], find_gaps(dos, columns["temperature"])
    unmeasured = np.isnan(dos.ln_dos_err) & (dos.replicas.size > 0 or "mapping" in dos.provenance.get("method", ""))
    mapped = np.array([dos.boltzmann(value)[unmeasured].sum() > MOST_WEIGHT_BEYOND for value in wanted])
    spoilt, blur = spoilt_by(gaps, dos, wanted), dos.model.levels.step / dos.model.n_sites
    binned = dos.model.levels.binned and not facts_of(dos.model).continuous
    fine = binned & (dos.model.levels.step <= 1.5 * _FINE_BINS * wanted)
    _add_blur(columns, fine * (dos.model.levels.step + facts_of(dos.model).energy_rounding), dos.model.n_sites)
    flags = np.full(len(wanted), "", object)
    for flag, where, doubt in (
        ("dos-forced", "forced" in dos.provenance, describe_forcing(dos)),
        ("dos-not-converged", not dos.converged, "the DOS did not converge; run `macromc correct` on it"),
        (
            "binned-energies",
            binned & ~fine,
            f"the bins blur E/N by about {blur:.2g}, which the errors leave out; use `pool` and `sweep`, "
            f"or for an exact DOS --bin-width {_FINE_BINS * wanted.min():.0e} or less",
        ),
        ("dos-not-measured", mapped, "the DOS is mapped, not measured; run `macromc correct`"),
        ("dos-gaps", spoilt, f"the DOS {describe_gaps(gaps, dos)}, which may hold states; run `macromc correct`"),
    ):
        if (rows := np.broadcast_to(where, len(wanted))).any():
            warn(f"the result is doubtful [{flag}]: {'' if rows.all() else f'at T = {wanted[rows][0]:g} '}{doubt}")
            flags[rows] += f" {flag}"
    for name in columns:
        if name.endswith("_err"):
            columns[name][mapped | spoilt] = np.nan
    columns["flags"] = np.char.strip(flags.astype(str))
    facts = facts_of(dos.model)
    return Thermo(facts.in_own_unit(columns), {**facts.describe(), **facts.units, "method": "dos"})


def _add_blur(columns: dict[str, np.ndarray], width: np.ndarray, n_sites: int) -> None:
    """To the errors, if each energy may be off by up to half of `width`."""
    shift, specific_heat = width / columns["temperature"], np.abs(columns["specific_heat"])
    spread = np.sqrt(n_sites * specific_heat)  # of the energy, in units of T
    blurs = {
        "energy": width * (1 + spread),
        "specific_heat": shift * (shift + 2 * spread + 2 * spread**2),
        "free_energy": width,
        "entropy": shift * (shift + spread),
    }
    for name, blur in blurs.items():
        if name in columns:
            columns[f"{name}_err"] = columns[f"{name}_err"] + blur / (2 * n_sites)


def describe_forcing(dos: Dos) -> str:
    return f"the DOS goes back to a file that was imported with --force, although {dos.provenance.get('forced')}"


def dos_thermodynamics(dos: Dos, temperatures: Temperatures) -> dict[str, np.ndarray]:
    """Energy and specific heat per spin, and for a normalised DOS free energy and entropy, with errors.

    Errors come from the jackknife replicas. Without them they are zero for an exact DOS and otherwise NaN,
    because the errors of neighbouring levels are correlated in a way that `ln_dos_err` does not tell.
    """
    temperature = parse_temperatures(temperatures)
    require_covered(dos, temperature.tolist(), lambda value: _bins_too_wide(dos, value))
    tables = np.vstack([dos.ln_dos, dos.replicas.reshape(-1, len(dos.energy))])
    estimates = np.stack([_canonical(dos, tables, value) for value in temperature], axis=1)
    columns = {"temperature": temperature}
    for name, rows in zip(_QUANTITIES if dos.normalised else _QUANTITIES[:2], estimates, strict=False):
        unknown = np.full(len(rows), 0.0 if (dos.ln_dos_err == 0).all() else np.nan)
        columns |= {name: rows[:, 0], f"{name}_err": jackknife_error(rows[:, 1:].T) if len(tables) > 2 else unknown}
    return columns


def _bins_too_wide(dos: Dos, temperature: float) -> bool:
    if not facts_of(dos.model).continuous:
        return False
    probability = dos.boltzmann(temperature)
    return bool(probability @ (dos.energy - probability @ dos.energy) ** 2 < dos.model.levels.step**2 / 4)


def _canonical(dos: Dos, tables: np.ndarray, temperature: float) -> np.ndarray:
    """Each of `_QUANTITIES` per spin, for each row of ln Ω in `tables`."""
    excitation = dos.energy - dos.energy[0]
    ln_weight = tables - excitation / temperature
    peak = ln_weight.max(axis=1)
    weight = np.exp(ln_weight - peak[:, None])
    total = weight.sum(axis=1)
    ln_z, mean = peak + np.log(total), weight @ excitation / total
    variance = (weight * (excitation - mean[:, None]) ** 2).sum(axis=1) / total
    if dos.model.levels.binned:
        half_width = dos.model.levels.step / 2
        # Once the weight sits in one bin, nothing is known of the energies within it.
        resolved = np.minimum(1, variance / half_width**2)
        ln_box, box_mean, box_variance = _box_cumulants(half_width / temperature)
        ln_z = ln_z - resolved * ln_box
        mean = mean - resolved * half_width * box_mean
        variance = variance - resolved * half_width**2 * box_variance
    energy, free_energy = dos.energy[0] + mean, dos.energy[0] - temperature * ln_z
    return np.array([energy, variance / temperature**2, free_energy, ln_z + mean / temperature]) / (dos.model.n_sites)


def _box_cumulants(tilt: float) -> tuple[float, float, float]:
    """ln of the mean of exp(−tilt·x) over −1 < x < 1, and the mean and variance of x under that weight.

    Binning convolves Ω with this box, so it adds these to the cumulants of the energy, whatever Ω's slope.
    """
    if tilt < 1e-3:
        return tilt**2 / 6, -tilt / 3, 1 / 3
    coth = 1 / math.tanh(tilt)
    return tilt + math.log(-math.expm1(-2 * tilt) / (2 * tilt)), 1 / tilt - coth, 1 / tilt**2 - (coth**2 - 1)


def telling_temperatures(dos: Dos, low: float, high: float, points: int) -> np.ndarray:
    """So many evenly spaced in temperature, and as many in energy, so that a sharp transition is resolved."""
    spaced = np.geomspace if high > WIDE_RATIO * low else np.linspace
    fine = spaced(low, high, 10 * points)
    energy = np.maximum.accumulate([dos.boltzmann(temperature) @ dos.energy for temperature in fine])
    by_energy = np.interp(np.linspace(energy[0], energy[-1], points)[1:-1], energy, fine)
    return np.unique([*spaced(low, high, points), *by_energy])
