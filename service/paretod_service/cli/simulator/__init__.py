"""Any program as an evaluator, started once for each design."""

from paretod_service.cli.simulator.program import Program

__all__ = ["Program"]
