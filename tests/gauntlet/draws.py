"""Random couplings, temperatures, bin widths and moves."""

import math

import numpy as np

_FROZEN = 30  # gap / T
_HOT = 15  # T / coupling


def log_uniform(random, least, most):
    return math.exp(random.uniform(math.log(least), math.log(most)))


def rounded(value, digits=3):
    return float(f"{value:.{digits}g}")


def couplings(random, count):
    """Their kind, and their values."""
    pair = random.sample([0.37, 1.9657, 1.0, 0.1, 1.3, 0.55], 2)
    kind, magnitude = random.choice(
        [
            ("1", lambda: 1.0),
            ("integers", lambda: random.randint(1, 4)),
            (f"{pair[0]},{pair[1]}", lambda: random.choice(pair)),
            ("decimals", lambda: random.randint(5, 200) / 100),
            ("gaussian", lambda: abs(random.gauss(0, 1))),
            ("spread", lambda: log_uniform(random, 0.03, 30)),
        ]
    )
    sign, negative = random.choice([("±", 0.5), ("±", 0.5), ("±", 0.15), ("+", 0), ("−", 1)])
    return sign + kind, np.array([magnitude() * (-1.0 if random.random() < negative else 1.0) for _ in range(count)])


def overall_scale(random):
    return random.choice([1e-3, 0.37, 12.5, 1e4]) if random.random() < 0.25 else 1.0


def temperatures(random, coldest, hottest):
    """One to four: scattered, or close together as in a scan. Either end of the range is often among them."""
    count = random.randint(1, 4)
    if random.random() < 0.25:
        first = log_uniform(random, coldest, hottest / 4)
        chosen = [first * (1 + 0.1 * k) for k in range(count)]
    else:
        chosen = [log_uniform(random, coldest, hottest) for _ in range(count)]
        if random.random() < 0.2:
            chosen[-1] = hottest
        if random.random() < 0.25:
            chosen[0] = coldest
    return tuple(sorted({rounded(temperature) for temperature in chosen}))


def temperatures_for(random, system, ground):
    """The gap is the median, over the sites, of the cheapest change of that site that leaves the ground level."""
    gaps = []
    for site, links in enumerate(system.links):
        local = system.site_tables[site] + sum(table[:, ground[other]] for other, table in links)
        gaps += sorted(cost for cost in local - local[ground[site]] if cost > system.rounding)[:1]
    return temperatures(
        random, np.median(gaps or [typical_coupling(system)]) / _FROZEN, _HOT * typical_coupling(system)
    )


def typical_coupling(system):
    return float(np.sqrt(np.mean(np.abs(system.pair_tables).max(axis=(1, 2)) ** 2)))


def bin_width(random, coldest):
    """A round width puts round energies on the edges of bins."""
    width = coldest * log_uniform(random, 0.2, 3)
    if random.random() < 0.4:
        return rounded(width, 4)
    decade = 10.0 ** math.floor(math.log10(width))
    return rounded(max(step for step in (1, 2, 2.5, 5) if step * decade <= width) * decade)


def moves(random, has_clusters=True):
    chance = random.random()
    if chance < 0.45:
        return {"moves": "local" if chance < 0.25 else "ordered"}
    return {"moves": "cluster"} if chance < 0.6 and has_clusters else {}
