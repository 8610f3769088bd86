"""Digests of the code behind a rule, so that a real edit reruns it and a comment does not."""

import ast
import functools
import hashlib
from pathlib import Path

from support.settings import ROOT
from support.syntax import spelled

# These change how work is run, checked or reported, and never its numbers.
_WITHOUT_EFFECT = ("macromc.cli", "macromc.jobs", "macromc.errors", "macromc.limits", "macromc.version")
_ISING = ("models.ising", "kernels.ising", "walkers.ising_team")
_OWN_MODULES = {
    "ising": (*_ISING, "kernels.wolff", "walkers.wolff_moves"),
    "ea": _ISING,
    "potts": ("models.potts", "kernels.potts", "walkers.potts_team", "kernels.multibondic", "walkers.bond_moves"),
    "ffxy": ("models.xy", "kernels.xy", "walkers.xy_team", "kernels.xy_moves", "walkers.planar_moves"),
    "custom": ("models.custom", "kernels.scalar", "walkers.custom_team"),
}
_OWN_MODULES["xy"] = _OWN_MODULES["ffxy"]


@functools.cache
def code_digest(*entries: str, models: tuple[str, ...] = ("ising", "potts", "ea", "ffxy")) -> str:
    """Of the modules `entries` and all that they import, less those that only other models use."""
    needed = {module for model in models for module in _OWN_MODULES.get(model, _OWN_MODULES["custom"])}
    foreign = {f"macromc.{module}" for modules in _OWN_MODULES.values() for module in set(modules) - needed}
    trees: dict[str, str] = {}
    waiting = list(entries)
    while waiting:
        module = waiting.pop()
        if module not in trees and module not in foreign and not module.startswith(_WITHOUT_EFFECT):
            trees[module], imports = _parsed(module)
            waiting.extend(imports)
    return hashlib.sha256(repr(sorted(trees.items())).encode()).hexdigest()[:16]


def _source(module: str) -> Path:
    folder = ROOT / ("src" if module.startswith("macromc") else "workflow")
    return folder.joinpath(*module.split(".")).with_suffix(".py")


@functools.cache
def _parsed(module: str) -> tuple[str, tuple[str, ...]]:
    """A digest of the syntax tree, and the project's modules that it imports."""
    tree = ast.parse(_source(module).read_bytes())
    named = []
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            named += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            named += [alias.name for alias in node.names]
    imports = tuple(name for name in named if _source(name).is_file())
    return hashlib.sha256(spelled(tree).encode()).hexdigest(), imports
