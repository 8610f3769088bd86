import math
from collections import Counter
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest

from gauntlet import report, scoring, workers
from gauntlet.problems import COUNT, FOURTH_ROTA, MOVES, THIRD_FROM, THIRD_ROTA, problem
from gauntlet.scoring import Outcome, Score, attempt, scores
from gauntlet.table_model import TableModel

FEW = {
    49: "ising",
    11: "potts",
    6: "ea_seed",
    18: "ea_bonds",
    85: "xy",
    72: "ffxy",
    1: "uniform_field",
    64: "blume_capel",
    441: "blume_capel_terms",
    376: "discrete_bonds",
    377: "xy_terms",
    341: "heisenberg_terms",
}


@cache
def every_problem():
    return [problem(number) for number in range(COUNT)]


def failed(outcomes):
    return [name for name, criterion in report.criteria(outcomes).items() if not criterion.met]


@pytest.mark.parametrize(("number", "family"), FEW.items())
def test_results_are_within_their_errors(number, family):
    outcome = attempt(problem(number))
    assert outcome.family == family
    assert not outcome.failure and not outcome.flags, report.line(outcome)
    assert outcome.scores
    assert [score for score in outcome.scores if abs(score.z) > report.MOST_ERRORS] == []


def test_the_answer_for_another_temperature_fails():
    right = problem(49)
    wrong = replace(right.case, exact=lambda temperatures: right.case.exact(1.05 * np.array(temperatures)))
    assert {"truth", "rms"} <= set(failed([attempt(replace(right, case=wrong))]))


def test_the_answer_for_another_anisotropy_fails():
    right = problem(470)
    (magnet,) = right.case.exact.args
    other = partial(right.case.exact.func, replace(magnet, anisotropy=1.05 * magnet.anisotropy))
    assert "truth" not in failed([attempt(right)])
    assert "truth" in failed([attempt(replace(right, case=replace(right.case, exact=other)))])


def test_an_exception_or_a_missing_quantity_fails():
    right = problem(49)
    for wrong, words in [({"model": "none"}, "MacroMCError"), ({"exact": lambda _: {"more": 0}}, "not reported: more")]:
        outcome = attempt(replace(right, case=replace(right.case, **wrong)))
        assert words in outcome.failure and "truth" in failed([outcome])


@pytest.mark.parametrize(
    ("result", "error", "z", "rounding"),
    [(1.2, 0.1, 2, False), (1 + 1e-13, 1e-15, 0.1, True), (1, 0, 0, True), (1 + 1e-9, 0, math.inf, True)],
)
def test_scores_allow_for_rounding_only(result, error, z, rounding):
    table = {"temperature": [1, 2], "energy": [result, 9], "energy_err": [error, 1], "flags": ["", "few-samples"]}
    (score,) = scores(table, {"energy": [1, 1]}, coupling=1, binned=False)
    assert (score.z, score.rounding) == (pytest.approx(z, rel=0.01), rounding)


@pytest.mark.parametrize(("result", "error"), [(math.nan, 1), (1, math.nan), (1, math.inf)])
def test_a_missing_number_is_infinitely_wrong(result, error):
    table = {"temperature": [1], "energy": [result], "energy_err": [error], "flags": [""]}
    assert scores(table, {"energy": [1]}, coupling=1, binned=False)[0].z == math.inf


@pytest.mark.parametrize(("exact", "z"), [(math.inf, 0), (1e31, 0), (1e29, math.inf)])
def test_only_an_endless_correlation_length_may_be_infinite(exact, z):
    table = {"temperature": [1], "correlation_length": [math.inf], "correlation_length_err": [math.nan], "flags": [""]}
    assert scores(table, {"correlation_length": [exact]}, coupling=1, binned=False)[0].z == z


def test_each_criterion_can_fail():
    score = Score("energy", 1, 1, 1, 0, 1, rounding=False)
    good = Outcome(0, "ising", "", 1, Counter(weights=1, pool=2), [score] * 100)
    assert failed([good]) == []
    for name, change in {
        "truth": {"scores": [*good.scores, replace(score, z=6, rounding=True)]},
        "rms": {"scores": [replace(score, z=0.5)]},
        "flags": {"flags": ("few-samples",)},
        "time": {"seconds": 61},
        "weights": {"stage_seconds": Counter(weights=3, pool=2)},
    }.items():
        assert failed([replace(good, **change)]) == [name]


def test_a_problem_that_takes_too_long_is_killed():
    (outcome,) = workers.outcomes([64], 1, scoring.attempt_number, scoring.lost, patience=0)
    assert outcome.failure.startswith("killed")


def test_every_problem_builds_and_depends_on_its_number_alone():
    forwards = [str(built) for built in every_problem()]
    assert [str(problem(number)) for number in reversed(range(COUNT))] == forwards[::-1]
    assert len(set(forwards)) == COUNT


def test_each_family_of_the_later_rotas_meets_every_kind_of_moves():
    drawn = {(built.family, built.case.options["moves"]) for built in every_problem()[THIRD_FROM:]}
    assert drawn == {(family.__name__, moves) for family in THIRD_ROTA + FOURTH_ROTA for moves in MOVES}


def test_custom_models_are_declared_truthfully():
    """Or the sampler would be blamed for the generator's mistakes."""
    random = np.random.default_rng(0)
    for model in (built.case.model for built in every_problem()):
        if not isinstance(model, TableModel):
            continue
        state, levels = model.initial_state(), model.levels
        energy = model.energy(state, model.data)
        for site in random.integers(model.n_sites, size=30):
            state[site], change = model.propose(state, model.data, site, random.random())
            energy += change
            assert abs(change) <= levels.reach * levels.step * (1 + 1e-12)
            assert levels.binned or levels.holds(energy)
        assert energy == pytest.approx(model.energy(state, model.data), abs=1e-9 * levels.step)
