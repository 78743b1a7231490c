# A comparison of samplers on model.py. README.md beside this file explains every key.
# Run: snakemake --cores all
# Then open results/audit.html. The tables are in results/my_study/, the figures in results/figures/.

name: my_study
seed: 1
target: model.py:target
algorithms: [ee, mcs, pt, fitted]
baseline: ee
sizes: [5_000, 20_000]
replications: 40
replications_per_job: 10
budget: evaluations
