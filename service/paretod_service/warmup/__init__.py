"""Loading or compiling every kernel before a run needs it."""
