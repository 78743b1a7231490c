"""The effective sample size, and the bias of weights that are still moving."""

import warnings

import numpy as np
import pytest
from montecarlo import agrees

from benchmarks.problems.known_answers import CASES
from benchmarks.sample.diagnostics import both_figures, double_well, effective_over_real
from ringwalk import Ladder, SamplingWarning, Target, sample
from ringwalk.chains.samplers import SAMPLERS
from ringwalk.seeds import generator
from ringwalk.targets import GaussianMixture, twenty_modes


@pytest.mark.long
def test_the_effective_size_of_ee_is_what_the_seeds_show():
    target = Target(double_well, 1)
    ladder = sample(target, start=[2.0], seed=0).ladder
    ours, bulk = effective_over_real(target, "ee", 5000, ladder, range(100), both_figures)
    assert ours < 1.5 < bulk


def test_runs_that_disagree_count_for_few_draws_however_well_each_mixes():
    ladder = Ladder([0.0], [1.0], 2.0, starts=[[0.0], [30.0]])
    with pytest.warns(SamplingWarning, match="disagree"):
        result = sample(GaussianMixture([[0.0], [30.0]]), "mh", 2000, seed=1, ladder=ladder)
    assert result.effective_draws()["x[0]"] <= result.runs


def test_frozen_weights_stay_as_they_are_and_only_later_steps_count():
    target, rng = twenty_modes(), generator(1)
    run = SAMPLERS["mcs"](freeze=0.25).run(target, target.ladder, 4000, np.ones((5, 2)), rng)
    later = run.history["steps"] >= run.burn_in
    assert run.burn_in == 5000 and (run.history["log_weights"][later] == run.log_weights).all()
    assert (run.history["log_weights"][~later][-1] != run.log_weights).any()
    np.testing.assert_array_equal(run.mean_log_weights, run.log_weights)


@pytest.mark.long
def test_short_mcs_runs_share_no_bias(monkeypatch):
    case = CASES["unequal_twenty"]()
    functions, truths = zip(*case.quantities.values(), strict=True)

    def unbiased():
        by_run = []
        for seed in range(10):
            with warnings.catch_warnings(action="ignore", category=SamplingWarning):
                result = sample(case.target, "mcs", 10_000, case.start, seed, runs=100)
            by_run.append(
                result.expect(lambda x: np.column_stack([g(x) for g in functions])).by_run
            )
        return agrees(np.concatenate(by_run), truths)

    assert unbiased()
    monkeypatch.setattr(SAMPLERS["mcs"], "for_intervals", {})
    assert not unbiased()


@pytest.mark.filterwarnings("ignore::ringwalk.SamplingWarning")
def test_hops_lead_into_a_spike_that_stands_on_a_slab(monkeypatch):
    centres, widths = np.full((2, 10), [[0.0], [0.3]]), np.full((2, 10), [[1.0], [0.05]])
    target = GaussianMixture(centres, widths**2, [0.2, 0.8])
    ladder = Ladder([0.0], [1.0], 0.5, [1, 0.05], centres=centres, widths=widths)

    def finds_the_share():
        result = sample(target, "mh", 20_000, centres[0] + 1, seed=1, ladder=ladder)
        return agrees(result.expect(lambda x: np.abs(x - 0.3).max(axis=1) < 0.25).by_run, 0.8)

    assert finds_the_share()
    no_handicap = np.stack([centres, widths, 0 * widths], axis=1)
    monkeypatch.setattr(Ladder, "mode_table", lambda *arguments: no_handicap)
    assert not finds_the_share()
