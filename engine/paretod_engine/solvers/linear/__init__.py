"""Linear programs, mixed integer or not, and the rewriting of formulas into them."""
