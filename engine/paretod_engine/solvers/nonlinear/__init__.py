"""Local solutions of smooth models, by sequential quadratic programming."""
