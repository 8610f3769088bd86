"""From canonical means of the moments to the reported quantities, per spin."""

from collections.abc import Sequence

import numpy as np

from macromc.analysis.ensemble import Ensemble
from macromc.density import jackknife_error

Columns = dict[str, np.ndarray]


def observables(ensemble: Ensemble, means: np.ndarray, temperatures: np.ndarray) -> Columns:
    """`means` is `[..., temperature, moment]`."""
    named = dict(zip(ensemble.moment_names, np.moveaxis(means, -1, 0), strict=True))
    n_sites = ensemble.model.n_sites
    return {
        "energy": (named["^1"] + ensemble.reference) / n_sites,
        "specific_heat": (named["^2"] - named["^1"] ** 2) / (n_sites * temperatures**2),
        **ensemble.model.derive(named, temperatures),
    }


def free_energy_and_entropy(
    ensembles: Sequence[Ensemble],
    shares: np.ndarray,
    ln_z: np.ndarray,
    energy: np.ndarray,
    temperatures: np.ndarray,
) -> tuple[Columns, Columns]:
    """Estimates and errors. `ln_z` and `energy` are `[estimate, temperature]`, with energies above the reference.

    The pool gives the shape of Ω in its window and the DOS its scale, so the errors of both enter.
    """
    n_sites = ensembles[0].model.n_sites
    scale_error = np.array([_scale_error(ensemble) for ensemble in ensembles]) @ shares / n_sites
    free_energy = (ensembles[0].reference - temperatures * ln_z) / n_sites
    entropy = (ln_z + energy / temperatures) / n_sites
    return {"free_energy": free_energy, "entropy": entropy}, {
        "free_energy": temperatures * np.hypot(jackknife_error(ln_z[1:]) / n_sites, scale_error),
        "entropy": np.hypot(jackknife_error(entropy[1:]), scale_error),
    }


def _scale_error(ensemble: Ensemble) -> float:
    """Of the mean of ln Ω over the window. NaN for a DOS that came without errors."""
    dos = ensemble.dos
    inside = (dos.level >= ensemble.window[0]) & (dos.level <= ensemble.window[1])
    if dos.replicas.size:
        return float(jackknife_error(dos.replicas[:, inside].mean(axis=1)))
    return float(dos.ln_dos_err[inside].mean())
