"""From counted transitions to log g, its diagnostics, and thermodynamics."""
