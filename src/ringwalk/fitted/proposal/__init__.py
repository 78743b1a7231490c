"""The law that draws come from, its fitting, and importance weights."""
