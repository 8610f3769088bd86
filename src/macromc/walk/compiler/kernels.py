"""Numba's compiler without the steps that kernels do not need, and with a disk cache that cannot go stale.

Numba's own cache misses edits to the modules that a function calls, and two processes that update its
index at once can pair a signature with the other's machine code. Here each entry is one file, written
by rename and named after everything that it depends on: kernel sources, Numba, Python, CPU and signature.
The code of a custom model is in the signature: see `user_code.py`.
"""

import functools
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

import numba
from llvmlite.binding import Linkage
from numba.core import compiler, event, typed_passes, untyped_passes
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.serialize import dumps

from macromc.models import terms
from macromc.runtime.errors import MacroMCError
from macromc.runtime.lock import one_at_a_time

# Kernels have neither closures nor array expressions.
_IDLE_PASSES = (untyped_passes.InlineClosureLikes, typed_passes.NopythonRewrites)
Kernel = Callable[..., Any]
# Kernels never allocate, so reference counting, which would sit in their inner loops, is off.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
UNCACHED = "uncached_"  # in the name of an argument's type, it keeps the code out of the cache
_CHECKSUM_BYTES = 32
_WRAPPER = "_ZN7cpython"  # takes the arguments from Python: over a quarter of the code, and none of the time


class _OptimisedOnce(JITCodeLibrary):
    """Numba's two earlier rounds serve to prune reference counts, of which kernels have none."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if function.name.startswith(_WRAPPER):
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")

    def _optimize_final_module(self) -> None:
        # A process keeps the first code that it loads under a shared name, and Numba's names are not unique between
        # processes: a structured dtype, for one, goes by a running number.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)

    def finalize(self) -> None:
        callees = _callees_first(self, [])[::-1]  # the linker drops what nothing calls yet
        # Those that were compiled `apart` are only called. `stored` is what the cache holds of one, or None.
        self.stored_callees = [callee.stored for callee in callees if hasattr(callee, "stored")]
        self._linking_libraries = [callee for callee in callees if not hasattr(callee, "stored")]
        super().finalize()


def _callees_first(library: Any, found: list[Any]) -> list[Any]:
    for callee in library._linking_libraries:
        if callee not in found:
            if isinstance(callee, _Unassembled):  # any other has already linked its own
                _callees_first(callee, found)
            found.append(callee)
    return found


class _Unassembled(_OptimisedOnce):
    """A piece is linked, optimised and turned into machine code only in its kernel, so it has no address."""

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """Asked for only to store the function's environment beside its machine code."""
        return self

    def set_env(self, name: str, environment: Any) -> None:
        pass


class KernelCompiler(compiler.Compiler):
    library: type = _OptimisedOnce

    def define_pipelines(self) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0] not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]


class PieceCompiler(KernelCompiler):
    library = _Unassembled


INLINE_OPTIONS: Any = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True, "pipeline_class": PieceCompiler}


def kernel(function: Kernel) -> Kernel:
    """An entry point that Python calls. It may use only its own module, `walk/` and the terms: see the digest."""
    # Refused only when it is called, so that all that needs no kernel goes on working.
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return refuse_without_compiler
    return _cached(function)


def apart(function: Kernel) -> Kernel:
    """A large piece with machine code and a cache entry of its own, which all kernels that call it share.

    It should `refer` anew to the tuples that it is handed, or its inner loops would read their fields from memory.
    """
    return _cached(function, no_cpython_wrapper=True)


def _cached(function: Kernel, **options: Any) -> Kernel:
    dispatcher = numba.njit(**_OPTIONS, **options, pipeline_class=KernelCompiler)(function)
    dispatcher._cache = _DigestCache(function)
    return dispatcher


def inlined(function: Kernel) -> Kernel:
    """A piece of a kernel; it cannot be called from Python."""
    return numba.njit(**INLINE_OPTIONS)(function)


def refuse_without_compiler(*_: object) -> NoReturn:
    raise MacroMCError(
        "macromc needs Numba's compiler, which NUMBA_DISABLE_JIT or .numba_config.yaml has turned off; "
        "start Python with NUMBA_DISABLE_JIT=0"
    )


def cache_folder() -> Path:
    if chosen := os.environ.get("MACROMC_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "macromc"


@functools.cache
def _source_digest(own_file: str) -> str:
    digest = hashlib.sha256()
    for source in [Path(own_file), Path(terms.__file__), *sorted(Path(__file__).parents[1].rglob("*.py"))]:
        digest.update(source.read_bytes())
    return digest.hexdigest()


class _DigestCache(NullCache):
    """A damaged entry or an unwritable folder only costs a compilation."""

    def __init__(self, function: Kernel) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._sources = _source_digest(function.__code__.co_filename)  # as imported, whatever is edited later

    def _entry(self, signature: Any, context: Any) -> Path:
        arguments = getattr(signature, "args", signature)
        build = (numba.__version__, sys.version, os.environ.get("NUMBA_BOUNDSCHECK"), context.codegen().magic_tuple())
        key = repr((self._sources, build, [str(argument) for argument in arguments]))
        return cache_folder() / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:32]}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            stored = self._entry(sig, target_context).read_bytes()
        except OSError:
            return None
        checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return _loaded(payload, target_context) if hashlib.sha256(payload).digest() == checksum else None

    def save_overload(self, sig: Any, data: Any) -> None:
        library = data.library
        library.stored = None
        # Dynamic globals are addresses, such as those of large constant arrays, which hold in this process alone.
        if UNCACHED in str(sig) or library.has_dynamic_globals or None in library.stored_callees:
            return
        entry = self._entry(sig, data.target_context)
        partial = entry.with_name(f".{uuid.uuid4().hex}")
        library.stored = payload = dumps((library.stored_callees, data._reduce()))
        with suppress(OSError):
            entry.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            try:
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                partial.replace(entry)
            finally:
                partial.unlink(missing_ok=True)


def _loaded(payload: bytes, context: Any) -> Any:
    """An entry holds the pieces that were compiled `apart` too, so that none can be missing."""
    callees, own = pickle.loads(payload)
    for callee in callees:
        _loaded(callee, context)
    # Numba would refresh its context here, which takes a third of a second and only compiling needs.
    result = compiler.CompileResult._rebuild(context, *own)
    result.library.stored = payload
    return result


class _CompilingInTurn(event.Listener):
    def on_start(self, event: Any) -> None:
        one_at_a_time.acquire()

    def on_end(self, event: Any) -> None:
        with suppress(RuntimeError):  # a compilation that began before this module was imported
            one_at_a_time.release()


event.register("numba:compiler_lock", _CompilingInTurn())
