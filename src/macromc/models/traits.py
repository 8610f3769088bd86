"""What the analyses ask of a model. These are not attributes of `Model`, whose names belong to users' subclasses."""

from typing import TypeGuard

from macromc.models.base import Model
from macromc.models.lattice_model import LatticeModel


def is_glass(model: Model) -> TypeGuard[LatticeModel]:
    """In place of an order parameter, it has the overlap of two walkers."""
    return isinstance(model, LatticeModel) and model.declared.glass


def is_random(model: Model) -> TypeGuard[LatticeModel]:
    return isinstance(model, LatticeModel) and bool(model.terms.disorder)


def has_surfaces(model: Model) -> bool:
    return isinstance(model, LatticeModel) and not all(model.terms.periodic)


def order_parameter(model: Model) -> str | None:
    """The observable that shows a broken symmetry, if there is one."""
    name = model.order.name if isinstance(model, LatticeModel) else getattr(model, "order_parameter", None)
    return name if isinstance(name, str) else None
