"""What users made and stored with the second release, commit 2ddc1be, keeps working.

tests/second_release.py made second.tar.xz with that commit's code. It holds saved results with
their answers, checkpoints, and a project of each template with a small study that has `fitted`.
"""

import json
import tarfile
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
import second_release as second
from montecarlo import agrees, covers
from projects import Project, jobs

import ringwalk
from benchmarks.problems import exact_counts
from ringwalk.study.audit.verify import verify


@pytest.fixture
def stored(tmp_path):
    with tarfile.open(Path(__file__).with_name("second.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


@pytest.mark.filterwarnings("ignore:at T = .* states above the counted")
@pytest.mark.parametrize("name", second.ANSWERS)
def test_a_saved_result_gives_the_answers_that_it_gave_also_when_saved_again(stored, name):
    was = json.loads((stored / "answers.json").read_bytes())[name]
    result = ringwalk.load(stored / f"{name}.npz")
    result.save(stored / "again.npz")
    for each in (result, ringwalk.load(stored / "again.npz")):
        now = second.plain(second.ANSWERS[name](each))
        assert now["facts"] == was["facts"]
        for key, numbers in was["numbers"].items():
            np.testing.assert_allclose(now["numbers"][key], numbers, 1e-9, 1e-12, err_msg=key)
        assert str(second.SEED) in each.summary()


@pytest.mark.long
def test_an_unfinished_checkpoint_of_infer_keeps_its_seed_and_leads_to_the_answer(stored):
    path = stored / "infer.checkpoint"
    before = path.read_bytes()
    with pytest.raises(ringwalk.InputError, match=f"seed {second.SEED}"):
        ringwalk.infer(second.model(), seed=1, checkpoint=path)
    assert path.read_bytes() == before

    for first in (True, False):  # what the first call leaves must open too
        with pytest.warns(RuntimeWarning, match="format 1") if first else nullcontext():
            result = ringwalk.infer(second.model(), effective_draws=2000, checkpoint=path)
        assert bool(result.notes) == first
        assert result.seed == second.SEED and not result.warnings
        assert covers(result.log_z, second.LOG_Z)
        assert not covers(result.log_z, second.LOG_Z + np.log(1 - second.LEFT_MASS))
        assert covers(result.expect(lambda x: x[:, 0] < 0), second.LEFT_MASS)


@pytest.mark.long
@pytest.mark.parametrize("stage", ["surveying", "walking", "finished"])
@pytest.mark.parametrize("call", [second.levels, second.bins])
def test_a_checkpoint_of_counts_keeps_its_seed_and_leads_to_the_answer(stored, call, stage):
    path = stored / f"{call.__name__}-{stage}.checkpoint"
    counts = call(10 * second.STEPS, checkpoint=path)
    assert (counts.seed, counts.steps) == (second.SEED, 10 * second.STEPS)
    truth = exact_counts.ising(6)[1] if call is second.levels else np.log(2 * np.arange(8) + 1)
    wrong = truth + np.log(2) * (np.arange(len(truth)) == len(truth) // 2)  # one count doubled
    by_run = counts.by_run - counts.by_run.mean(axis=1, keepdims=True)
    assert agrees(by_run, truth - truth.mean()) and not agrees(by_run, wrong - wrong.mean())


@pytest.mark.long
@pytest.mark.parametrize("template", ["paper", "model"])
def test_a_stored_study_verifies_and_every_record_of_fitted_replays(stored, template):
    report = verify(stored / template / "results", replays=None)
    assert (report.problems, report.replayed) == ([], 2 * 2 * 2)


@pytest.mark.long
def test_the_model_project_audits_its_old_records_and_builds_over_them(stored):
    project = Project(stored / "model", template=None)
    assert "\nMATCH: " in project.run("ringwalk", "audit", "my_study", "fitted", 20_000, 1)
    project.snakemake(config=["sizes=2000", "replications=4"])
    assert project.read("figures/my_study/improvement.pdf").startswith(b"%PDF")
    assert "\nMATCH: " in project.run("ringwalk", "audit", "my_study", "fitted", 2000, 3)


@pytest.mark.long
def test_the_paper_project_builds_over_its_old_results_and_audits(stored):
    project = Project(stored / "paper", template=None)
    assert jobs(project.snakemake("--dry-run"))["replicate"] > 600
    project.snakemake("--configfile", "config/small.yaml")
    assert project.read("paper.pdf").startswith(b"%PDF")
    assert b"MATCH: the draws are identical" in project.read("notebooks/audit.html")
    assert "\nMATCH: " in project.run("ringwalk", "audit", "spike", "fitted", 2000, 1)
