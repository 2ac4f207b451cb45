"""Interval arithmetic on a problem's graph: bounds on values and slopes that hold over a box."""
