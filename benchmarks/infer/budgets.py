"""`infer` on small budgets: at B/3, B and 4B evaluations, over 20 seeds.

    python -m benchmarks.infer.budgets [DATA]

DATA is the folder that benchmarks/problems/real.py describes. Without it, two rows are left out.
A run is right if log Z is within 0.1 and each mean within 0.15 standard deviations. Means and
standard deviations come from a run for 100,000 effective draws.
"""

import sys
import warnings

import numpy as np

import ringwalk
from benchmarks.infer.measures import covered, header, row, run
from benchmarks.problems import evidence, real

SEEDS = 20
BUDGETS = {
    "normal_3": 1000,
    "normal_10": 3000,
    "normal_30": 15_000,
    "eggbox": 10_000,
    "log_gamma_10": 15_000,
    "galaxies_3_variances": 30_000,
    "kidiq": 2000,
    "lynx_hare": 10_000,
}


def sorted_components(x):
    """The galaxies' means, variances and weights, in the order of the means."""
    weights = np.c_[x[:, 6], (1 - x[:, 6]) * x[:, 7], (1 - x[:, 6]) * (1 - x[:, 7])]
    order = x[:, :3].argsort(axis=1)
    return np.hstack([np.take_along_axis(v, order, 1) for v in (x[:, :3], x[:, 3:6], weights)])


def moments(result, quantity):
    points, weights = result.weighted_draws()
    mean = weights @ (values := quantity(points))
    return mean, np.sqrt(weights @ (values - mean) ** 2)


def measure(problem, budget, quantity, means, sds):
    rows = []
    for seed in range(SEEDS):
        result, seconds = run(problem, seed, max_evaluations=budget)
        error, spread = result.log_z.value - problem.log_z, result.log_z.standard_error
        worst = np.abs((moments(result, quantity)[0] - means) / sds).max()
        rows.append(
            {
                "right": abs(error) <= 0.1 and worst <= 0.15,
                "warned": bool(result.warnings),
                "silent": not result.warnings and abs(error) > max(0.1, 5 * spread),
                "covered": covered(result.log_z, problem.log_z, problem.error),
                "error": error,
                "spread": spread,
                "effective": result.effective_draws(),
                "seconds": seconds,
            }
        )
    return {key: np.array([each[key] for each in rows]) for key in rows[0]}


def main(folder=None):
    problems = evidence.PROBLEMS | real.MADE_UP | (real.problems(folder) if folder else {})
    titles = ["B", "right at B", "RMSE at B", "effective draws at B, median and least"]
    titles += [
        "warned at B/3, B, 4B",
        "wrong and silent",
        "covered at 4B",
        "error bar / RMSE at 4B",
    ]
    header(*titles, "most CPU s at B")
    for name, budget in BUDGETS.items():
        if name not in problems:
            continue
        problem = problems[name]()
        quantity = sorted_components if name.startswith("galaxies") else np.asarray
        truth = moments(run(problem, 10**6, effective_draws=10**5)[0], quantity)
        runs = [
            measure(problem, each, quantity, *truth) for each in (budget // 3, budget, 4 * budget)
        ]
        (_, at, large), rmse = runs, [np.sqrt(np.mean(each["error"] ** 2)) for each in runs]
        row(
            name,
            f"{budget:,}",
            at["right"].sum(),
            f"{rmse[1]:.3f}",
            f"{np.median(at['effective']):,.0f}, {at['effective'].min():,.0f}",
            ", ".join(str(each["warned"].sum()) for each in runs),
            sum(each["silent"].sum() for each in runs),
            large["covered"].sum(),
            f"{np.median(large['spread']) / rmse[2]:.1f}",
            f"{at['seconds'].max():.1f}",
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ringwalk.SamplingWarning)
    main(*sys.argv[1:])
