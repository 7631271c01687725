"""Stations, networks, their checks and their errors."""

from qlib.model.errors import DeadlockError, ModelError, TooLargeError, UnstableError
from qlib.model.network import ClosedNetwork, Network, OpenNetwork, require_network, tandem
from qlib.model.station import Station

__all__ = [
    "ClosedNetwork",
    "DeadlockError",
    "ModelError",
    "Network",
    "OpenNetwork",
    "Station",
    "TooLargeError",
    "UnstableError",
    "require_network",
    "tandem",
]
