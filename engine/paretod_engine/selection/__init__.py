"""Picks the design that fits a preference (Ferreira, Fonseca and Gaspar-Cunha 2007)."""

from paretod_engine.selection.pick import Selection, select
from paretod_engine.selection.preference import Preference, ReferencePoint, Wmm, Wsfm

__all__ = ["Preference", "ReferencePoint", "Selection", "Wmm", "Wsfm", "select"]
