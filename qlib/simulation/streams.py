"""Everything random in a run.

Each station has three streams of its own: outside arrivals, service and routing. With one seed
the nth customer at a station therefore brings the same work whatever the other settings are, and
a small change to the network makes a small change to the run.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from qlib.model import ClosedNetwork, Network, OpenNetwork
from qlib.simulation.start import first_places

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

OUTSIDE = -1  # the destination of a customer who leaves the network
BLOCK = 8192


class Source:
    """The random numbers of station i."""

    def __init__(self, net: Network, i: int, seed: int) -> None:
        children = np.random.SeedSequence(seed, spawn_key=[i]).spawn(3)
        self._arrivals, self._work, self._routes = map(np.random.default_rng, children)
        self._gamma = float(net.arrivals[i]) if isinstance(net, OpenNetwork) else 0.0
        self._station = net.stations[i]
        row = np.append(net.routing[i], net.exits[i])
        self._destinations = np.append(np.arange(len(net)), OUTSIDE)[row > 0]
        self._thresholds = np.cumsum(row[row > 0])[:-1]

    def arrivals(self, until: float) -> Floats:
        """The times of a Poisson process of rate γ_i."""
        if not self._gamma:
            return np.empty(0)
        expected = self._gamma * until
        gaps = np.empty(0)
        while gaps.sum() <= expected:
            more = self._arrivals.standard_exponential(int(expected + 4 * math.sqrt(expected)) + 9)
            gaps = np.append(gaps, more)
        unit_times = np.cumsum(gaps)
        return unit_times[unit_times <= expected] / self._gamma

    def services(self, n: int) -> Floats:
        """The next n service times, at the speed of a lone customer."""
        mean, scv = self._station.mean_time, self._station.scv
        if scv < 1e-20:
            return np.full(n, mean)
        # By inversion, which is slower than NumPy's gamma, but moves smoothly with scv.
        u = self._work.random(n)
        work = -np.log(1 - u) if scv == 1 else scv * gammaincinv(1 / scv, u)
        with np.errstate(over="ignore"):  # a service too long for a float never ends
            return np.asarray(mean * work)

    def routes(self, n: int) -> Ints:
        """The next n destinations: j with probability r_ij, OUTSIDE with probability r_i0."""
        if len(self._destinations) == 1:
            return np.full(n, self._destinations[0])
        return self._destinations[np.searchsorted(self._thresholds, self._routes.random(n))]

    def one_by_one(self) -> Callable[[], tuple[float, int]]:
        """A function that gives the next service time and destination, drawn ahead in blocks."""

        def pairs() -> Iterator[tuple[float, int]]:
            n = 64
            while True:
                yield from zip(self.services(n).tolist(), self.routes(n).tolist(), strict=True)
                n = min(2 * n, BLOCK // 4)

        return pairs().__next__


class Streams:
    """A source for each station, and the `times` and `stations` at which customers enter.

    Customers are numbered from 1 in order of entry.
    """

    def __init__(self, net: Network, until: float, seed: int, cold: bool) -> None:
        self.sources = [Source(net, i, seed) for i in range(len(net))]
        if isinstance(net, ClosedNetwork):
            entries = [np.zeros(n) for n in first_places(net, cold)]
        else:
            entries = [source.arrivals(until) for source in self.sources]
        times = np.concatenate(entries)
        order = np.argsort(times, kind="stable")
        self.times: Floats = times[order]
        self.stations: Ints = np.repeat(np.arange(len(net)), list(map(len, entries)))[order]

    def entries(self) -> Iterator[tuple[Any, ...]]:
        """(time, customer, station) of each entry, and last of all one that never comes."""
        for first in range(0, len(self.times), BLOCK):
            times = self.times[first : first + BLOCK].tolist()
            customers = range(first + 1, first + 1 + len(times))
            stations = self.stations[first : first + BLOCK].tolist()
            yield from zip(times, customers, stations, strict=True)
        yield math.inf, 0, OUTSIDE
