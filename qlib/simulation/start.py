"""Where the customers of a closed network stand at time 0."""

from collections.abc import Iterable

import numpy as np

from qlib.model import ClosedNetwork
from qlib.model.traffic import flows

FEW = 20  # so few customers soon forget where they began


def first_places(net: ClosedNetwork, cold: bool) -> list[int]:
    """The number at each station: all at the first if `cold` or few, else spread near balance."""
    if cold or net.population <= FEW:
        return _fill(net, [0] * len(net), range(len(net)))

    # A crowd can take most of a run to drift to its bottleneck. So guess a queue for each station
    # from its load, and bisect for the throughput at which the guesses hold everyone.
    flow = flows(net)
    demand = flow / [station.rates[-1] if station.rates else station.rate for station in net]
    load = demand / [float(station.servers) for station in net]
    room = [min(station.capacity, net.population) for station in net]
    low, high = 0.0, 1 / max(load.max(), demand.sum() / net.population)
    places = [0] * len(net)
    for _ in range(40):
        throughput = (low + high) / 2
        rho = throughput * load
        guess = np.minimum(throughput * demand + rho**2 / (1 - rho), room)
        if guess.sum() <= net.population:
            low, places = throughput, guess.astype(int).tolist()
        else:
            high = throughput
    return _fill(net, places, np.argsort(-load, kind="stable").tolist())


def _fill(net: ClosedNetwork, places: list[int], order: Iterable[int]) -> list[int]:
    """Put those not yet placed at the stations in `order`, as far as each has room."""
    left = net.population - sum(places)
    for i in order:
        more = int(min(left, net.stations[i].capacity - places[i])) if net.reached[i] else 0
        places[i] += more
        left -= more
    return places
