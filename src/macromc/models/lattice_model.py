"""What the built-in models share: a kind of spin, with pair couplings and terms on the sites."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from macromc.models import wave_vectors
from macromc.models.base import Columns, Facts, Model
from macromc.models.block import lay_out
from macromc.models.hamiltonian import Hamiltonian
from macromc.models.lattice import Lattice, Size, along_axes, as_size, format_size, shape_of
from macromc.models.order import Order
from macromc.models.symmetry import axis_name, symmetry_of
from macromc.models.wave_vectors import Periodicity, wave_as_text
from macromc.runtime.errors import MacroMCError

BOUNDARIES = ("periodic", "open")
_UNITS = (
    "temperature in K, field in T, energies in {}, specific heat and entropy in k_B, moment in mu_B, "
    "susceptibilities and beta in 1/K, helicity and bin width in K"
)
_NEIGHBOURS = 4  # a term on a site weighs as much as so many bonds


@dataclass(frozen=True)
class Choices:
    """All that makes a model beside its Hamiltonian."""

    shape: tuple[int, ...] = ()
    periodic: tuple[bool, ...] = ()
    bin_width: float | None = None
    wave_vector: object = None
    order_axes: str = ""
    waves_of_bonds: bool = True  # pools of formats 1 and 2 measured no waves for a bond file

    def sized(self, hamiltonian: Hamiltonian, size: Size | str) -> "Choices":
        sides, growing = as_size(size), hamiltonian.growing_axes
        stated = sides if isinstance(sides, tuple) else (sides,)
        shape = shape_of(along_axes(stated, growing, 1), len(growing))
        if len(stated) == len(shape):
            return replace(self, shape=shape)
        # An open face would cut through a layer that straddles it.
        straddled = np.any([link.offset for link in hamiltonian.links], axis=0) & ~np.array(growing)
        return replace(self, shape=shape, periodic=tuple((straddled | self.periodic).tolist()))


class LatticeModel(Model, Facts):
    random_bond: tuple[float, float]  # the mean and variance of a bond's energy over J, between random spins
    random_along: tuple[float, float]  # and those of sₓ

    def __init__(self, hamiltonian: Hamiltonian, choices: Choices) -> None:
        self.name, self.spin, self.hamiltonian, self.choices = hamiltonian.name, hamiltonian.spin, hamiltonian, choices
        self.block, self.magnet = lay_out(hamiltonian, choices.shape, choices.periodic), hamiltonian.magnet
        self.lattice, self.couplings, self.fields = self.block.lattice, self.block.couplings, self.block.fields
        self.shape, self.n_sites = self.lattice.shape, self.lattice.n_sites
        self.disorder_seed = hamiltonian.disorder_seed
        self.glass, self.disordered = hamiltonian.glass, hamiltonian.disorder_seed is not None
        self.energy_unit = self.magnet.kelvin if self.magnet else 1.0
        self.wave = (
            None if choices.wave_vector is None else wave_vectors.fitting_wave(self.lattice, choices.wave_vector)
        )
        self.symmetry = symmetry_of(hamiltonian, self.block, self.favoured.spread if len(self.block.tensors) else None)
        self.in_field, self.pairwise = bool(self.fields.any()), self.symmetry.full
        on_sites = math.sqrt(np.mean(self.fields**2)) + float(np.ptp(hamiltonian.site_terms(self.spin.vectors)))
        on_sites += float(np.ptp(self.block.site_extremes, axis=1).max())
        self.energy_scale = max(self._typical_coupling(), on_sites / _NEIGHBOURS)
        if not self.energy_scale:
            raise MacroMCError("every term of this model is zero; give a coupling between some sites, or a field")

    def _typical_coupling(self) -> float:
        strengths = self.block.strengths
        if self.hamiltonian.diluted and not strengths.any():  # as may happen in a small sample
            strengths = np.abs(self.hamiltonian.exchange)
        if not (coupled := strengths[strengths != 0]).size:
            return 0.0
        # Most bonds of a material are weak and far, and must not count as much as the few strong ones.
        return float(coupled @ coupled / coupled.sum()) if self.magnet else math.sqrt(np.mean(coupled**2))

    @abstractmethod
    def energy(self, spins: np.ndarray) -> np.ndarray:
        """The total energy of each configuration, as pools store them."""

    @abstractmethod
    def vectors_of(self, spins: np.ndarray) -> np.ndarray:
        """Likewise as `[..., site, component]`, with a mean of 0 between random states and a length of at most 1."""

    @abstractmethod
    def _order_with(self, patterns: np.ndarray | None) -> Order:
        """As far as it depends on the kind of spin."""

    def describe(self) -> dict[str, str]:
        boundaries, described = [BOUNDARIES[not axis] for axis in self.choices.periodic], self.hamiltonian.describe()
        entries = {key: described.pop(key, "") for key in ("model", "lattice", "cell")} | {
            "size": format_size(self.shape) if self.shape else "",
            "boundaries": " ".join(boundaries if len(set(boundaries)) > 1 else set(boundaries) - {"periodic"}),
            **described,
            "wave_vector": wave_as_text(self.wave) if self.wave else "",
            "order_axes": self.choices.order_axes,
            "bin_width": repr(self.levels.step) if self.levels.binned else "",
        }
        entries |= {key: entries.pop(key, "") for key in ("bonds", "hamiltonian")}  # last, since they are long
        return {key: value for key, value in entries.items() if value}

    def __repr__(self) -> str:
        names = " ".join(dict.fromkeys(site.name for site in self.magnet.sites)).strip() if self.magnet else ""
        return super().__repr__().replace("lattice=cell", f"sites={names}" if 0 < len(names) < 30 else "lattice=cell")

    def changed(self, **choices: Any) -> Self:
        return type(self)(self.hamiltonian, replace(self.choices, **choices))

    def resized(self, size: Size) -> Self:
        if not self.hamiltonian.cell:
            raise MacroMCError("a model from a bond file has no other sizes; estimate its DOS directly")
        choices, width = self.choices.sized(self.hamiltonian, size), self.levels.step if self.levels.binned else None
        try:
            return type(self)(self.hamiltonian, replace(choices, bin_width=width))
        except MacroMCError as error:
            raise MacroMCError(f"at the size {format_size(choices.shape)}, {error}") from error

    def with_bins(self, width: float) -> Self:
        return self.changed(bin_width=width)

    @cached_property
    def periodicity(self) -> Periodicity | None:
        """Of the couplings, unless they are random."""
        if self.hamiltonian.bonds:
            return wave_vectors.periodicity_of_graph(self.lattice, self.couplings)
        return None if self.hamiltonian.disorder else self._crystal

    @property
    def _crystal(self) -> Periodicity:
        return wave_vectors.periodicity_of_block(self.lattice, self.hamiltonian.exchange, self.magnet)

    @cached_property
    def favoured(self) -> wave_vectors.Favoured:
        return wave_vectors.favoured_waves(self.periodicity or self._crystal)

    @cached_property
    def regular(self) -> bool:
        """Whether all cells are alike."""
        return bool(self.periodicity and not self.disordered and (self.magnet or np.ptp(self.fields) == 0))

    @cached_property
    def ordering(self) -> tuple[np.ndarray | None, np.ndarray]:
        """Signs of the sites that satisfy every bond, unless it is frustrated; and the sizes of its uncoupled parts."""
        coupled = self.block.strengths != 0
        return Lattice(self.n_sites, self.lattice.bonds[coupled]).gauge(self.couplings[coupled] < 0)

    @property
    def ferromagnetic(self) -> bool:
        return self.block.matrices is None and bool((self.couplings >= 0).all())

    @property
    def field_agrees(self) -> bool:
        """Whether the fields leave a ferromagnet with one valley, or there are none."""
        return not self.in_field or (self.ferromagnetic and not (self.fields.min() < 0 < self.fields.max()))

    def _glassy_temperature(self) -> float:
        """About where random couplings freeze."""
        return 0.0 if self.regular else math.sqrt(self.couplings @ self.couplings / (2 * self.n_sites))

    @cached_property
    def pair_couplings(self) -> np.ndarray:
        """Summed for each pair of sites, since a short periodic side joins some twice."""
        ends = np.sort(self.lattice.bonds.astype(np.int64), axis=1)
        _, pair = np.unique(ends[:, 0] * self.n_sites + ends[:, 1], return_inverse=True)
        return np.bincount(pair, self.couplings)

    @cached_property
    def random_energy(self) -> tuple[float, float]:
        """Exact for exchange and a field, since any two such terms of a random state are independent."""
        (bond, bond_variance), (along, along_variance) = self.random_bond, self.random_along
        further = self.hamiltonian.site_terms(self.spin.vectors)
        mean = bond * self.couplings.sum() - along * self.fields.sum() + self.n_sites * further.mean()
        variance = bond_variance * (self.pair_couplings**2).sum() + along_variance * (self.fields @ self.fields)
        variance += self.n_sites * further.var() + (self.levels.step**2 / 12 if self.levels.binned else 0)
        of_matrices = self.block.random_moments()
        return float(mean) + of_matrices[0], float(variance) + of_matrices[1]

    @cached_property
    def _patterns(self) -> tuple[np.ndarray | None, str]:
        """And where they come from."""
        if self.wave:
            return wave_vectors.chosen_wave(self.lattice, self.wave), ""
        hamiltonian = self.hamiltonian
        # All samples of a diluted magnet have one order, whichever bonds each has lost.
        aligned = self.ferromagnetic and not (hamiltonian.diluted and (hamiltonian.exchange < 0).any())
        if hamiltonian.glass or aligned or hamiltonian.disorder:
            return None, ""
        signs, parts = self.ordering
        if not self.hamiltonian.bonds or (self.choices.waves_of_bonds and (signs is None or len(parts) > 1)):
            if self.periodicity:
                patterns, waves = self.favoured[:2]
                return patterns, f"{_counted(patterns)} at the wave vector {'; '.join(map(wave_as_text, waves))}"
            if signs is None and (modes := wave_vectors.favoured_modes(self.lattice, self.couplings)) is not None:
                return modes, f"{_counted(modes)} of the lowest energy"
            if signs is None:
                return None, "uniform, since the couplings are frustrated and do not repeat along the sites' numbers"
        return (None, "") if signs is None else (signs[None], "the signs that satisfy every bond")

    @cached_property
    def _staggering(self) -> np.ndarray | None:
        """The patterns, unless the order is uniform."""
        patterns = self._patterns[0]
        return None if patterns is None or (len(patterns) == 1 and np.allclose(patterns, patterns[0, 0])) else patterns

    @property
    def waves_of_bonds(self) -> bool:
        """Whether its order is a wave that was found in a bond file."""
        signs, patterns = self.ordering[0], self._staggering if self.hamiltonian.bonds else None
        return patterns is not None and (signs is None or not np.array_equal(patterns, [signs]))

    @property
    def measured_axes(self) -> tuple[int, ...]:
        """Those of the symmetry's frame along which the order is measured."""
        if not (chosen := self.choices.order_axes):
            return self.symmetry.easy_axes
        return tuple(axis for axis, letter in enumerate(self.symmetry.letters) if letter in chosen)

    @cached_property
    def order(self) -> Order:
        sign = (-1 if self.fields.sum() < 0 else 1) if self.in_field else 0
        order, axes = self._order_with(self._staggering), self.measured_axes
        # The net moment stays in view where a term or a bond file takes the order parameter away from it.
        net = (len(axes) < order.components and order.patterns is None) or (self.waves_of_bonds and not order.colours)
        hard = tuple(axis for axis in range(order.components) if axis not in axes)
        order = replace(order, field=sign, spontaneous=not self.hamiltonian.glass, hard_axes=hard, net=net)
        if self.in_field and self.continuous and (order.components == 3 or self.symmetry.turned):
            order = replace(order, frame=self.symmetry.frame, across=self.symmetry.across)
        return order.of_material(self.magnet) if self.magnet else order

    @property
    def field_pulls_on_pattern(self) -> bool:
        """As on a ferrimagnet's, which rounds off a transition along the field. Among vacancies it pulls at random,
        even if that cancels over one whole sample."""
        if not self.in_field or (patterns := self.order.patterns) is None:
            return False
        return self.hamiltonian.diluted or bool(np.abs(patterns @ self.fields).max() > 1e-6 * np.abs(self.fields).sum())

    def order_amplitudes(self, vectors: np.ndarray) -> np.ndarray:
        """From `[..., site, component]` to `[..., pattern, axis of the symmetry's frame]`."""
        patterns = np.ones((1, self.n_sites)) if self.order.patterns is None else self.order.patterns
        return patterns @ vectors @ self.symmetry.frame.T / self.n_sites

    @property
    def remarks(self) -> dict[str, str]:
        patterns, origin = self._patterns
        told = [origin] if origin and (patterns is None or self.order.patterns is not None) else []
        if self.order.hard_axes and self.order.name:
            easy = self.symmetry.frame[list(self.measured_axes)]
            told.append(f"along {' and '.join(map(axis_name, easy))}")
        remarks = {"order": ", ".join(told), "parts": self.parts_remark}
        return {key: text for key, text in remarks.items() if text} | self.units

    @property
    def units(self) -> dict[str, str]:
        return {"units": _UNITS.format(self.magnet.unit)} if self.magnet and self.magnet.unit else {}

    @property
    def parts_remark(self) -> str:
        """Empty if the model is in one piece, but for the few spins that vacancies cut off."""
        sizes = self.ordering[1]
        if len(sizes) == 1 or (self.hamiltonian.diluted and 2 * sizes.max() > self.n_sites):
            return ""
        each = f"{sizes.min()} to {sizes.max()}" if np.ptp(sizes) else str(sizes[0])
        remark = f"{len(sizes)} uncoupled parts of {each} site{'s' if sizes.max() > 1 else ''}"
        if self.in_field:
            return f"{remark}, so that what is reported is of all of them together"
        name, share = "overlap" if self.hamiltonian.glass else "order parameter", np.linalg.norm(sizes) / self.n_sites
        return (
            f"{remark}. Each orders on its own, so the {name} of the whole reaches only about {share:.3g} of its full "
            "value, and its susceptibility, Binder cumulant and correlation length are not those of a part"
        )

    @property
    def observables(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self.order.recorded)

    @property
    def order_parameter(self) -> str | None:  # type: ignore[override]
        return self.order.name

    def moments(self, series: Columns) -> dict[str, np.ndarray]:
        return self.order.moments(series)

    def derive(self, means: Columns, temperature: np.ndarray) -> dict[str, np.ndarray]:
        return self.order.derive(means, temperature)

    def moment_rounding(self, means: Columns) -> Columns:
        return self.order.moment_rounding(means)


def _counted(patterns: np.ndarray) -> str:
    return f"{len(patterns)} pattern{'s' if len(patterns) > 1 else ''}"
