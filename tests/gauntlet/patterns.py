"""The patterns of an order, as [pattern, site]."""

import numpy as np

_BIPARTITE = ("chain", "square", "honeycomb", "cubic", "bcc")


def uniform(n_sites):
    return np.ones((1, n_sites))


def of_wave(block, wave_vector):
    phase = 2 * np.pi * block.places @ wave_vector
    if np.abs(np.sin(phase)).max() < 1e-9:
        return np.rint([np.cos(phase)])
    return np.sqrt(2) * np.array([np.cos(phase), np.sin(phase)])


def of_lattice(magnet):
    """The order that the couplings imply, or nothing where it takes a wave vector to name one."""
    block = magnet.block
    name, (first, second, third) = block.cell.name, (*block.shell_couplings, 0, 0)[:3]
    if min(block.shell_couplings) >= 0:
        return uniform(magnet.n_sites)
    if name == "square" and second < -abs(first) / 2 and not third and not any(side % 2 for side in block.shape):
        return np.concatenate([of_wave(block, (0.5, 0)), of_wave(block, (0, 0.5))])
    if second or third:
        return None
    if name == "triangular" and not any(side % 3 for side in block.shape):
        return of_wave(block, (1 / 3, 1 / 3))
    signs, pieces = satisfying_signs(magnet)
    return signs[None] if name in _BIPARTITE and signs is not None and pieces == 1 else None


def of_graph(magnet):
    """Uniform, or nothing for negative couplings that frustrate no bond."""
    known = magnet.couplings.min() >= 0 or satisfying_signs(magnet)[0] is None
    return uniform(magnet.n_sites) if known else None


def satisfying_signs(magnet):
    """Signs that satisfy every bond, or nothing if there are none; and into how many pieces the graph falls."""
    signs, pieces, frustrated = np.zeros(magnet.n_sites), 0, False
    while not signs.all():
        waiting = [int(np.argmin(signs != 0))]
        signs[waiting[0]], pieces = 1, pieces + 1
        for site in waiting:
            for other, coupling in magnet.neighbours[site].items():
                frustrated |= signs[site] * coupling * signs[other] < -1e-9
                if abs(coupling) > 1e-9 and not signs[other]:
                    signs[other] = signs[site] * np.sign(coupling)
                    waiting.append(other)
    return None if frustrated else signs, pieces
