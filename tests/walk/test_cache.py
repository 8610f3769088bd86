import os
import re
import shutil
import subprocess
import sys
import types

import pytest

import macromc
from known import ROOT
from macromc.walk import loop
from macromc.walk.compiler.kernels import cache_folder
from macromc.walk.custom.cache_key import Uncacheable, copies_and_key
from macromc.walk.moves.mixture import Both, Moves
from macromc.walk.moves.tempered import Tempering
from macromc.walk.team import make_team
from macromc.walk.weights import boltzmann_weights

WALK = """
import macromc
from macromc.walk.loop import walk
dos = macromc.exact_dos(macromc.make_model("ea", 4, disorder_seed=1))
print(macromc.sample_pool(dos, 2.3, sweeps=200).energy.sum(), sum(walk.stats.cache_hits.values()))
"""
# The same cache serves a kernel that compiles much sooner.
CHAIN = """
import numpy as np
from macromc.analysis.chain import _draw_proposals as draw
streams, allowance = np.arange(1, 65, dtype=np.uint32).reshape(4, 16) * 12345677, np.empty(256, np.float32)
draw(np.zeros((1, 2)), np.zeros(1), streams, np.zeros(1), np.empty((2, 1)), allowance)
print(allowance.sum(), sum(draw.stats.cache_hits.values()))
"""


def start(cache, script=CHAIN, **environment):
    environment = {**os.environ, "MACROMC_CACHE_DIR": str(cache), **environment}
    return subprocess.Popen([sys.executable, "-c", script], env=environment, stdout=subprocess.PIPE, text=True)


def outcome(process):
    total, hits = process.communicate()[0].split()
    return total, int(hits)


def test_jobs_that_start_together_share_a_sound_cache(tmp_path):
    [total] = {outcome(process)[0] for process in [start(tmp_path) for _ in range(2)]}
    assert outcome(start(tmp_path)) == (total, 1)
    [entry] = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:-100])
    assert outcome(start(tmp_path)) == (total, 0)
    assert outcome(start(entry / "cannot be made")) == (total, 0)


def test_a_walk_s_entry_holds_its_pieces(tmp_path):
    total, _ = outcome(start(cache_folder(), WALK))
    for entry in cache_folder().glob("*.walk-*"):
        (tmp_path / entry.name).symlink_to(entry.resolve())
    assert outcome(start(tmp_path, WALK)) == (total, 1)


def test_a_new_mixture_compiles_none_of_its_moves_again():
    team = make_team(macromc.make_model("potts", 4, q=3), 1)
    mixed, weights = Moves(team, "auto", Tempering.at(team, 1.0)).move, boltzmann_weights(team, 1.0)
    team.advance(weights, 1, mixed)
    pieces = (loop.update_sites, loop._single_move, loop._end_sweep)
    before = [piece.stats.cache_misses.total() for piece in pieces]
    team.advance(weights, 1, Both(mixed, mixed))
    assert [piece.stats.cache_misses.total() for piece in pieces] == before


def test_an_edit_to_a_called_module_is_never_served_from_the_cache(tmp_path):
    shutil.copytree(ROOT / "src", tmp_path / "src", ignore=shutil.ignore_patterns("__pycache__"))
    before, _ = outcome(start(tmp_path / "cache", PYTHONPATH=str(tmp_path / "src")))
    streams = tmp_path / "src/macromc/walk/compiler/streams.py"
    streams.write_text(streams.read_text().replace("b << 9", "b << 8"))
    after, hits = outcome(start(tmp_path / "cache", PYTHONPATH=str(tmp_path / "src")))
    assert after != before and hits == 0


def has_avx2():
    from llvmlite.binding import get_host_cpu_features

    return get_host_cpu_features().get("avx2", False)


@pytest.mark.skipif(not has_avx2(), reason="needs a CPU that can also run as an older one")
@pytest.mark.long
def test_another_cpu_compiles_its_own_code_and_gets_the_same_numbers(tmp_path):
    script = (
        WALK
        + """
for model in (macromc.make_model("blume-capel", 3), macromc.make_model("ffxy", 4)):
    dos = macromc.estimate_dos(model, tolerance=0.3)
    print(macromc.sample_pool(dos, 1.0, sweeps=200, moves="cluster").energy.sum())
"""
    )
    assert outcome(start(tmp_path, WALK))[1] == 0
    native = start(cache_folder(), script).communicate()[0].split()
    older = start(tmp_path, script, NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES="+avx,+fma").communicate()[0].split()
    assert older == [native[0], "0", *native[2:]] and len(native) == 4


OWN_MODEL = """
import numba, numpy as np, macromc, settings

LARGE = np.ones(LENGTH)

@numba.njit
def gap():
    return settings.GAP * LARGE[-1]

class Free(macromc.CustomModel):
    def __init__(self, size):
        super().__init__(size, n_sites=size, ln_states=1, energy_range=(0, 2 * size), energy_step=1, largest_change=2)

    def initial_state(self):
        return np.zeros(self.n_sites, np.int8)

    @staticmethod
    def energy(state, data):
        return gap() * state.sum()

    @staticmethod
    def propose(state, data, site, uniform):
        return 1 - state[site], gap() * (1 - 2 * state[site])
"""

OWN_WALK = """
import sys, types, macromc
from macromc.walk.loop import walk
from macromc.walk.team import make_team
from macromc.walk.weights import boltzmann_weights
settings = sys.modules["settings"] = types.ModuleType("settings")
for settings.GAP, size in {cases}:
    team = make_team(macromc.make_model("{file}", size), 1)
    team.advance(boltzmann_weights(team, -50.0), 50)
    print(round(team.recomputed_energy().mean() / size), end="")
print("", sum(walk.stats.cache_hits.values()), sum(walk.stats.cache_misses.values()))
"""


def own_walk(folder, cases, length=1):
    """The gaps that the walkers found, and how often the walk was loaded and compiled."""
    (folder / "free.py").write_text(OWN_MODEL.replace("LENGTH", str(length)))
    return start(folder / "cache", OWN_WALK.format(cases=cases, file=folder / "free.py")).communicate()[0].split()


def test_a_custom_model_is_compiled_once_for_each_version_of_its_code(tmp_path):
    assert own_walk(tmp_path, [(1, 5), (1, 40)]) == ["11", "0", "1"]
    assert own_walk(tmp_path, [(2, 5), (1, 7)]) == ["21", "1", "1"]
    assert own_walk(tmp_path, [(1, 9), (2, 9)]) == ["12", "2", "0"]


FIELDS = """
import numpy as np, macromc
from macromc.walk.team import make_team

class Fields(macromc.CustomModel):
    def __init__(self, size):
        data = np.zeros(size, [(name, float) for name in order])
        data["h"], data["g"] = 1, 7
        sizes = dict(n_sites=size, ln_states=1, energy_range=(0, 7 * size), energy_step=1, largest_change=1)
        super().__init__(size, data=data, **sizes)

    def initial_state(self):
        return np.ones(self.n_sites, np.int8)

    @staticmethod
    def energy(state, data):
        return (state * data["h"]).sum()

    @staticmethod
    def propose(state, data, site, uniform):
        return 1 - state[site], 1.0 - 2 * state[site]

for order in {orders}:
    print(make_team(Fields(3), 1).recomputed_energy()[0])
"""


def test_models_that_were_compiled_in_like_processes_keep_their_own_code(tmp_path):
    """Numba gives their functions the same symbols, as it names a structured dtype by its number in the process."""
    for orders in (["hg"], ["gh"], ["hg", "gh"]):
        assert start(tmp_path, FIELDS.format(orders=orders)).communicate()[0].split() == ["3.0"] * len(orders)


@pytest.mark.parametrize("lazy", [False, True])
def test_a_value_may_have_the_name_of_its_module_or_be_made_on_request(lazy):
    gap = types.ModuleType("gap")
    vars(gap).update({"__getattr__": {"gap": 3}.__getitem__} if lazy else {"gap": 3, "itself": gap})

    def energy():
        return gap.gap if lazy else gap.itself.gap

    if lazy:
        with pytest.raises(Uncacheable):
            copies_and_key(energy)
    else:
        [copy], key = copies_and_key(energy)
        gap.gap = 4
        assert copy() == 3 and copies_and_key(energy)[1] != key


def test_code_that_holds_an_address_is_not_cached(tmp_path):
    assert own_walk(tmp_path, [(1, 5)], length=200_000) == ["1", "0", "1"]
    assert not [entry for entry in tmp_path.glob("cache/*") if re.search(r"\.(walk|update_sites)-", entry.name)]
