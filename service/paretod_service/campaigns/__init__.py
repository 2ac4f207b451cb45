"""Campaigns: the answers that a table of experiments gives, and its stored revisions."""
