"""What tolerances do to a problem's formulas: their worst cases, bounded and written as a graph."""
