"""A result repeats, is saved, is exported and is shown."""

import json
import os
import signal
import subprocess
import sys
import threading
import zipfile

import numpy as np
import pytest
from scipy import stats

import ringwalk
from ringwalk import sample
from ringwalk.results.estimate import Estimate, with_error
from ringwalk.targets import GaussianMixture

PAIR = GaussianMixture([[0.0, 0.0], [7.0, 2.0]], 1.0, [0.3, 0.7])


def first(x):
    return x[:, 0]


@pytest.fixture(scope="module", params=["ee", "mcs"])
def result(request):
    return sample(PAIR, request.param, 10_000, [0, 0], seed=1, threads=1)


def test_the_seed_fixes_the_result_on_any_threads_and_with_the_ladder_passed_back(result):
    def again(**options):
        options = {"start": [0, 0], "seed": 1} | options
        return sample(PAIR, result.algorithm, 10_000, **options).expect(first).by_run.tolist()

    expected = result.expect(first).by_run.tolist()
    assert len(set(expected)) == 8
    assert again(threads=3) == again(workers=2) == expected
    assert again(ladder=result.ladder) == expected != again(seed=2)
    assert again(ladder=eval(repr(result.ladder), vars(ringwalk)), start=None) == expected
    assert again(runs=9)[:8] == expected


def test_without_a_seed_one_is_drawn_and_reported(tmp_path):
    one, other = (sample(PAIR, n=5000, start=[0, 0], runs=1) for _ in range(2))
    assert one.seed != other.seed
    one.save(tmp_path / "one")
    seed = ringwalk.load(tmp_path / "one").seed
    assert (sample(PAIR, n=5000, start=[0, 0], runs=1, seed=seed).draws(9) == one.draws(9)).all()


def test_counts(result):
    assert result.steps == 8 * 10_000 * result.ladder.levels
    assert 0 < result.pilot_evaluations < result.evaluations <= result.steps + 100
    assert result.draws(7).shape == (7, 2) and result.draws(0).shape == (0, 2)
    assert (result.draws(7, seed=1) != result.draws(7, seed=2)).any()


def test_an_estimate_is_students_interval():
    values = np.array([1.0, 4.0, 2.0, 8.0])
    expected = stats.ttest_1samp(values, 0).confidence_interval(0.9)
    assert Estimate.from_runs(values, None).interval(0.9) == pytest.approx(tuple(expected))
    assert with_error(1.23456, 0.0123) == "1.235 ± 0.012"
    assert with_error(2.3456e-9, 1.2e-11) == "2.346e-09 ± 1.2e-11"


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda r: r.expect(lambda x: x[0]), "for each row"),
        (lambda r: r.expect(lambda x: 1.0), "for each row"),
        (lambda r: r.expect(first, temperature=0.5), "within the ladder"),
        (lambda r: r.log_z_ratio(1e6), "within the ladder"),
        (lambda r: r.expect(first).interval(95), "between 0 and 1"),
        (lambda r: r.draws(-1), "count"),
        (lambda r: r.density_of_states([2, 1]), "increasing"),
    ],
)
def test_bad_questions(result, call, cause):
    with pytest.raises(ValueError, match=cause):
        call(result)


def test_volumes_are_on_the_scale_of_the_space():
    """Under a standard normal in the plane, each unit of energy covers an area of 2π."""

    def states_of(variance):
        target = GaussianMixture([[0.0, 0.0]], [variance])
        result = sample(target, n=20_000, start=[0, 0], seed=1, runs=16)
        return result.density_of_states(np.log(2 * np.pi) + np.array([-5, -1, 1, 2, 3, 4]))

    def on_scale(states):
        errors = (states.log_volumes - np.log(2 * np.pi))[1:] / states.standard_errors[1:]
        return np.abs(errors).max() < stats.t.isf(1e-4 / 8, 15)

    states = states_of(1.0)
    assert on_scale(states)
    assert not on_scale(states_of(1.2))  # draws from a law that is a little too wide
    assert states.standard_errors[1:].max() < 0.02 and states.log_volumes[0] == -np.inf


def test_a_saved_result_answers_as_the_original_does(result, tmp_path):
    result.save(tmp_path / "saved")
    loaded = ringwalk.load(tmp_path / "saved")
    assert loaded.summary() == result.summary() and loaded.ladder == result.ladder
    assert (loaded.draws(50, 2.0) == result.draws(50, 2.0)).all()
    assert loaded.log_z_ratio(3).value == result.log_z_ratio(3).value
    with np.load(tmp_path / "saved", allow_pickle=False) as archive:
        assert all(archive[name].dtype.kind in "iuf" for name in archive)


def test_other_files_are_refused(result, tmp_path):
    path = tmp_path / "result.npz"
    result.save(path)
    whole = path.read_bytes()
    with np.load(path) as archive:
        header = json.loads(archive["header"].tobytes()) | {"format": 2}
    np.savez(path, header=np.frombuffer(json.dumps(header).encode(), np.uint8))
    with pytest.raises(ValueError, match="has format 2"):
        ringwalk.load(path)
    np.savez(path, header=np.array([{}], dtype=object))
    assert zipfile.is_zipfile(path)
    flipped = whole[:50_000] + bytes([whole[50_000] ^ 1]) + whole[50_001:]
    for content in (path.read_bytes(), b"", whole[: len(whole) // 2], flipped):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="damaged, or is not"):
            ringwalk.load(path)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_reads_the_export(result):
    import arviz

    data = result.to_arviz()
    assert dict(data.posterior["x"].sizes) == {"chain": 8, "draw": 1000, "coordinate": 2}
    assert arviz.rhat(data)["x"].values[0] == pytest.approx(result.r_hat()["x[0]"])
    point = data.posterior["x"].values[3, 5]
    assert data.sample_stats["lp"].values[3, 5] == pytest.approx(-PAIR.energy(point))


def test_summary_and_plot(result, tmp_path):
    assert str(result.expect(first)) in str(result) and "No warnings" in str(result)
    figure = result.plot(tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert len(figure.axes[0].lines) == result.runs


def test_progress(capsys):
    sample(PAIR, n=1000, start=[0, 0], seed=1, runs=1)
    assert capsys.readouterr().err == ""
    sample(PAIR, n=1000, start=[0, 0], seed=1, runs=1, progress=True)
    assert "EE: 100%" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore::ringwalk.SpeedWarning")
@pytest.mark.parametrize(
    "ladder", [None, ringwalk.Ladder([0.0], [1.0], 1.0)], ids=["pilot", "runs"]
)
def test_ctrl_c_stops_the_work(ladder):
    calls, handled = [], threading.Event()

    def energy(x):
        calls.append(threading.current_thread())
        if len(calls) == 100:
            os.kill(os.getpid(), signal.SIGINT)
            handled.wait(60)
        return x[0] ** 2

    def handler(*_):
        handled.set()
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            sample(ringwalk.Target(energy, 1), n=400_000, start=[0.0], seed=1, ladder=ladder)
    finally:
        signal.signal(signal.SIGINT, previous)
    calls[-1].join(60)
    assert len(calls) < 20_000


def test_importing_and_one_run_load_no_heavy_library():
    code = (
        "import sys, ringwalk; ringwalk.sample(ringwalk.targets.twenty_modes(), n=20000, runs=1, "
        "seed=1);"
        "print(*{'arviz', 'arviz_stats', 'scipy.stats', 'pandas', 'matplotlib', 'tqdm'} "
        "& set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
