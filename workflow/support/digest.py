"""Digests of the code behind a rule, so that a real edit reruns it and a comment does not."""

import ast
import functools
import hashlib
from pathlib import Path

from macromc import Model
from support.costs import dynamics_of
from support.settings import ROOT
from support.syntax import summary_of

# These change how work is run, checked or reported, and never its numbers.
_WITHOUT_EFFECT = (
    "macromc.cli",
    *(f"macromc.runtime.{module}" for module in ("errors", "lock", "version", "jobs", "writing", "signals")),
)
_BUILDER, _TEAMS = "macromc.models.build", "macromc.walk.team"
_HOMES = {
    f"macromc.{alias.name}": f"macromc.{line.module}"
    for line in ast.parse((ROOT / "src/macromc/__init__.pyi").read_bytes()).body
    for alias in line.names
}


def code_digest(*entries: str, model: Model | None = None) -> str:
    """Of `entries`, which are modules or public names, and of all that they import. Of models, only `model` counts."""
    classes = [kind.__module__ for kind in type(model).__mro__ if kind.__module__.startswith("macromc.")]
    return _digest(entries, tuple(classes), tuple(dynamics_of(model).modules if model else ()))


@functools.cache
def _digest(entries: tuple[str, ...], classes: tuple[str, ...], kernels: tuple[str, ...]) -> str:
    trees: dict[str, str] = {}
    waiting = [_HOMES.get(entry, entry) for entry in entries]
    while waiting:
        module = waiting.pop()
        if module not in trees and not module.startswith(_WITHOUT_EFFECT):
            trees[module], imports = _parsed(module)
            waiting.extend(classes if module == _BUILDER else imports)
            waiting.extend(kernels if module == _TEAMS else ())
    return hashlib.sha256(repr(sorted(trees.items())).encode()).hexdigest()[:16]


def _source(module: str) -> Path:
    folder = ROOT / ("src" if module.startswith("macromc") else "workflow")
    return folder.joinpath(*module.split(".")).with_suffix(".py")


@functools.cache
def _parsed(module: str) -> tuple[str, tuple[str, ...]]:
    """A digest of the syntax tree, and the project's modules that it imports."""
    digest, named = summary_of(_source(module))
    return digest, tuple(name for name in (_HOMES.get(name, name) for name in named) if _source(name).is_file())
