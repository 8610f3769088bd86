"""The symmetry of a Hamiltonian in the space of its spins. It is found by trying each term on some spins, so that a new
term cannot leave a move, a mirrored Ω or an order parameter in use that it has made wrong."""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np

from macromc.models.block import Block
from macromc.models.hamiltonian import Hamiltonian
from macromc.models.options import listed
from macromc.models.spins import UnitVectors
from macromc.runtime.errors import MacroMCError

Axes = tuple[int, ...]

_LETTERS = "xyz"
_GENERAL = np.array([0.31, 0.47, 0.83])  # a direction that no term favours
_EASY = 0.05  # the share of the order that makes an axis an easy one
_SINGLE = 1e-7  # a smaller asymmetry of a matrix is lost in the walk's precision


@dataclass(frozen=True)
class Symmetry:
    """Its axes are the rows of `frame`, of which the first lies along any field. Walkers hold their spins in it.

    A reflection along any direction within one set of `mirrors` keeps every term but the field, which clusters weigh
    by themselves. For spins of few states, a set of all axes stands for the mirrors of their kind.
    """

    full: bool  # there is only isotropic exchange, so that every symmetry of a single spin holds
    reverses_energy: bool  # reversing one spin of each bond gives −E
    easy_axes: Axes  # those along which the spins order
    frame: np.ndarray = field(compare=False)
    mirrors: tuple[Axes, ...] = ()
    one_valley: bool = False  # the mirrors lead from any easy direction to any other, and there is no other minimum
    planar: bool = False  # spins order in the plane of the first two axes, and may wind round a lattice
    twists: bool = False  # and turning them in it changes only the exchange
    across: Axes = ()  # in a field, the further axes along which no symmetry makes the mean moment vanish

    @property
    def isotropic(self) -> bool:
        """But for the field."""
        return self.mirrors == (tuple(range(len(self.frame))),)

    @property
    def turned(self) -> bool:
        return not np.array_equal(self.frame, np.eye(len(self.frame)))

    @property
    def letters(self) -> str:
        """One of x, y and z for each axis: the nearest, as far as no two share one."""
        axes = range(len(self.frame))
        nearest = max(itertools.permutations(axes), key=lambda some: (self.frame[axes, some] ** 2).sum().round(6))
        return "".join(_LETTERS[axis] for axis in nearest)


def symmetry_of(hamiltonian: Hamiltonian, block: Block, spread: np.ndarray | None = None) -> Symmetry:
    """`spread` is that of the order that a Hamiltonian with matrices favours."""
    spin, in_field = hamiltonian.spin, bool(block.fields.any())
    one = spin.vectors[:, None]
    other = one.swapaxes(0, 1) if not isinstance(spin, UnitVectors) else np.roll(one, 7, axis=0)
    on_sites, on_bonds = hamiltonian.site_terms(one), hamiltonian.bond_terms(one, other)
    if not _alike(on_bonds, hamiltonian.bond_terms(other, one)):
        raise MacroMCError("a term on the bonds must treat its two spins alike, since a bond has no direction")
    odd = spin.reversible and not on_sites.any() and _alike(-on_bonds, hamiltonian.bond_terms(one, -other))
    odd = odd and not (in_field or block.constant) and block.on_sites is None
    axes = tuple(range(one.shape[-1]))
    found = Symmetry(not (in_field or hamiltonian.terms or len(block.tensors)), odd, axes, np.eye(len(axes)))
    if not isinstance(spin, UnitVectors):
        # `Tables` admits only terms on the bonds that these mirrors keep.
        kept = all(_alike(on_sites, on_sites[(mirror - np.arange(spin.q)) % spin.q]) for mirror in spin.mirrors)
        return replace(found, mirrors=(axes,) if kept else (), one_valley=not hamiltonian.terms)
    frame = _frame(len(axes), hamiltonian.field_direction, block.tensors, spread)

    def kept_by(change: np.ndarray) -> bool:
        """Term by term, so that a weak one is not lost beside a strong one."""
        change, tensors = frame.T @ change @ frame, block.tensors
        changed = change @ tensors @ change if len(tensors) else tensors
        return (np.abs(changed - tensors).max(axis=(1, 2)) <= _SINGLE * np.abs(tensors).max(axis=(1, 2))).all() and all(
            _alike(alone.site_terms(one), alone.site_terms(one @ change))
            and _alike(alone.bond_terms(one, other), alone.bond_terms(one @ change, other @ change))
            for alone in (replace(hamiltonian, terms=(term,)) for term in hamiltonian.terms)
        )

    mirrors: list[Axes] = []
    for some in (some for count in range(len(axes), 0, -1) for some in itertools.combinations(axes, count)):
        normal = np.where(np.isin(axes, some), _GENERAL[: len(axes)], 0)
        mirror = np.eye(len(axes)) - 2 * np.outer(normal, normal) / (normal @ normal)
        if not set(some) & set().union(*mirrors) and kept_by(mirror):
            mirrors.append(some)
    half_turn = kept_by(np.diag([1, -1, -1][: len(axes)]))
    across = tuple(axis for axis in axes[1:] if in_field and not half_turn and axis not in set().union(*mirrors))
    easy = _easy_axes(hamiltonian, block, frame, spread)
    quadratic = not on_bonds.any() and _alike(on_sites, one**2 @ hamiltonian.site_terms(np.eye(len(axes))))
    return replace(
        found,
        easy_axes=easy,
        frame=frame,
        mirrors=tuple(mirrors),
        one_valley=quadratic and easy in mirrors and _all_content(block, frame[easy[0]]),
        planar=easy == (0, 1),
        twists=easy == (0, 1) and easy in mirrors and not (in_field or on_bonds.any() or len(block.lattice.loops)),
        across=across,
    )


def _frame(components: int, along: np.ndarray | None, tensors: np.ndarray, spread: np.ndarray | None) -> np.ndarray:
    """First `along` any field, and then the easy axes. The normal of any mirror is an axis too, being an eigenvector
    of every matrix. Axes that are alike follow x, y and z, so that every CPU finds the same."""
    if along is None and spread is None:
        return np.eye(components)
    ranking = np.diag([0.0, 0, -1])  # further terms single out z
    if spread is not None:
        squares = tensors @ tensors.swapaxes(1, 2) + tensors.swapaxes(1, 2) @ tensors
        unlike = np.tensordot(2 + np.cos(np.arange(len(squares))), squares, 1)
        ranking = spread + 1e-3 * unlike / (np.trace(unlike) or 1)
    if along is not None:
        beside = np.eye(3) - np.outer(along, along)
        ranking = beside @ ranking @ beside + 2 * np.outer(along, along)
    values, vectors = np.linalg.eigh(ranking[:components, :components])
    frame = np.empty((0, components)) if along is None else along[None, :components]
    for value in values[::-1][len(frame) :]:
        alike = vectors[:, np.abs(values - value) < 1e-10]
        left = alike @ alike.T @ (np.eye(components) - frame.T @ frame)
        row = left[np.argmax(left.diagonal().round(6))]
        frame = np.r_[frame, [row / np.linalg.norm(row)]]
    return frame.round(15) + 0.0


def _easy_axes(hamiltonian: Hamiltonian, block: Block, frame: np.ndarray, spread: np.ndarray | None) -> Axes:
    every = tuple(range(len(frame)))
    if spread is None:
        along, couplings = np.r_[frame, hamiltonian.spin.vectors], block.couplings
        by_axis = len(block.fields) * hamiltonian.site_terms(along)
        for sign in (1, -1):
            by_axis += couplings[sign * couplings > 0].sum() * hamiltonian.bond_terms(along, sign * along)
        best = by_axis[: len(frame)] <= by_axis.min() + 1e-9 * np.abs(by_axis).max()
        feels_field = best[0]
    else:
        shares = (frame @ spread @ frame.T).diagonal()
        best, feels_field = shares > _EASY, shares[0] > 1e-6
    if feels_field and hamiltonian.field_direction is not None:  # which may turn the spins out of their easy axes
        return every
    return tuple(np.flatnonzero(best).tolist()) or every  # an oblique order needs every component


def _all_content(block: Block, axis: np.ndarray) -> bool:
    """Whether each matrix has its least energy with the spins along this axis, in the sense of its isotropic part."""
    on_bonds = block.matrices is None or np.allclose(
        (axis @ block.matrices @ axis)[block.kind] * np.sign(block.couplings), block.strengths, 1e-6, 0
    )
    scale = np.abs(block.site_extremes).max()
    return on_bonds and (
        block.on_sites is None or np.allclose(-axis @ block.on_sites @ axis, block.site_extremes[:, 0], 0, 1e-6 * scale)
    )


def checked_axes(stated: object, components: int) -> str:
    """Their letters, in order."""
    letters, known = set("".join(map(str, listed(stated))).lower()), _LETTERS[:components]
    if not letters or not letters <= set(known):
        raise MacroMCError(f"--order-axes takes some of the letters {known}, not {stated!r:.40}")
    return "".join(sorted(letters))


def axis_name(axis: np.ndarray) -> str:
    """x, y or z, or else its components."""
    nearest = int(np.argmax(np.abs(axis)))
    components = " ".join(f"{part + 0:.3g}" for part in axis.round(3))
    return _LETTERS[nearest] if abs(axis[nearest]) > 0.9995 else f"({components})"


def _alike(one: np.ndarray, other: np.ndarray) -> bool:
    return bool(np.abs(one - other).max() <= 1e-9 * np.abs(one).max())
