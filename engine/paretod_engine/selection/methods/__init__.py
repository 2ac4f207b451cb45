"""The table of selection methods. docs/architecture.md says how to add one."""

from paretod_engine.selection.methods.base import Method
from paretod_engine.selection.methods.knee import Knee
from paretod_engine.selection.methods.reference_point import ReferencePoint
from paretod_engine.selection.methods.wmm import Wmm
from paretod_engine.selection.methods.wsfm import Wsfm

_ROWS: tuple[type[Method], ...] = (Wsfm, Wmm, ReferencePoint, Knee)
METHODS = {method.name: method for method in _ROWS}
