"""Whether the network that was run has a steady state to estimate."""

import math
from collections.abc import Sequence

import numpy as np

from qlib.model import Network, OpenNetwork, UnstableError
from qlib.model.reach import downstream
from qlib.model.traffic import flows, require_stable
from qlib.simulation.estimates import Observed

LOOKS = 600


def instability(net: Network, stations: Sequence[Observed]) -> str:
    """Why there is no steady state, or seems to be none. Empty if all is well."""
    if not isinstance(net, OpenNetwork):
        return ""
    limited = net.reached & np.array([station.capacity < math.inf for station in net])
    moves = net.routing * (1 - np.eye(len(net)))
    held_up = net.reached & moves[:, limited].any(axis=1) & (net.blocking != "rejection")
    # The traffic equations fail downstream of wherever customers are lost, or choose afresh.
    losing = limited & ((net.arrivals > 0) | (net.blocking == "rejection"))
    redirected = moves[held_up].any(axis=0) & (net.blocking == "repetitive")
    redirected |= held_up & (net.blocking == "repetitive")
    unknown_flow = downstream(losing | redirected, net.routing)
    may_be_higher = downstream(redirected, net.routing)

    doubtful = held_up | may_be_higher
    for i, (station, flow) in enumerate(zip(net, flows(net), strict=True)):
        try:
            require_stable(station, flow)
        except UnstableError as error:
            if not unknown_flow[i]:
                return str(error)
            doubtful[i] = True
    for i in np.flatnonzero(doubtful & ~limited):
        if _keeps_growing(stations[i]):
            return (
                f"The queue at '{net.names[i]}' grew and did not come back down: it seems to have "
                "no steady state. Add servers or room where it is held up, or raise until to see "
                "whether it settles."
            )
    return ""


def _keeps_growing(observed: Observed) -> bool:
    """Whether the queue stayed above its early level for a third of the run on end."""
    window = observed.window
    counts = observed.count(np.linspace(window.warmup, window.until, LOOKS))
    low = np.flatnonzero(counts <= np.median(counts[: LOOKS // 10]))
    return bool(np.diff(low, append=LOOKS).max() > LOOKS / 3)
