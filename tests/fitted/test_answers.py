"""Problems with known answers, and how often the intervals cover them."""

import numpy as np
import pytest
from fitted import wrong_ways
from montecarlo import FALSE_ALARM, covers, within
from scipy import stats

import ringwalk
from benchmarks.problems.awkward import PROBLEMS as AWKWARD
from benchmarks.problems.evidence import PROBLEMS

pytestmark = pytest.mark.filterwarnings("error::ringwalk.SamplingWarning")
PUBLISHED = 0.01  # the error of an evidence that is not known in closed form
QUICK = ("spike", "twenty_modes", "late_minimum", "tiny_support", "across_an_edge", "narrow")
QUICK += ("plateau", "large_constant", "cube_prior", "half_bounded")
SLOW = ("log_gamma_30", "many_labellings", "many_modes", "regression", "ordered")  # benchmarks only
EVERY = PROBLEMS | AWKWARD


def is_right(name, seed=1, **options):
    problem = EVERY[name]()
    result = ringwalk.infer(problem.target, start=problem.start, seed=seed, workers=1, **options)
    slack = PUBLISHED * name.startswith(("galaxies", "k2"))
    right = within(result.log_z.value, result.log_z.standard_error + slack / 4, problem.log_z)
    for axis, mean in problem.means.items():
        right &= covers(result.expect(lambda x, axis=axis: x[:, axis]), mean)
    if problem.modes:
        masses = result.expect(problem.modes[0])
        # An empty cell has no error; nor have weights that are known to four figures.
        right &= within(masses.value, np.nan_to_num(masses.standard_error) + 1e-4, problem.modes[1])
    return right


@pytest.mark.parametrize("name", QUICK)
def test_the_evidence_and_the_masses(name):
    assert is_right(name)


@pytest.mark.long
@pytest.mark.parametrize("name", sorted({*EVERY} - {*QUICK, *SLOW}))
def test_the_other_problems(name):
    problem = EVERY[name]()
    if not problem.hard:
        assert is_right(name)
    elif name in ("hidden_mode", "eight_schools"):
        assert abs(ringwalk.infer(problem.target, seed=1).log_z.value - problem.log_z) < 0.1


@pytest.mark.filterwarnings("ignore::ringwalk.SamplingWarning")
@pytest.mark.parametrize("wrong", [wrong_ways.without_the_search, wrong_ways.with_draws_too_narrow])
def test_wrong_variants_are_rejected(wrong, monkeypatch):
    wrong(monkeypatch)
    assert not is_right("spike", max_evaluations=300_000)


@pytest.mark.long
def test_following_the_tails_finds_the_neck_of_a_funnel(monkeypatch):
    def neck():
        runs = (ringwalk.infer(AWKWARD["eight_schools"]().target, seed=seed) for seed in range(3))
        return np.mean([run.expect(lambda x: x[:, 1] < 0.3).value for run in runs])

    found = neck()
    wrong_ways.without_the_tails(monkeypatch)
    assert found > 2 * neck()


def is_calibrated(seeds=60):
    """Whether the errors of log Z and of a mean, in standard errors, have Student's law."""
    problem, errors = PROBLEMS["unequal_modes"](), []
    for seed in range(seeds):
        result = ringwalk.infer(
            problem.target, start=problem.start, seed=seed, effective_draws=1000
        )
        pairs = ((result.log_z, 0.0), (result.expect(lambda x: x[:, 0]), 1.5))
        errors.append([(each.value - truth) / each.standard_error for each, truth in pairs])
    inside = np.abs(errors) <= stats.t.isf(0.025, 31)
    lowest = stats.binom.ppf(FALSE_ALARM / 4, seeds, 0.95)
    return bool((inside.sum(axis=0) >= lowest).all())


@pytest.mark.filterwarnings("ignore::ringwalk.SamplingWarning")
def test_intervals_cover(monkeypatch):
    assert is_calibrated()
    wrong_ways.with_scrambles_in_pairs(monkeypatch)
    assert not is_calibrated()


def test_modes_are_reported_with_their_masses_and_positions():
    problem = PROBLEMS["unequal_modes"]()
    heavy, light = ringwalk.infer(problem.target, start=problem.start, seed=1).modes
    assert covers(heavy.mass, 0.75) and covers(light.mass, 0.25)
    np.testing.assert_allclose([heavy.position, light.position], [[0, 0], [6, 6]], atol=0.05)

    [mode] = ringwalk.infer(AWKWARD["across_an_edge"]().target, seed=1).modes
    np.testing.assert_allclose(mode.position[:2], [0.013, 2 * np.pi - 0.013], atol=0.001)
