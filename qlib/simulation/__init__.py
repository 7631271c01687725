"""Estimates by simulation. Nothing here uses the exact solvers, so each can check the other."""

from qlib.simulation.record import Visits
from qlib.simulation.run import Run
from qlib.simulation.simulator import simulate

__all__ = ["Run", "Visits", "simulate"]
