"""Refinement: exact derivatives finish what evolution has found."""

from paretod_engine.refine.refiner import refine_front
from paretod_engine.refine.search import RefinedNsga2

__all__ = ["RefinedNsga2", "refine_front"]
