"""From points to values of the user's function: coordinates, budget, checkpoint and workers."""
