"""Threads, processes and pools: the same result, and faults that reach the user."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
import types
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from fitted.plain_models import PRIOR, SMALL, Counted, interpreted, same, two_modes

import ringwalk
from ringwalk import infer
from ringwalk.fitted.evaluate import workers

SPAWN = multiprocessing.get_context("spawn")


def model(action=lambda x: None):
    """A closure, which only cloudpickle can send, and which needs no module of the tests."""

    def log_likelihood(x):
        action(x)
        return np.logaddexp(-2 * (x[0] - 4) ** 2, -2 * (x[0] + 4) ** 2) - 2 * x[1] ** 2

    return interpreted(log_likelihood)


@pytest.fixture(scope="module")
def alone():
    return infer(model(), workers=1, **SMALL)


class OnlyMap:
    def map(self, function, tasks):
        return map(function, tasks)


def test_threads_and_a_bare_map_change_nothing(alone):
    with ThreadPoolExecutor(5) as pool:
        assert same(infer(model(), pool=pool, **SMALL), alone)
    assert same(infer(model(), pool=OnlyMap(), **SMALL), alone)


def test_a_compiled_function_runs_on_threads(monkeypatch):
    monkeypatch.setattr(workers, "_SHORTEST", 1e-6)
    started = []
    monkeypatch.setattr(
        workers.futures,
        "ThreadPoolExecutor",
        type(
            "Seen",
            (ThreadPoolExecutor,),
            {"__new__": lambda cls, count, name: started.append(count) or object.__new__(cls)},
        ),
    )
    compiled = ringwalk.Model(lambda x: -np.sum(x**4), PRIOR)
    assert same(infer(compiled, workers=3, **SMALL), infer(compiled, workers=1, **SMALL))
    assert started == [3]


def test_a_vectorized_function_gets_whole_batches_and_no_warning(recwarn):
    sizes = []
    result = infer(
        ringwalk.Model(lambda x: sizes.append(len(x)) or two_modes(x), PRIOR, vectorized=True),
        **SMALL,
    )
    assert sum(sizes) == result.evaluations > 50 * len(sizes) and not recwarn


def test_by_default_a_quick_function_stays_in_this_process():
    function = Counted()
    assert infer(interpreted(function), **SMALL).evaluations == function.calls


def test_processes_get_the_data_once_and_one_thread_each(alone, tmp_path):
    def arrive(folder):
        with (folder / str(os.getpid())).open("a") as file:
            file.write(os.environ["OPENBLAS_NUM_THREADS"])
        return lambda x: None

    class Data:
        def __call__(self, x):
            pass

        def __reduce__(self):
            return arrive, (tmp_path,)

    assert same(infer(model(Data()), workers=2, **SMALL), alone)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["1", "1"]


def test_processes_never_start_unasked_and_are_suggested_once(alone, monkeypatch):
    for name, value in {"_START": 0, "_SLOW_CALL": 0, "available_cores": lambda: 2}.items():
        monkeypatch.setattr(workers, name, value)
    seen = set()
    with pytest.warns(ringwalk.SpeedWarning, match="workers=2 would be faster") as caught:
        assert same(infer(model(lambda x: seen.add(os.getpid())), **SMALL), alone)
    assert len(caught) == 1 and seen == {os.getpid()}


@pytest.mark.long
def test_a_function_whose_module_no_worker_can_import_is_sent_whole(monkeypatch):
    module = types.ModuleType("only_here")
    exec("WIDTH = 2\ndef log_likelihood(x):\n    return -WIDTH * x[0] ** 2", vars(module))
    monkeypatch.setitem(sys.modules, "only_here", module)
    local = interpreted(module.log_likelihood)
    assert same(infer(local, workers=2, **SMALL), infer(local, workers=1, **SMALL))


def test_what_cannot_be_sent_is_named():
    lock = threading.Lock()
    with pytest.raises(ringwalk.InputError, match="cannot be sent"):
        infer(model(lambda x: lock), workers=2, **SMALL)


@pytest.mark.long
@pytest.mark.parametrize("make", [SPAWN.Pool, lambda n: ProcessPoolExecutor(n, SPAWN)])
def test_pools_of_processes_change_nothing(make, alone):
    with make(2) as pool:
        assert same(infer(model(), pool=pool, **SMALL), alone)


@pytest.mark.long
def test_a_dask_cluster_changes_nothing_and_reports_errors(alone):
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        assert same(infer(model(), pool=client, **SMALL), alone)
        with pytest.raises(KeyError) as caught:
            infer(model(lambda x: {}["absent"]), pool=client, **SMALL)
        assert "at x = [" in caught.value.__notes__[0]


def children():
    """Those that do work. Loky and multiprocessing each keep a tracker until Python ends."""
    alive = (each for each in psutil.Process().children() if each.status() != psutil.STATUS_ZOMBIE)
    return [each for each in alive if "resource_tracker" not in " ".join(each.cmdline())]


@pytest.mark.long
def test_an_exception_in_a_worker_comes_with_its_traceback_and_its_point():
    def solver(x):
        if x[0] > 9:
            raise RuntimeError("no convergence")

    before = children()
    with pytest.raises(RuntimeError, match="no convergence") as caught:
        infer(model(solver), workers=2, **SMALL)
    point, trace = caught.value.__notes__
    assert "at x = [9." in point and "in solver" in trace and children() == before


@pytest.mark.long
def test_a_worker_that_dies_is_an_error():
    dying = model(lambda x: x[0] > 9 and os._exit(1))
    with pytest.raises(RuntimeError, match="a worker died"):
        infer(dying, workers=2, **SMALL)
    with ProcessPoolExecutor(2, SPAWN) as pool, pytest.raises(RuntimeError, match="a worker died"):
        infer(dying, pool=pool, **SMALL)


SLEEPER = """
import os, pathlib, signal, time, ringwalk
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
def log_likelihood(x):
    pathlib.Path(f"{os.getpid()}.pid").touch()
    time.sleep(600 if pathlib.Path("stall").exists() else 0.01)
    return -x[0] ** 2
ringwalk.infer(ringwalk.Model(log_likelihood, [(-5, 5)]), workers=2, seed=1, checkpoint="run")
"""


@pytest.mark.long
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_ctrl_c_or_a_kill_leaves_the_checkpoint_and_no_process(how, tmp_path):
    """The workers are in calls of ten minutes, so ending at all shows that none is waited for."""
    command = [sys.executable, "-W", "ignore", "-c", SLEEPER]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not (
            (tmp_path / "run").exists() and (tmp_path / "run").stat().st_size > 2000
        ):
            time.sleep(0.1)
        (tmp_path / "stall").touch()
        time.sleep(0.5)
        family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(how)
        try:
            assert process.wait(60) == -how
        finally:
            process.kill()
    _, left = psutil.wait_procs(family, 10)
    assert len(family) >= 2 and all(each.status() == psutil.STATUS_ZOMBIE for each in left)
    assert (tmp_path / "run").stat().st_size > 2000
