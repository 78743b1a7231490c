"""Does `ringwalk.sample`, given only a start, recover known answers? Prints a Markdown table."""

import argparse
import time
import warnings

import numpy as np

import ringwalk
from benchmarks.problems.known_answers import CASES, FAILURES, ising_states


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--targets", nargs="+", choices=CASES | FAILURES, default=list(CASES))
    parser.add_argument("--algorithms", nargs="+", default=["ee", "mcs"])
    parser.add_argument("--n", type=int, default=50_000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", ringwalk.SamplingWarning)  # they are counted below

    columns = ["target", "sampler", "levels", "first quantity", "truth", "estimate"]
    columns += ["worst error / SE", "pilot share", "CPU s", "warnings"]
    print("|", " | ".join(columns), "|\n|" + " --- |" * len(columns))
    remarks = []
    for name in options.targets:
        case = (CASES | FAILURES)[name]()
        for algorithm in options.algorithms:
            ringwalk.sample(case.target, algorithm, 200, case.start, 0)  # compiles
            begun = time.process_time()
            result = ringwalk.sample(case.target, algorithm, options.n, case.start, options.seed)
            seconds = time.process_time() - begun
            rows = [(key, truth, result.expect(g)) for key, (g, truth) in case.quantities.items()]
            worst = np.max([abs(e.value - truth) / e.standard_error for _, truth, e in rows])
            share = result.pilot_evaluations / (result.pilot_evaluations + result.evaluations)
            quantity, truth, estimate = rows[0]
            print(
                f"| `{name}` | {algorithm} | {result.ladder.levels} | {quantity} | {truth:.5g} "
                f"| {estimate} | {worst:.1f} | {share:.0%} | {seconds:.1f} "
                f"| {len(result.warnings)} |",
                flush=True,
            )
            if name == "ising":
                remarks.append(f"{algorithm}: {against_enumeration(result)}")
    print("", *remarks, sep="\n")


def against_enumeration(result):
    energies, counts = ising_states()
    states = result.density_of_states(np.append(energies, np.inf) - 0.1)
    errors = np.abs(states.log_volumes - np.log(counts / (counts @ np.exp(-energies))))
    return (
        f"over the {len(energies)} energies of the Ising model, the log density of states is off "
        f"by at most {errors.max():.3f} and {(errors / states.standard_errors).max():.1f} SE"
    )


if __name__ == "__main__":
    main()
