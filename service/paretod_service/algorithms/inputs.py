"""What a builder makes its search from."""

from dataclasses import dataclass
from typing import Any

from paretod import v1
from paretod_engine.fronts.designs import Results
from paretod_engine.problem import Problem
from paretod_engine.search.warm_start import WarmStart
from paretod_service.algorithms.table import algorithm_of, settings_of
from paretod_service.compute.cores import Cores
from paretod_service.convert.fields import set_fields
from paretod_service.convert.selection import to_preference


@dataclass(frozen=True)
class Inputs:
    """A run that goes on after a restart is built from the same inputs, and then loaded."""

    spec: v1.RunSpec
    problem: Problem
    start: WarmStart
    cores: Cores

    def settings(self) -> dict[str, Any]:
        """The fields that the caller set in the algorithm's message, as keyword arguments."""
        fields = set_fields(settings_of(self.spec), skip=(algorithm_of(self.spec).source_field,))
        if "preference" in fields:
            fields["preference"] = to_preference(fields["preference"])
        return fields

    def known(self) -> Results:
        """The results that are already paid for, failed ones included."""
        return self.start.known.results(self.problem)
