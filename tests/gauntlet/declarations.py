"""The many valid ways in which a user might declare one system as a custom model."""

import math

import numpy as np

from gauntlet import draws, transfer
from gauntlet.table_model import TableModel

_FINEST_STEP = 1e-4
_MOST_LEVELS = 20_000  # beyond it, anyone would ask for bins


def declare(random, system, ground, coldest, scale):
    """The model, and the choices made in words. `scale` is the unit in which the tables are short decimals, if any."""
    highest = transfer.extreme_state(system, highest=True)
    least, most = float(system.energy(ground)), float(system.energy(highest))
    step = level_spacing(system, scale)
    binned = not step or (most - least) / step > _MOST_LEVELS or random.random() < 0.3
    step = draws.bin_width(random, coldest) if binned else step / random.choice([1, 1, 1, 2])
    change, ground_states, tight = largest_change(system), None, random.random() < 0.5
    if not tight:  # term by term, as one would bound them by hand, and then some
        margin = random.choice([0, 0.1, 0.5]) * (most - least)
        floor = system.pair_tables.min(axis=(1, 2)).sum() + system.site_tables.min(axis=1).sum() - margin
        ceiling = system.pair_tables.max(axis=(1, 2)).sum() + system.site_tables.max(axis=1).sum() + margin
        least -= step * math.ceil((least - floor) / step)
        most += step * math.ceil((ceiling - most) / step)
        change *= random.choice([1, 1.5, 2])
    elif not binned and random.random() < 0.4:
        count = math.exp(system.n_sites * transfer.solve(system, [step / 1000])["entropy"][0])
        ground_states = round(count) if count < 1e9 else None
    starts = {
        "ground": ground,
        "uniform": [random.randrange(system.q)] * system.n_sites,
        "random": [random.randrange(system.q) for _ in range(system.n_sites)],
        "highest": highest,
    }
    start = random.choice(list(starts))
    facts = {"energy_range": (least, most), "energy_step": step, "largest_change": change, "binned": binned}
    words = f"{'bins' if binned else 'levels'}={step:g} {'tight' if tight else 'loose'} start={start}"
    words += f" ground_states={ground_states}" if ground_states else ""
    return TableModel(system, starts[start], ground_states, **facts), words


def level_spacing(system, scale):
    """A step that divides every difference of energy, or 0 if there is none.

    Counted from the state of all zeros, an energy is a sum of changes of one site and of interactions between two.
    """
    tables = system.pair_tables
    interactions = tables - tables[:, :1] - tables[:, :, :1] + tables[:, :1, :1]
    alone = system.site_tables + [
        sum((table[:, 0] for _, table in links), np.zeros(system.q)) for links in system.links
    ]
    units = np.concatenate([interactions.ravel(), (alone - alone[:, :1]).ravel()]) / (scale * _FINEST_STEP)
    if np.abs(units - np.rint(units)).max() > 1e-6:
        return 0.0
    return draws.rounded(np.gcd.reduce(np.rint(units).astype(np.int64)) * scale * _FINEST_STEP, 12)


def largest_change(system):
    return max(
        float((own[:, None] - own + sum((table[:, None] - table).max(axis=2) for _, table in links)).max())
        for own, links in zip(system.site_tables, system.links, strict=True)
    )
