"""The Wang–Landau walk: its kernel, its weights, its windows, and the driver of all runs.

With `along`, what is called an energy here, in the survey and in the estimate is that variable.
"""
