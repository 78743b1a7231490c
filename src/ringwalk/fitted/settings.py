"""The constants that decide how much effort a run makes, each with its reason."""

BUDGET, BUDGET_PER_DRAW = 4_000_000, 100  # evaluations by default; only a failing run gets there
USUAL_DRAWS = 10_000  # effective ones, which give a mean to 1% of a standard deviation
LEARNING = 0.7  # the share of the budget after which only final draws are made
RETRYING = 0.45  # and after which they are not given up for another attempt
MOST_RETRIES = 4
MOST_EXPLORATIONS = 7
NEW_MASS = 0.01  # a share of the mass that, found late, shows that the search is not over
THIN = 25.0  # a weight this many times the posterior's usual one marks a gap in the mixture
POOR = 0.1  # an effective share below which the fit's faults excuse no larger gaps
UNDERSTATED = 2.0  # by this much an exploration's own log Z is often too low
LIGHT = 8.0  # a peak this far below the whole, in log mass, does not count as a mode
BRIEF = 0.2  # the effort of a refit after a small change


def search_allowance(effective: float, has_prior: bool) -> float:
    """Evaluations for exploring and searching. Without a prior there is more ground to cover."""
    each = 14 if has_prior else 24
    return each * min(effective, USUAL_DRAWS) + max(effective - USUAL_DRAWS, 0)
