"""The pools of MPI, with three real processes on this host."""

import os
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from projects import BIN

import ringwalk

# MPICH's launcher for one host, which needs no socket that listens on other interfaces.
MPIEXEC = BIN / "mpiexec.gforker"
ON_LOOPBACK = {"FI_PROVIDER": "tcp", "FI_TCP_IFACE": "lo", "UCX_TLS": "self,sm"}
pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(  # importing them would make this process one of MPI's
        not (find_spec("mpi4py") and find_spec("schwimmbad") and MPIEXEC.exists()),
        reason="needs the extra `pools`",
    ),
]
MODEL = """
import os, pathlib, ringwalk

def log_likelihood(x):
    pathlib.Path(f"{os.getpid()}.worked").touch()
    return -((x[:, 0] ** 2 - 4) ** 2) - x[:, 1] ** 2

def run(**options):
    model = ringwalk.Model(log_likelihood, [(-5, 5)] * 2, vectorized=True)
    return ringwalk.infer(model, effective_draws=300, seed=1, **options)
"""
POOLS = {
    "mpi4py.futures": """
from mpi4py.futures import MPICommExecutor

with MPICommExecutor() as pool:
    if pool is not None:
        run(pool=pool).save("posterior")
""",
    "schwimmbad": """
from schwimmbad import MPIPool

with MPIPool() as pool:
    run(pool=pool).save("posterior")
""",
}


@pytest.mark.parametrize("pool", POOLS)
def test_a_pool_of_mpi_gives_the_bits_of_a_run_without_one(pool, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "script.py").write_text(MODEL + POOLS[pool])
    command = [MPIEXEC, "-n", "3", sys.executable, "script.py"]
    subprocess.run(
        command, env=os.environ | ON_LOOPBACK, stdin=subprocess.DEVNULL, timeout=300, check=True
    )
    assert len(list(tmp_path.glob("*.worked"))) >= 2

    scope = {}
    exec(MODEL, scope)
    alone, shared = scope["run"](), ringwalk.load("posterior")
    assert (shared.log_z.value, shared.evaluations) == (alone.log_z.value, alone.evaluations)
    assert all(map(np.array_equal, shared.weighted_draws(), alone.weighted_draws()))
