"""1 / (MSE × CPU s) of a mean on the 20 modes, for this tree and another, seed by seed in turn.

python -m benchmarks.infer.efficiency OTHER_CHECKOUT [seeds, 200 by default]
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

WORKER = """
import sys, time, ringwalk
from benchmarks.problems.evidence import PROBLEMS
problem = PROBLEMS["twenty_modes"]()
for line in sys.stdin:
    begun = time.process_time()
    result = ringwalk.infer(problem.target, start=problem.start, seed=int(line), workers=1)
    error = result.expect(lambda x: x[:, 0]).value - problem.means[0]
    print(error**2, time.process_time() - begun, flush=True)
"""


def main(other, seeds=200):
    here, pipes = Path(__file__).parents[2], {"stdin": -1, "stdout": -1, "text": True, "bufsize": 1}
    workers = [
        subprocess.Popen(
            [sys.executable, "-c", WORKER],
            env=os.environ | {"PYTHONPATH": f"{tree}/src"},
            cwd=here,
            **pipes,
        )
        for tree in (here, Path(other).resolve())
    ]

    def ask(worker, seed):
        print(seed, file=worker.stdin)
        return [float(each) for each in worker.stdout.readline().split()]

    runs = np.array([[ask(each, seed) for each in workers] for seed in range(int(seeds) + 1)])
    for each in workers:
        each.communicate()
    squares, seconds = runs[1:].mean(axis=0).T  # the first compiles
    ours, theirs = 1 / (squares * seconds)
    print(f"here {ours:,.0f}, there {theirs:,.0f}: a ratio of {ours / theirs:.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
