"""Runs, their results and their evaluations, in one SQLite file."""
