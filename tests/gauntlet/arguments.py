"""Between options and the package: the file of a cell, and the couplings that a seed of disorder stands for."""

import tempfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

import macromc
from gauntlet.geometry import Cell


@contextmanager
def as_keywords(options):
    """A `Cell` in the place of the lattice, or the text of a material, becomes a file while the context lasts."""
    key, text = "hamiltonian", options.get("hamiltonian")
    if isinstance(cell := options.get("lattice"), Cell):
        key, text = "lattice", f"vectors = {cell.vectors.tolist()}\nsites = {cell.sites.tolist()}\n"
    if not text:
        yield options
        return
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "cell.toml")).write_text(text, encoding="utf-8")
        yield options | {key: str(path)}


def with_disorder(magnet, options):
    """The package's couplings, on bonds that must be the oracle's own.

    Where several bonds join the same two sites, only the sum of their couplings is sure to be in its place.
    """
    with as_keywords(options) as keywords:
        model = macromc.make_model(magnet.name, **keywords)
    couplings = np.asarray(model.couplings, float)
    theirs, theirs_sorted = _by_sites(model.lattice.bonds, couplings)
    ours, ours_sorted = _by_sites(magnet.graph.pairs, magnet.couplings)
    assert np.array_equal(theirs_sorted, ours_sorted), "the model has other bonds than its lattice"
    if options.get("disorder") != "gaussian":
        assert np.allclose(np.abs(couplings[theirs]), np.abs(magnet.couplings[ours])), "bimodal couplings are not ±J"
    return replace(magnet, couplings=couplings[theirs][np.argsort(ours)])


def _by_sites(pairs, couplings):
    """The order that sorts the bonds, and their pairs in it."""
    pairs = np.sort(pairs, axis=1)
    order = np.lexsort([np.abs(couplings), *pairs.T])
    return order, pairs[order]
