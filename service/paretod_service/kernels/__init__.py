"""Getting the engine's kernels compiled: early, on several cores, and with word of the wait."""
