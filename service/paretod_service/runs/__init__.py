"""The life of a run: admission, slices of work, snapshots, watchers, checkpoints and its end."""
