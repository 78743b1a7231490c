"""Studies: replications of some samplers on one target, their records and their summaries."""
