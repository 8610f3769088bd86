"""The lattices that stand for the infinite one: of one shape, without surfaces, and of sizes that suit the order."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from macromc.models.base import Model, facts_of
from macromc.models.build import build_model, has_vacancies, make_model, named
from macromc.models.hamiltonian import Hamiltonian
from macromc.models.lattice import Size, as_size, format_size, refuse_loops
from macromc.models.lattice_model import LatticeModel
from macromc.models.wave_vectors import misfit
from macromc.runtime.errors import MacroMCError, log
from macromc.sampling.run.study import model_for, with_bins_for
from macromc.transitions.usual_sizes import LONGEST_PERIOD, usual_sizes

FEWEST_SIZES = 3  # sizes
_WIDE_ENOUGH = 1.5  # the largest size over the smallest

Shape = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Lattices:
    """`asked` has the user's models, ascending, and `shapes` those that are sampled. `notes` say how they differ.

    An axis that is not `growing`, as across a film, belongs to the Hamiltonian. Vacancies are `averaged` over, unless
    the user has chosen their seed.
    """

    asked: list[Model]
    shapes: list[Shape]
    growing: tuple[bool, ...]
    fixed_bins: bool
    averaged: bool = False
    notes: dict[str, str] = field(default_factory=dict)

    @cached_property
    def models(self) -> list[Model]:
        return [self._periodic(shape) for shape in self.shapes]

    def model(self, number: int, coldest: float, disorder_seed: int | None = None) -> Model:
        model = self.models[number]
        if disorder_seed is not None:
            assert isinstance(model, LatticeModel)
            model = type(model)(replace(model.hamiltonian, disorder_seed=disorder_seed), model.choices)
        return model if self.fixed_bins else with_bins_for(model, coldest)

    def length(self, shape: Shape) -> int:
        return max(itertools.compress(shape, self.growing))

    @property
    def dimension(self) -> int:
        """From the numbers of sites, since an own model need not state its shape."""
        small, large = self.models[0], self.models[-1]
        return round(math.log(large.n_sites / small.n_sites, self.length(large.shape) / self.length(small.shape)))

    @property
    def hamiltonian(self) -> dict[str, str]:
        """The description of what was asked for, less what changes with the size."""
        small, large = (facts_of(model).describe() for model in self.asked[:2])
        ours = ("bin_width", "disorder_seed") if self.averaged else ("bin_width",)
        shared = {key: value for key, value in small.items() if large.get(key) == value and key not in ours}
        fixed = [str(side) for side, grows in zip(self.shapes[0], self.growing, strict=True) if not grows]
        return shared | ({"thickness": "x".join(fixed)} if fixed else {})

    @property
    def closed(self) -> bool:
        """Whether open boundaries were made periodic."""
        first = self.asked[0]
        return isinstance(first, LatticeModel) and not all(itertools.compress(first.lattice.periodic, self.growing))

    @property
    def order_axes(self) -> str:
        """If any were chosen."""
        return first.choices.order_axes if isinstance(first := self.asked[0], LatticeModel) else ""

    def _periodic(self, shape: Shape) -> Model:
        first, given = self.asked[0], {model.shape: model for model in self.asked}
        if shape in given and not self.closed:
            return given[shape]
        assert isinstance(first, LatticeModel)
        periodic = tuple(bool(axis) for axis in np.logical_or(first.lattice.periodic, self.growing))
        return first.changed(shape=shape, periodic=periodic)


def lattices_for(
    model: Model | Hamiltonian | str | None, sizes: Sequence[Size | str] | str | None, options: dict[str, Any]
) -> Lattices:
    """Each size is built, so that one that does not suit the model is refused before any work."""
    if not isinstance(model, Model):
        model, options = named(model, options)
    model = model if isinstance(model, Model) else str(model)
    if "size" in options or "bonds" in options:
        raise MacroMCError("a transition needs a lattice at several sizes, so it takes no size and no bonds")
    random_bonds = "disorder" in options or str(model).lower() == "ea"
    if averaged := has_vacancies(options) and not (random_bonds or "disorder_seed" in options):
        options = options | {"disorder_seed": 0}
    if sizes is None:
        sizes = usual_sizes(lambda size: _built(model, size, options, again=True), averaged)
        log.info("sizes: %s", ",".join(map(str, sizes)))
    listed = sizes.split(",") if isinstance(sizes, str) else sizes if isinstance(sizes, Iterable) else []
    built = [_built(model, as_size(size), options, again=number > 0) for number, size in enumerate(listed)]
    asked = [each for _, each in sorted({each.shape: each for each in built}.items())]
    shapes = [each.shape for each in asked]
    growing = _growing_axes(shapes)
    fixed_bins = isinstance(model, Model) or options.get("bin_width") is not None
    lattices = Lattices(asked, shapes, growing, fixed_bins, averaged)
    if lattices.length(shapes[-1]) < _WIDE_ENOUGH * lattices.length(shapes[0]):
        raise MacroMCError(f"the largest size must be at least {_WIDE_ENOUGH:g} times the smallest")
    if isinstance(smallest := asked[0], LatticeModel) and smallest.symmetry.planar:
        refuse_loops(smallest.lattice, ", which leaves no helicity")
    if lattices.closed:
        lattices.notes["boundaries"] = "judged on periodic lattices, since surfaces hide the bulk's transition"
    lattices = _unfrustrated(lattices) if sum(growing) > 1 else lattices
    if isinstance(sampled := lattices.models[0], LatticeModel) and sampled.field_pulls_on_pattern:
        lattices.notes["field"] = _pull_of_field(sampled)
    return lattices


def _pull_of_field(model: LatticeModel) -> str:
    if model.hamiltonian.diluted:
        return "among vacancies the field pulls on the order at random, which may round the transition off"
    canting = ", unless the spins cant" if model.order.components > 1 and not model.order.colours else ""
    return f"the field pulls on the order, as on a ferrimagnet's, and so rounds its transition off{canting}"


def _built(model: Model | str, size: Size, options: dict[str, Any], again: bool) -> Model:
    if isinstance(model, Model):
        return model_for(model.resized(size), options, math.inf)
    return build_model(model, size=size, **options) if again else make_model(model, size, **options)


def _growing_axes(shapes: list[Shape]) -> tuple[bool, ...]:
    if len(shapes) < FEWEST_SIZES:
        raise MacroMCError(f"a transition needs {FEWEST_SIZES} different sizes or more, such as 8,12,16,24,32")
    growing = np.ptp(shapes, axis=0) > 0
    for small, large in itertools.pairwise(np.array(shapes)):
        products = np.outer(small[growing], large[growing])
        if (products != products.T).any():
            named = " and ".join(format_size(tuple(shape)) for shape in (small, large))
            raise MacroMCError(f"the sizes must have one shape, but for sides that never change, and {named} differ")
    return tuple(growing.tolist())


def _unfrustrated(lattices: Lattices) -> Lattices:
    """A size that forces a wall into the order gives way to the next one that does not."""
    first, growing = lattices.asked[0], np.array(lattices.growing)
    if not isinstance(first, LatticeModel) or first.hamiltonian.disorder or (first.ferromagnetic and not first.wave):
        return lattices
    multiples = [math.gcd(*itertools.compress(shape, growing)) for shape in lattices.shapes]

    def shape_at(multiple: int) -> Shape:
        return tuple(np.where(growing, np.array(first.shape) // multiples[0] * multiple, first.shape).tolist())

    tried = sorted({*range(1, 2 * LONGEST_PERIOD + 1), *multiples})
    misfits = [misfit(lattices.asked[-1].periodicity, first.wave, shape_at(multiple), growing) for multiple in tried]  # type: ignore[attr-defined]
    fitting = [multiple for multiple, own in zip(tried, misfits, strict=True) if own < min(misfits) + 1e-9]
    if not (unfit := [shape_at(multiple) for multiple in multiples if multiple not in fitting]):
        return lattices
    note, period = (
        f"the order that the couplings favour is frustrated at the size{'s' if unfit[1:] else ''} {_listed(unfit)}",
        fitting[0],
    )
    if period > LONGEST_PERIOD:
        return replace(lattices, notes=lattices.notes | {"sizes": f"{note}; its period is long, or fits no lattice"})
    if not first.continuous and np.count_nonzero(first.hamiltonian.shells) > 1:
        period = math.lcm(period, 2)  # spins of few states may prefer stripes to the best wave
    rounded = (-(-multiple // period) * period for multiple in multiples)
    shapes = [shape_at(each) for each in itertools.accumulate(rounded, lambda last, own: max(own, last + period))]
    return replace(
        lattices, shapes=shapes, notes=lattices.notes | {"sizes": f"{note}, so the sizes are {_listed(shapes)}"}
    )


def _listed(shapes: list[Shape]) -> str:
    return " ".join(map(format_size, shapes))
