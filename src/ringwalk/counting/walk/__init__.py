"""The Wang–Landau walk: its kernel, its weights, its windows, and the driver of all runs."""
