"""Measurements of paretod, each beside a peer or a baseline from the same run."""
