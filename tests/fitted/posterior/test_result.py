"""What a posterior offers."""

import json

import numpy as np
import pytest
from fitted.plain_models import LOG_Z, PRIOR, same, two_modes
from montecarlo import agrees, covers

import ringwalk

MODEL = ringwalk.Model(two_modes, PRIOR, vectorized=True)


@pytest.fixture(scope="module")
def result():
    return ringwalk.infer(MODEL, effective_draws=3000, seed=1)


def test_a_seed_fixes_it_and_one_that_is_drawn_is_kept(result, monkeypatch):
    entropies, sequence = iter([5, 6]), np.random.SeedSequence
    monkeypatch.setattr(
        np.random,
        "SeedSequence",
        lambda *given, **more: sequence(*given or [next(entropies)], **more),
    )
    assert same(result, ringwalk.infer(MODEL, effective_draws=3000, seed=1))
    free = ringwalk.infer(MODEL, effective_draws=300)
    assert same(free, ringwalk.infer(MODEL, effective_draws=300, seed=free.seed))
    assert not same(free, ringwalk.infer(MODEL, effective_draws=300))


def test_estimates_of_any_shape(result):
    assert covers(result.log_z, LOG_Z) and result.effective_draws() >= 3000
    moments = result.expect(lambda x: x[:, :, None] * x[:, None])
    assert covers(moments, [[16.25, 0], [0, 0.25]]) and not covers(moments, [[16, 0], [0, 0.25]])
    assert "one value" in result.expect(lambda x: x[:, 0] > 99).reason
    assert np.isnan(result.expect(lambda x: np.ma.log(x[:, 0])).value)
    with pytest.raises(ringwalk.InputError, match="for each row"):
        result.expect(lambda x: x[0])


def test_equal_and_weighted_draws(result):
    points, weights = result.weighted_draws()
    assert weights @ points == pytest.approx(result.expect(lambda x: x).value)
    draws = result.draws(1000)
    assert agrees(draws, [4 / 3, 0]) and not agrees(draws, [0, 0])
    assert np.array_equal(draws, result.draws(1000)) and result.draws(0).shape == (0, 2)
    assert not np.array_equal(draws, result.draws(1000, seed=5))


def test_the_summary_the_plot_and_the_export_have_the_names(result, tmp_path):
    text = str(result)
    assert text.startswith("log Z = -5.1") and "\nb " in text and "No warnings." in text
    figure = result.plot(tmp_path / "corner.png", ["b", "a"])
    assert [axes.get_xlabel() for axes in figure.axes[2:]] == ["b", "a"]
    assert (tmp_path / "corner.png").stat().st_size > 10_000
    with pytest.raises(ringwalk.InputError, match="no parameter 'c'"):
        result.plot(parameters=["c"])
    posterior = result.to_arviz(100).posterior
    assert posterior["a"].shape == (4, 100) and posterior.attrs["log_z"] == result.log_z.value
    unnamed = ringwalk.Model(two_modes, [(-10, 10)] * 2, vectorized=True)
    assert ringwalk.infer(unnamed, effective_draws=300, seed=1).to_arviz(5).posterior[
        "x"
    ].shape == (4, 5, 2)


def test_save_and_load(result, tmp_path):
    result.save(path := tmp_path / "posterior")
    again = ringwalk.load(path)
    assert same(again, result) and str(again) == str(result) and again.names == ("a", "b")
    with np.load(path, allow_pickle=False) as stored:
        assert json.loads(stored["header"].tobytes())["format"] == 2
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ringwalk.InputError, match="damaged"):
        ringwalk.load(path)


def test_the_progress_bar_counts_draws_and_evaluations(capsys):
    result = ringwalk.infer(MODEL, effective_draws=300, seed=1, progress=True)
    last = capsys.readouterr().err.split("\r")[-1]
    assert "100%" in last and f"{result.evaluations:,} evaluations" in last[:80]
