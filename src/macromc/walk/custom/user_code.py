"""The functions of a custom model, and how kernels call them.

A kernel is told which model it walks by the type of a `Tag`. The name of that type holds the key of the model's code,
and so enters both the key of the cache and the symbols of the model's kernels.
"""

import hashlib
import uuid
import warnings
from collections.abc import Sequence
from typing import Any

import numba
from numba import extending, types
from numba.core import cgutils
from numba.core.errors import NumbaPerformanceWarning
from numba.core.registry import cpu_target

from macromc.runtime.lock import one_at_a_time
from macromc.walk.compiler.kernels import UNCACHED, Kernel, refuse_without_compiler
from macromc.walk.compiler.simd import Code, Operand, operation
from macromc.walk.compiler.vector import LANES
from macromc.walk.custom.cache_key import Uncacheable, copies_and_key
from macromc.walk.custom.ranges import ProposeCompiler

_OPTIONS: Any = {"boundscheck": True, "_nrt": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_CODE: dict[str, "UserCode"] = {}


class Uncompilable(Exception):
    """Holds Numba's reason."""


class UserCode:
    """Callers of `energy`, `propose` and `measure`, which are compiled when a kernel that is not cached needs them."""

    def __init__(self, key: str, functions: Sequence[Kernel]) -> None:
        energy, measure = (numba.njit(**_OPTIONS)(function) for function in functions[::2])
        propose = numba.njit(**_OPTIONS, forceinline=True, pipeline_class=ProposeCompiler)(functions[1])

        def energies(rows: Any, n_sites: int, data: Any, out: Any) -> None:
            for walker in range(LANES):
                out[walker] = energy(rows[walker][:n_sites], data)

        def measurements(rows: Any, n_sites: int, data: Any, out: Any) -> None:
            for walker in range(LANES):
                out[walker] = 0
                measure(rows[walker][:n_sites], data, out[walker])

        def proposals(rows: Any, data: Any, site: int, uniforms: Any, news: Any, changes: Any) -> None:
            for walker in range(LANES):
                news[walker], changes[walker] = propose(rows[walker], data, site, uniforms[walker])

        def proposal(state: Any, data: Any, site: int, uniform: float) -> Any:
            return propose(state, data, site, uniform)

        self._callers = {}
        for caller in (energies, measurements, proposals, proposal):
            caller.__qualname__ += key
            self._callers[caller.__name__] = numba.njit(**_OPTIONS, forceinline=caller is proposal)(caller)
        self.tag = Tag(key)
        self.not_vectorised = ""  # the reason, once that has been tried

    def compiled(self, caller: str, *arguments: Any) -> Any:
        """Numba's result of compiling for these types."""
        try:
            with one_at_a_time, warnings.catch_warnings():
                if caller == "proposal":  # such as np.dot, which would copy the walker's column at every call
                    warnings.filterwarnings("error", r"(?s).*contiguous arrays", NumbaPerformanceWarning)
                self._callers[caller].compile(arguments)
        except Exception as error:  # not all of Numba's refusals are a `NumbaError`
            lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Failed in")]
            raise Uncompilable("\n".join(lines[:12]) or type(error).__name__) from error
        return self._callers[caller].overloads[arguments]


def user_code(functions: Sequence[Kernel], kinds: object) -> UserCode:
    """One for all models with the same code and the same `kinds` of arrays."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        refuse_without_compiler()
    functions = [getattr(function, "py_func", function) for function in functions]
    try:
        functions, key = copies_and_key(*functions)
        key = hashlib.sha256(repr((key, kinds)).encode()).hexdigest()[:32]
    except Uncacheable:
        key = UNCACHED + uuid.uuid4().hex
    with one_at_a_time:
        cpu_target.target_context.refresh()  # unlike the built-in kernels, this code may call Numba's run time
        return _CODE.setdefault(key, UserCode(key, functions))


class Tag(tuple[()]):
    """Numba's dispatcher takes it for a named tuple, whose type it finds again quickly by the names of the fields."""

    _asdict = None
    _fields: tuple[str]

    def __new__(cls, key: str) -> "Tag":
        tag = super().__new__(cls, (0,))  # type: ignore[arg-type]
        tag._fields = (key,)
        return tag


class _TagType(types.Dummy):
    @property
    def code(self) -> UserCode:
        return _CODE[self.name.removeprefix("Model_")]


extending.register_model(_TagType)(extending.models.OpaqueModel)
extending.typeof_impl.register(Tag)(lambda tag, _: _TagType(f"Model_{tag._fields[0]}"))
extending.unbox(_TagType)(lambda kind, value, call: extending.NativeValue(call.context.get_dummy_value()))


def emit_call(code: Code, compiled: Any, values: Sequence[Any]) -> Any:
    """Arrays are lent without their owner, so that the counting of references to them can be dropped."""
    lent = []
    for kind, value in zip(compiled.signature.args, values, strict=True):
        if isinstance(kind, types.Array):
            array = code.array(Operand(kind, value))
            array.meminfo = array.meminfo.type(None)
            value = array._getvalue()
        lent.append(value)
    code.context.add_linking_libs([compiled.library])
    return code.context.call_internal(code.builder, compiled.fndesc, compiled.signature, lent)


def _compiled(tag: Any, caller: Any, arguments: Any) -> Any:
    return tag.code.compiled(caller.literal_value, *arguments)


@operation(lambda *kinds: _compiled(*kinds).signature.return_type, prefer_literal=True)
def call_user(code: Code, tag: Operand, caller: Operand, arguments: Operand) -> Any:
    """In a kernel: one of the callers of `UserCode`, by its name, with a tuple of arguments."""
    values = cgutils.unpack_tuple(code.builder, arguments.value)
    return emit_call(code, _compiled(tag.kind, caller.kind, arguments.kind), values)
