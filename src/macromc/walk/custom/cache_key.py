"""The key under which a user's compiled functions are cached: a digest of their code and of the values that they name.

Numba builds global values into its code. So copies that hold those values are compiled, and not the originals, which
may be changed later, or may call helpers that were compiled with other values.
"""

import hashlib
import marshal
import sys
from collections.abc import Iterator
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import builtin_registry

from macromc.walk.compiler.kernels import Kernel

# What these offer is fixed by the versions in the key of the cache.
_LIBRARIES = ("builtins", "math", "cmath", "operator", "_operator", "random", "numpy", "numba")
_PLAIN = (type(None), bool, int, float, complex, str, bytes)


class Uncacheable(Exception):
    """The code names something of which a change might go unseen."""


def copies_and_key(*functions: Kernel) -> tuple[list[Kernel], str]:
    """Raises `Uncacheable`."""
    copier = _Copier()
    copies: list[Kernel] = [copier.function(function) for function in functions]
    key = hashlib.sha256(repr(copier.seen).encode()).hexdigest()[:32]
    # Numba names the symbol of a function's environment after the function, and a process has one for each name.
    for number, copy in enumerate(copier.functions):
        copy.__code__ = _changed(copy.__code__, co_qualname=f"{copy.__name__}_{key}_{number}")
        copy.__qualname__ = copy.__code__.co_qualname
    return copies, key


class _Copier:
    def __init__(self) -> None:
        self.seen: list[object] = [np.__version__]
        self.functions: list[FunctionType] = []
        self._helpers: dict[int, Any] = {}
        self._modules: dict[tuple, ModuleType] = {}
        self._foreign = {"objmode", *_overloaded_names()}

    def function(self, original: Any) -> FunctionType:
        if not isinstance(original, FunctionType) or original.__kwdefaults__:
            raise Uncacheable(repr(original))
        code, names = original.__code__, sorted(set(_names(original.__code__)))
        if self._foreign.intersection(names) or CellType() in (original.__closure__ or ()):
            raise Uncacheable(f"{original.__name__} may run code from elsewhere")
        # Without its place in the file, so that a new comment costs no compiling.
        self.seen.append(marshal.dumps(_changed(code, co_filename="", co_firstlineno=1, co_linetable=b""), 2))
        # Cached code names its module, which must be one that every process has.
        namespace = {**self._named(original.__globals__, names), "__name__": __name__}
        cells = tuple(CellType(self._value(cell.cell_contents, names)) for cell in original.__closure__ or ())
        self.functions.append(FunctionType(code, namespace, None, self._value(original.__defaults__, names), cells))
        return self.functions[-1]

    def _named(self, namespace: dict[str, Any], names: list[str]) -> dict[str, Any]:
        """Attributes count as names too, which at worst takes in a value that is not read."""
        self.seen.append(found := [name for name in names if name in namespace])
        return {name: self._value(namespace[name], names) for name in found}

    def _value(self, value: Any, names: list[str]) -> Any:
        if type(value) in _PLAIN or isinstance(value, np.dtype | numba.types.Number | numba.types.Boolean):
            self.seen.append((type(value).__name__, value))
        elif (type(value) is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
            value = value.copy("K")
            self.seen.append((type(value), value.dtype, value.shape, value.strides))
            self.seen.append(hashlib.sha256(value.tobytes()).digest())
        elif type(value) is tuple or (isinstance(value, tuple) and hasattr(value, "_make")):
            self.seen.append((getattr(value, "_fields", None), len(value)))
            return getattr(value, "_make", tuple)([self._value(item, names) for item in value])
        elif isinstance(value, CPUDispatcher):
            return self._helper(value)
        elif (name := _library_name(value)) and value.__name__ not in self._foreign:
            self.seen.append(name)
        elif type(value) is ModuleType and "__getattr__" not in vars(value):
            self.seen.append(value.__name__)
            if (key := (value, *names)) not in self._modules:  # which may name each other
                self._modules[key] = ModuleType(value.__name__)
                vars(self._modules[key]).update(self._named(vars(value), names))
            return self._modules[key]
        else:
            raise Uncacheable(f"a value of the type {type(value).__name__}")
        return value

    def _helper(self, helper: Any) -> Any:
        if id(helper) not in self._helpers:
            options = {**helper.targetoptions, "boundscheck": True}
            if not helper._can_compile or helper.locals or options.get("parallel") or not options.get("nopython"):
                raise Uncacheable(f"the helper {helper.__name__}, with its own types or options")
            self.seen.append(sorted(options.items()))
            self._helpers[id(helper)] = None
            self._helpers[id(helper)] = numba.jit(**{"forceinline": True, **options})(self.function(helper.py_func))
        elif self._helpers[id(helper)] is None:
            raise Uncacheable("recursion, which Numba links only while it compiles")
        self.seen.append(("helper", list(self._helpers).index(id(helper))))
        return self._helpers[id(helper)]


def _library_name(value: Any) -> str | None:
    """Of a library's module, or of a function or class that it offers under its own name."""
    name = getattr(value, "__name__", "")
    if isinstance(value, ModuleType):
        return name if name.partition(".")[0] in _LIBRARIES else None
    home = getattr(value, "__module__", None) or ("numpy" if isinstance(value, np.ufunc | BuiltinFunctionType) else "")
    offered = home.partition(".")[0] in _LIBRARIES and getattr(sys.modules.get(home), name, None) is value
    return f"{home}.{name}" if offered else None


def _overloaded_names() -> Iterator[str]:
    """Of the libraries' functions, and of methods, that someone else has taught Numba."""
    named = [(getattr(template, "_attr", ""), template) for template in builtin_registry.attributes]
    for value, kind in builtin_registry.globals:
        named += [(value, template) for template in getattr(kind, "templates", ())]
    for target, template in named:
        overload = getattr(template, "_overload_func", None)
        # Those of Numba's jitclass are made by exec, and have no module of their own.
        home = getattr(overload, "__module__", "numba") or getattr(overload, "__globals__", {}).get("__name__", "")
        if home.partition(".")[0] not in ("numba", "macromc") and (isinstance(target, str) or _library_name(target)):
            yield getattr(target, "__name__", target)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _changed(code: CodeType, **changes: Any) -> CodeType:
    """And the code within it."""
    constants = tuple(_changed(item, **changes) if isinstance(item, CodeType) else item for item in code.co_consts)
    return code.replace(co_consts=constants, **changes)
