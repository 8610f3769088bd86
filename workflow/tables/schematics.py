"""The real numbers inside the two schematic figures."""

import numpy as np
import pandas as pd

from macromc.seeds import generator
from support.job import Job, load

_MACROSTATE = np.array([0, 1, 1])  # of the microstates s1, s2 and s3


def sampling(job: Job) -> None:
    chains = load(job.inputs[0])
    job.save(chains[chains.series.isin(["pmc_trace", "pool_histogram", "chain_histogram"])], **chains.attrs)


def toy(job: Job, estimated_dos: list[float], energies: list[float], temperature: float, steps: int, seed: int) -> None:
    """Appendix B on three microstates: a wrong Ω′ skews the pool, and MacroMC with the same Ω′ undoes it."""
    random, estimate = generator(seed, "toy"), np.array(estimated_dos)
    boltzmann, true_dos = np.exp(-np.array(energies) / temperature), np.bincount(_MACROSTATE)
    pool = _metropolis(random.integers(0, 3, steps), 1 / estimate[_MACROSTATE], random)
    chain = _metropolis(random.choice(pool, steps), (estimate * boltzmann)[_MACROSTATE], random)
    shares = {
        "pmc_sampled": np.bincount(_MACROSTATE[pool]),
        "pmc_expected": true_dos / estimate,
        "macromc_sampled": np.bincount(_MACROSTATE[chain]),
        "boltzmann": true_dos * boltzmann,
    }
    table = pd.DataFrame({"macrostate": [1, 2], "dos": true_dos, "estimated_dos": estimate})
    job.save(table.assign(**{name: values / values.sum() for name, values in shares.items()}), temperature=temperature)


def _metropolis(proposals: np.ndarray, weight: np.ndarray, random: np.random.Generator) -> np.ndarray:
    states, weights = [int(proposals[0])], weight.tolist()
    for proposal, uniform in zip(proposals.tolist(), random.random(len(proposals)).tolist(), strict=True):
        states.append(proposal if uniform * weights[states[-1]] < weights[proposal] else states[-1])
    return np.array(states[1:])
