"""Figures. Each is a function that reads results and returns a matplotlib `Figure`."""
