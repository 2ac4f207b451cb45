"""Solvers of single-objective subproblems, for refinement and for proofs."""
