"""Picks the design that fits a preference (Ferreira, Fonseca and Gaspar-Cunha 2007)."""

from paretod_engine.selection.methods.knee import Knee
from paretod_engine.selection.methods.reference_point import ReferencePoint
from paretod_engine.selection.methods.wmm import Wmm
from paretod_engine.selection.methods.wsfm import Wsfm
from paretod_engine.selection.pick import Selection, select
from paretod_engine.selection.preference import Preference
from paretod_engine.selection.requirements import Columns, Requirement

__all__ = [
    "Columns",
    "Knee",
    "Preference",
    "ReferencePoint",
    "Requirement",
    "Selection",
    "Wmm",
    "Wsfm",
    "select",
]
