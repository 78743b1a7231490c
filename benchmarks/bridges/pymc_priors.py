"""log Z of PyMC models with nothing but a prior. It must be 0, or be refused by name.

python -m benchmarks.bridges.pymc_priors [NAME ...]
"""

import re
import sys
import time
import warnings

import pymc

import ringwalk
from benchmarks.problems.pymc_priors import PRIORS

LIMIT = 4.5  # standard errors, which a right answer passes once in 10,000 times


def outcome(prior):
    with pymc.Model() as model:
        prior()
    try:
        bridged = ringwalk.from_pymc(model)
    except ringwalk.InputError as error:
        return "refused" if re.search(r"\bx\b", str(error)) else "WRONG", error
    result = ringwalk.infer(bridged, effective_draws=300, seed=1, workers=1)
    right = abs(result.log_z.value) <= LIMIT * result.log_z.standard_error + 1e-9
    return "right" if right else "WRONG", f"{result.log_z}, {len(result.warnings)} warnings"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(f"| prior, under PyMC {pymc.__version__} | | log Z | CPU s |\n" + "| --- " * 4 + "|")
    for name in sys.argv[1:] or PRIORS:
        begun = time.process_time()
        try:
            verdict, what = outcome(PRIORS[name])
        except Exception as error:
            verdict, what = "ERROR", repr(error)[:200]
        print(f"| {name} | {verdict} | {what} | {time.process_time() - begun:.0f} |", flush=True)
