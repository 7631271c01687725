"""The traffic equations, and the check that a station can carry its flow."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlib.model.errors import ModelError, UnstableError
from qlib.model.network import Network, OpenNetwork
from qlib.model.numbers import ROUNDING, Number
from qlib.model.station import Station


def flows(net: Network, exact: bool = False) -> NDArray[Any]:
    """The λ_i that solve λ = γ + λR, as if nobody were ever lost or blocked.

    In a closed network only their ratios are fixed: the first station with any flow gets 1.
    """
    visited = np.flatnonzero(net.reached)
    routing = net.exact_routing() if exact else net.routing
    moves = routing[np.ix_(visited, visited)]
    solution = np.full(len(net), Fraction(0) if exact else 0.0)
    if isinstance(net, OpenNetwork):
        # The outside is node 0: it sends γ_i to station i, and takes r_i0 of its flow.
        gamma = net.exact_arrivals() if exact else net.arrivals
        exits = 1 - routing.sum(axis=1) if exact else net.exits
        moves = np.block([[0, gamma[visited]], [exits[visited, None], moves]])
        solution[visited] = balance(moves)[1:]
    else:
        solution[visited] = balance(moves)
    if not exact and not np.all(np.isfinite(solution) & ((solution > 0) == net.reached)):
        raise ModelError("The flows in this network differ by more than a float can hold.")
    return solution


def balance(moves: NDArray[Any]) -> NDArray[Any]:
    """The x with x_0 = 1 that makes flow in equal flow out: Σ_j x_j m_ji = x_i Σ_j m_ij.

    `moves` holds floats or Fractions, and every node must lead to node 0.
    """
    # Gaussian elimination in the form of Grassmann, Taksar and Heyman. It never subtracts, so a
    # tiny flow keeps all its digits beside a huge one, and it works on Fractions too.
    m = moves.copy()
    with np.errstate(all="ignore"):
        for n in range(len(m) - 1, 0, -1):
            sources, targets = np.flatnonzero(m[:n, n]), np.flatnonzero(m[n, :n])
            m[sources, n] /= m[n, targets].sum()
            m[sources[:, None], targets] += np.outer(m[sources, n], m[n, targets])
        x = np.full(len(m), Fraction(1) if m.dtype == object else 1.0)
        for n in range(1, len(m)):
            x[n] = x[:n] @ m[:n, n]
    return x


def busiest_first(net: Network, flow: Iterable[Number]) -> list[tuple[int, Station, Number]]:
    """Each station with its place and its flow, from the highest load down.

    Overload is looked for in this order. A lesser load may exceed 1 only on paper, since the
    bottleneck holds back the flow that it would get.
    """
    entries = zip(range(len(net)), net, flow, strict=True)
    return sorted(entries, key=lambda entry: -float(entry[2]) / entry[1].saturated_rate)


def require_stable(station: Station, flow: Number) -> None:
    """Raise `UnstableError` if the queue at `station` grows without end under `flow`."""
    load = float(flow) / station.saturated_rate
    if station.capacity < math.inf or load < 1 - ROUNDING:
        return
    work = float(flow) / station.rate / (1 - ROUNDING)  # in servers
    if station.rates is not None:
        remedy = f"The last of its rates must be above {float(flow):.6g}."
    elif work < 1e15:
        remedy = f"It needs at least {math.floor(work) + 1} servers, or faster ones."
    else:
        remedy = "Check that the two are in the same unit of time."
    raise UnstableError(
        f"Station '{station.name}' has no steady state: customers come at rate {float(flow):.6g} "
        f"and it can serve at most {station.saturated_rate:.6g}, so its load is {load:.4g}, and "
        f"must be below 1. {remedy}"
    )
