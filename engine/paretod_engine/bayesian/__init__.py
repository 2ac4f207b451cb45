"""Bayesian optimisation, for evaluations that are costly. docs/methods/bayesian.md has the method.

The search itself is in `algorithm`, which is not imported here because SciPy is slow to load.
"""
