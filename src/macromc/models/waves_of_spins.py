"""The waves that configurations hold: their structure factor, and any order beside the one that is measured."""

import math

import numpy as np

from macromc.models.lattice import Lattice
from macromc.models.lattice_model import LatticeModel
from macromc.models.wave_vectors import wave_as_text

_MOST_ZONES = 4
_ORDERED, _BY_CHANCE = 0.1, 12  # a wave's share of the spins: the least that counts, and that times the cells
_MISSED = 4  # its share over that of the measured order


def by_cell(model: LatticeModel, vectors: np.ndarray) -> np.ndarray:
    """Fourier sums of `[lattice, site, component]` over the cells: `[wave, site of a cell, lattice, component]`."""
    lattice = model.lattice
    assert lattice.cell
    count, sites = len(vectors), len(lattice.cell.sites)
    whole = np.zeros((math.prod(model.shape) * sites, count, vectors.shape[-1]), np.float32)
    whole[lattice.places] = vectors.swapaxes(0, 1)
    sums = np.fft.fftn(whole.reshape(*model.shape, -1), axes=range(len(model.shape)))
    return sums.reshape(-1, sites, count, vectors.shape[-1])


def wave_steps(lattice: Lattice) -> np.ndarray:
    """`[wave, axis]`, in waves across the lattice: those about 0 after which S(q) repeats, or else two zones."""
    assert lattice.cell
    apart, ranges = np.array(lattice.cell.sites) - lattice.cell.sites[0], []
    for side, linked, places in zip(lattice.shape, lattice.linked, apart.T, strict=True):
        whole = (
            zones
            for zones in range(1, _MOST_ZONES + 1)
            if np.allclose(zones * places, np.rint(zones * places), 0, 1e-3)
        )
        count = side * (next(whole, 2) if linked or side > 1 else 1)
        ranges.append(np.arange(count) - (count - 1) // 2)
    return np.stack(np.meshgrid(*ranges, indexing="ij"), axis=-1).reshape(-1, len(ranges))


def structure_factors(lattice: Lattice, sums: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """`[lattice, wave]`, from the sums of `by_cell`."""
    assert lattice.cell
    phases = np.exp(-2j * np.pi * (steps / lattice.shape) @ np.transpose(lattice.cell.sites))
    own = sums[np.ravel_multi_index(tuple(steps.T), lattice.shape, mode="wrap")]
    amplitudes = np.einsum("ws,wslc->lwc", phases.astype(own.dtype), own)
    return (amplitudes.real**2 + amplitudes.imag**2).sum(axis=2, dtype=float) / lattice.n_sites


def may_order_otherwise(model: LatticeModel) -> bool:
    """Not if its pattern satisfies every bond."""
    settled = model.ordering[0] is not None and model.block.matrices is None and not model.wave
    return bool(model.lattice.cell and not (settled or model.hamiltonian.disorder) and model.name != "ffxy")


def other_order(model: LatticeModel, lattices: np.ndarray) -> str:
    """A remark, if these configurations hold a strong wave that the order parameter misses."""
    vectors, order = model.vectors_of(lattices), model.order
    if model.in_field:  # the response to which is no order
        vectors = vectors - vectors.mean(axis=1, keepdims=True)
    cells = math.prod(model.shape)
    shares = (np.abs(by_cell(model, vectors)) ** 2).sum(axis=(1, 3)) / (cells * model.n_sites)
    steps = np.indices(model.shape).reshape(len(model.shape), -1)
    reverse = np.ravel_multi_index(tuple(-steps), model.shape, mode="wrap")
    shares *= np.where(reverse == np.arange(cells), 1, 2)[:, None]
    measured = float((model.order_amplitudes(vectors)[..., model.measured_axes] ** 2).sum(axis=(1, 2)).mean())
    strongest = float(shares.max(axis=0).mean())
    if strongest < max(_ORDERED, _BY_CHANCE / cells, _MISSED * measured):
        return ""
    wave = wave_as_text(steps[:, np.argmax(shares.mean(axis=1).round(6))] / model.shape)
    return (
        f"the coldest spins have an amplitude of {strongest**0.5:.2f} in waves such as {wave}, and of only "
        f"{measured**0.5:.2f} in the order that is measured; `structure` shows them, and --wave-vector chooses one"
        f"{', or --order-axes other components' if order.hard_axes else ''}"
    )
