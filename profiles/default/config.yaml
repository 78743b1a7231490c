# A replication takes milliseconds, and starting an interpreter for it most of a second. The kernels
# release the GIL, so jobs run as threads of Snakemake itself. No result depends on this profile.
force-use-threads: true
scheduler: greedy
max-jobs-per-timespan: 100000/1s
# A restart after a kill makes again whatever was under way.
rerun-incomplete: true
# Progress and errors only; add --verbose for more.
quiet: [rules, host, reason]
