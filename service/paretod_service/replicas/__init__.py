"""Several servers on one PostgreSQL store, any of which answers any call."""
