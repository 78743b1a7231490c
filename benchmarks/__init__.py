"""Measurements of speed, memory and accuracy. Run them from the root with `python -m`."""
