"""Walkers of unit vectors."""

import math

import numpy as np

from macromc.models.terms import TERMS
from macromc.models.unit_vectors import UnitVectorModel
from macromc.walk.compiler.vector import LANES
from macromc.walk.spins.bond_matrices import MatrixSpins, matrix_table
from macromc.walk.spins.graph import make_graph
from macromc.walk.spins.order import order_sums
from macromc.walk.spins.terms import NAMES
from macromc.walk.spins.unit_vectors import UnitVectorSpins
from macromc.walk.team import LatticeTeam, aligned_zeros, once_per_model


class UnitVectorTeam(LatticeTeam[UnitVectorModel]):
    def _prepare(self) -> None:
        self.configuration = aligned_zeros((self.model.n_sites, self.model.spin.components, LANES), np.float32)
        self.configuration[:] = (self.model.initial_vectors() @ self.model.symmetry.frame.T)[..., None]
        state = self.configuration.reshape(-1)
        self.spins = self._shared()._replace(state=state, drift=self.drift, order=order_sums(self.model.order))

    @once_per_model
    def _shared(self) -> UnitVectorSpins:
        model, lattice, components = self.model, self.model.lattice, self.model.spin.components
        unit, block, frame = model.unit_of("energy"), model.block, model.symmetry.frame
        couplings, fields = (model.couplings / unit).astype(np.float32), (model.fields / unit).astype(np.float32)
        terms = dict(model.hamiltonian.terms)
        strengths = [terms.get(name, 0) / (unit if TERMS[name].on_site else 1) for name in NAMES]
        further = bool(terms) or block.on_sites is not None
        matrices: tuple[np.ndarray, ...] = ()
        on_sites = np.empty((0, 3, 3)) if block.on_sites is None else frame @ block.on_sites @ frame.T / unit
        on_sites = on_sites[:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]] * [1, 1, 1, 2, 2, 2]
        if block.matrices is None:
            table = lattice.neighbour_table(couplings)
        else:
            assert block.kind is not None
            entries, forth, back = matrix_table(turned := frame @ block.matrices @ frame.T / unit, block.kind)
            table, matrices = lattice.neighbour_table(forth, back), (entries, forth)
            couplings = turned[block.kind, 0, 0].astype(np.float32)  # those that a twist feels
        to_xyz = np.pad(frame.T, (0, 3 - components)).ravel() if terms and model.symmetry.turned else np.empty(0)
        return (MatrixSpins if matrices else UnitVectorSpins)(
            model.n_sites,
            np.empty(0),
            (0,) * components,
            make_graph(*table, fields),
            lattice.bonds.astype(np.uint32),
            couplings,
            fields if model.in_field or further else fields[:0],
            (0,) if further else (),
            np.array(strengths, np.float32),
            to_xyz.astype(np.float32),
            np.ascontiguousarray(on_sites, np.float32),
            matrices,
            np.array([np.isin(range(3), axes) for axes in model.symmetry.mirrors], np.float32).reshape(-1, 3),
            self._twists(couplings),
            *model.plaquettes(),
            # Bins are about as wide as the lowest temperature of interest, and thermal angles go as √T.
            # Finer bins must not make the steps tiny.
            turn=float(np.clip(1.1 * math.sqrt(model.levels.step / model.energy_scale), 0.2, 1.5)),
            bottom=(self.bottom - block.constant) / unit,
            quanta_per_energy=unit / self.quantum,
            drift=self.drift,
            order=order_sums(model.order),
        )

    def _twists(self, couplings: np.ndarray) -> np.ndarray:
        twists = np.zeros((len(couplings) if self.model.twistable else 0, 4), np.float32)
        if self.model.twistable:
            along = self.model.twist_vectors()
            along /= math.sqrt(self.model.n_sites * along.shape[1])
            twists[:, : 1 + along.shape[1]] = np.c_[(along**2).sum(axis=1), along] * couplings[:, None]
        return twists

    def _disorder(self) -> None:
        vectors = self.random.normal(size=self.configuration.shape)
        self.configuration[:] = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    def _energy_of(self, walker: int) -> float:
        return float(self.model.energy_of(self.configuration[..., walker] @ self.model.symmetry.frame))

    def lattices(self) -> np.ndarray:
        vectors = self.configuration.transpose(2, 0, 1).astype(float)
        if self.model.symmetry.turned:
            vectors = vectors @ self.model.symmetry.frame
        return np.arctan2(vectors[..., 1], vectors[..., 0]) if self.model.planar else vectors
