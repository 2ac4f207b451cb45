"""Fronts from 50 and 100 evaluations, against Optuna's GPSampler and egobox."""
