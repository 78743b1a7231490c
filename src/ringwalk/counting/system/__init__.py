"""A user's functions, compiled or not, and the checks of them."""
