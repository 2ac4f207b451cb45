"""Evaluated designs and their fronts: filtering, archiving, thinning and what is promised."""
