"""The algorithms as the service sees them: one table, and a builder for each."""
