"""What the Snakemake rules call: file names, running a step, LaTeX, notebooks, new projects."""
