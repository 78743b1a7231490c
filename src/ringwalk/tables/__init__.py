"""The numbers, verdicts and tables of the paper, as LaTeX macros."""
