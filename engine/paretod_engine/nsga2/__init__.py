"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan 2002)."""

from paretod_engine.nsga2.algorithm import Nsga2
from paretod_engine.nsga2.asynchronous import AsynchronousNsga2
from paretod_engine.nsga2.settings import Nsga2Settings

__all__ = ["AsynchronousNsga2", "Nsga2", "Nsga2Settings"]
