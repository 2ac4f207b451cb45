"""The commands for experiments that people run by hand: suggest, predict and explain."""
