"""Hands the kernels' named tuples round by address.

Numba would spell out every field of every array in them at each call, and most of the time for compiling would go
into writing that and taking it out again. Once the calls are inlined, LLVM keeps the fields in registers as before.
"""

import hashlib
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import models, register_model

from macromc.walk.compiler.simd import Code, Operand, operation


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target, self.instance_class = target, target.instance_class
        super().__init__(f"&{target}")

    @property
    def mangling_args(self) -> Any:
        """Short, since it goes into the name of every piece, and the same in every process, since those are cached."""
        return f"{self.instance_class.__name__}_{hashlib.sha256(self.name.encode()).hexdigest()[:16]}", ()


def _referred(kind: Any) -> Any:
    """A user's own tuples stay as the user's code expects them."""
    named = isinstance(kind, types.NamedTuple | types.NamedUniTuple)
    ours = named and kind.instance_class.__module__.startswith("macromc.walk.")
    return Reference(kind) if ours else kind


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:  # type: ignore[override]
        return _referred(kind.target[kind.target.fields.index(name)]) if name in kind.target.fields else None


@lower_getattr_generic(Reference)
def _field(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    number = kind.target.fields.index(name)
    whole = builder.bitcast(address, context.get_value_type(kind.target).as_pointer())
    field = cgutils.gep_inbounds(builder, whole, 0, number)
    nested = isinstance(_referred(kind.target[number]), Reference)
    return builder.bitcast(field, cgutils.voidptr_t) if nested else builder.load(field)


@operation(_referred)
def refer(code: Code, value: Operand) -> Any:
    """To a copy, which lasts as long as the calling function."""
    if not isinstance(code.result, Reference):
        return value.value
    whole, kind = value.value, code.context.get_value_type(code.result.target)
    if isinstance(value.kind, Reference):
        whole = code.builder.load(code.builder.bitcast(whole, kind.as_pointer()))
    return code.builder.bitcast(cgutils.alloca_once_value(code.builder, whole), cgutils.voidptr_t)
