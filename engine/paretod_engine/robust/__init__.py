"""The search for designs that hold throughout their tolerances."""

from paretod_engine.robust.search import Build, RobustSearch

__all__ = ["Build", "RobustSearch"]
