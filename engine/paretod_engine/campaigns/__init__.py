"""Suggestions, predictions and explanations, each a function of a problem and a table of results.

docs/campaigns.md explains the methods. Nothing is imported here, because SciPy is slow to load.
"""
