"""Proves a front without branching on variables, where one relaxation of the whole space is tight.

That is so for linear and convex models. `approximation.py` has the method.
"""
