"""Appendix B, simulated on three microstates."""

import numpy as np
import pandas as pd

import macromc
from support.figures import Panel
from support.job import Job
from support.settings import Config

_RUNS = 16
_MACROSTATE = np.array([0, 1, 1])  # of the microstates s1, s2 and s3


def panels(config: Config) -> dict[str, Panel]:
    return {"a": Panel(toy, [], {**config["toy"], "seed": config["seed"]})}


def toy(job: Job, estimated_dos: list[float], energies: list[float], temperature: float, steps: int, seed: int) -> None:
    """A wrong Ω′ skews the pool, and MacroMC with the same Ω′ undoes it."""
    random, estimate = np.random.default_rng(macromc.derive_seed(seed, "toy")), np.array(estimated_dos)
    boltzmann, true_dos = np.exp(-np.array(energies) / temperature), np.bincount(_MACROSTATE)
    pools = [
        _metropolis(random.integers(0, 3, steps // _RUNS), 1 / estimate[_MACROSTATE], random) for _ in range(_RUNS)
    ]
    chains = [
        _metropolis(random.choice(pool, len(pool)), (estimate * boltzmann)[_MACROSTATE], random) for pool in pools
    ]
    shares = {
        "pmc_sampled": np.bincount(_MACROSTATE[pools].ravel()),
        "pmc_expected": true_dos / estimate,
        "macromc_sampled": np.bincount(_MACROSTATE[chains].ravel()),
        "boltzmann": true_dos * boltzmann,
    }
    table = pd.DataFrame({"macrostate": [1, 2], "dos": true_dos, "estimated_dos": estimate})
    for name, runs in (("macromc", chains), ("pmc", pools)):
        table[f"{name}_sampled_err"] = _MACROSTATE[runs].mean(axis=1).std(ddof=1) / np.sqrt(_RUNS)
    job.save(table.assign(**{name: values / values.sum() for name, values in shares.items()}), temperature=temperature)


def _metropolis(proposals: np.ndarray, weight: np.ndarray, random: np.random.Generator) -> np.ndarray:
    states, weights = [int(proposals[0])], weight.tolist()
    for proposal, uniform in zip(proposals.tolist(), random.random(len(proposals)).tolist(), strict=True):
        states.append(proposal if uniform * weights[states[-1]] < weights[proposal] else states[-1])
    return np.array(states[1:])
