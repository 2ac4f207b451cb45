"""Local solutions of large, sparse models, by an interior point method with exact curvature."""
