"""The client of paretod, a service for multi-objective optimisation."""
