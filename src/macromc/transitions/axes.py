"""The axes along which vector spins order in a field. They change with its strength and with T, as at a spin flop.

An order parameter with further axes makes the cumulants of small sizes cross far from T_c.
"""

from dataclasses import replace

import numpy as np

from macromc.models.lattice_model import LatticeModel
from macromc.models.symmetry import axis_name
from macromc.transitions.sampled_size import SampledSize, measured
from macromc.transitions.sampler import Sampler

_CLEAR = 4  # standard errors
_WEAKER = 0.9  # of the largest fluctuations
_WIDTH = 1.02  # of the window on each side, as a ratio of temperatures
_UNCLEAR = (
    "warning: small sizes do not tell along which axes the spins order, as in a weak field or near a spin flop, so "
    "any T_c may drift by more than its error; compare with larger sizes, and with --order-axes"
)


def along_ordering_axes(sampler: Sampler, temperature: float) -> Sampler:
    """That sampler, or one that measures the order only where it fluctuates most, near this temperature."""
    lattices = sampler.lattices
    model = lattices.models[0]
    if not (isinstance(model, LatticeModel) and model.continuous and model.in_field):
        return sampler
    if lattices.order_axes or model.order.hard_axes or not model.order.name:
        return sampler
    size = sampler.snapshots(f"scan-axes-T{temperature:.3g}", (temperature / _WIDTH, temperature * _WIDTH))
    axes = list(range(len(model.symmetry.frame))) if size.thermo.flags else _strongest(size, temperature)
    if len(axes) == len(model.symmetry.frame):
        asked, note = lattices.asked, _UNCLEAR
    else:
        letters = "".join(sorted(model.symmetry.letters[axis] for axis in axes))
        asked = [each.changed(order_axes=letters) for each in lattices.asked]  # type: ignore[attr-defined]
        names = " and ".join(map(axis_name, model.symmetry.frame[axes]))
        note = f"the order is measured along {names}, since it fluctuates less along the other axes"
    return replace(sampler, lattices=replace(lattices, asked=asked, notes=lattices.notes | {"axes": note}))


def _strongest(size: SampledSize, temperature: float) -> list[int]:
    """By the variance and not the square, since a field may induce an order along itself."""
    model, kept = size.model, size.ensemble.kept_lattices()
    assert isinstance(model, LatticeModel)
    amplitudes = np.array([model.order_amplitudes(model.vectors_of(own)) for own in kept.lattices])
    flat = amplitudes.reshape(*kept.energy.shape, -1)
    mean, square = (kept.means(values, temperature)[0] for values in (flat, flat**2))
    variances = (square - mean**2).reshape(-1, *amplitudes.shape[2:]).sum(axis=1)
    largest = variances[:, variances[0].argmax()]
    gaps = (measured(_WEAKER * largest - own) for own in variances.T)
    return [axis for axis, (gap, error) in enumerate(gaps) if gap < _CLEAR * error]
