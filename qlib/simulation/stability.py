"""Whether the network that was run has a steady state to estimate."""

import math
from collections.abc import Sequence

import numpy as np

from qlib.model import Network, OpenNetwork, UnstableError
from qlib.model.reach import downstream
from qlib.model.traffic import busiest_first, flows, require_stable
from qlib.simulation.estimates import Observed

LOOKS = 1000
SHORT_QUEUE = 10


def instability(net: Network, stations: Sequence[Observed]) -> str:
    """Why there is no steady state, or seems to be none. Empty if all is well.

    The traffic equations decide where they can. Losses and blocking change the flows and slow
    the servers, and then the run itself is the evidence.
    """
    if not isinstance(net, OpenNetwork):
        return ""
    limited = net.reached & np.array([station.capacity < math.inf for station in net])
    moves = net.routing * (1 - np.eye(len(net)))
    held_up = net.reached & moves[:, limited].any(axis=1) & (net.blocking != "rejection")
    redirected = downstream(held_up & (net.blocking == "repetitive"), net.routing)
    thinned = downstream(limited & ((net.arrivals > 0) | (net.blocking == "rejection")), moves)

    doubtful = held_up | redirected
    for i, station, flow in busiest_first(net, flows(net).tolist()):
        # A limited station that cannot keep up, and loses nobody, backs up its feeders instead.
        backs_up = limited[i] and not station.rates
        try:
            require_stable(station.replace(capacity=math.inf) if backs_up else station, flow)
        except UnstableError as error:
            if not (thinned[i] or redirected[i]):
                return str(error)
            doubtful[i] = True
    for name, observed, in_doubt in zip(net.names, stations, doubtful & ~limited, strict=True):
        if in_doubt and _keeps_growing(observed):
            return (
                f"The queue at '{name}' grew and did not come back down: it seems to have no "
                "steady state. Add servers or room where it is held up, or raise until to see "
                "whether it settles."
            )
    return ""


def _keeps_growing(observed: Observed) -> bool:
    """Whether the queue ended long, and spent the whole second half above its early level."""
    window = observed.window
    counts = observed.count(np.linspace(window.warmup, window.until, LOOKS))
    early = np.median(counts[: LOOKS // 10])
    return bool(counts[LOOKS // 2 :].min() > early and counts[-1] > SHORT_QUEUE)
