"""How often does the 95% interval of `ringwalk.sample` cover the truth? Prints a Markdown table.

Every seed has its own pilot, and every seed counts, whether or not it gave a warning.
"""

import argparse
import warnings

import numpy as np

import ringwalk
from benchmarks.problems.known_answers import CASES, FAILURES


def coverage(case, algorithm, n, seeds):
    """Whether each quantity (a column) was covered under each seed, and which seeds warned."""
    covered, warned = [], []
    for seed in seeds:
        with warnings.catch_warnings(action="ignore", category=ringwalk.SamplingWarning):
            result = ringwalk.sample(case.target, algorithm, n, case.start, seed, threads=1)
        intervals = [(result.expect(g).interval(), truth) for g, truth in case.quantities.values()]
        covered.append([low <= truth <= high for (low, high), truth in intervals])
        warned.append(bool(result.warnings))
    return np.array(covered), np.array(warned)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    usual = ["unequal_twenty", "ten_dimensions", "ising"]
    parser.add_argument("--targets", nargs="+", choices=CASES | FAILURES, default=usual)
    parser.add_argument("--algorithms", nargs="+", default=["ee", "mcs"])
    parser.add_argument("--n", type=int, default=50_000)
    parser.add_argument("--seeds", type=int, default=200)
    options = parser.parse_args()

    print(
        "| target | sampler | coverage by quantity | seeds that warned | missed with no warning |"
    )
    print("| --- | --- | --- | --- | --- |")
    for name in options.targets:
        case = (CASES | FAILURES)[name]()
        for algorithm in options.algorithms:
            covered, warned = coverage(case, algorithm, options.n, range(options.seeds))
            shares = zip(case.quantities, covered.mean(axis=0), strict=True)
            listed = ", ".join(f"{quantity} {share:.1%}" for quantity, share in shares)
            silent = (~covered & ~warned[:, None]).mean()
            print(
                f"| `{name}` | {algorithm} | {listed} | {warned.mean():.1%} | {silent:.1%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
