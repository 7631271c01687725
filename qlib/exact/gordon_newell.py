"""Closed networks in product form: p(n_1, ..., n_k) = f_1(n_1) ... f_k(n_k) / G(N)."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlib.exact import waiting
from qlib.exact.effort import affordable_flows, bits, require_affordable
from qlib.exact.queues import full_speed_from, service_rates, unvisited
from qlib.exact.wide import Series, convolve, geometric, plain, products, shifted, widen
from qlib.model import ClosedNetwork, Station, TooLargeError
from qlib.model.numbers import Number
from qlib.results import Result, StationResult

MOST_CELLS = 10_000_000  # stations × customers
MOST_TERMS = 10_000_000_000  # customers × the servers of stations that can have a queue


class Factor:
    """One station's f(n) = f(n − 1) v/μ(n) for n = 0..N, where v is its relative flow."""

    def __init__(self, station: Station, flow: Series, N: int, exact: bool) -> None:
        self.station, self.flow, self.N, self.exact = station, flow, N, exact
        self.c = int(min(full_speed_from(station), N))  # f is geometric from here on
        self.never_queues = station.servers >= N
        self.load = flow / widen(station.service_rate(1, exact), exact)

    @cached_property
    def f(self) -> Series:
        return products(self.flow / service_rates(self.station, 1, self.N, self.exact))

    @cached_property
    def head(self) -> Series:
        """f(0), ..., f(c)."""
        return products(self.flow / service_rates(self.station, 1, self.c, self.exact))

    def added_to(self, g: Series) -> Series:
        """Σ_j f(j) g(n − j), for every n: the network g with this station added."""
        if self.c == 1:
            return geometric(g, self.load)  # Buzen's g_m(n) = g_(m−1)(n) + ρ g_m(n − 1)
        return convolve(g, self.head[:-1]) + self._saturated(g)

    def _saturated(self, g: Series) -> Series:
        """The terms of that sum with j ≥ c."""
        return shifted(geometric(g, self.head[-1] / self.head[-2]) * self.head[-1], self.c, len(g))

    def busy_and_waiting(self, rest: Series) -> tuple[Series | None, Series]:
        """G(n) times the mean numbers in service and waiting; the first only for `rates=`."""
        size, ratio = len(rest), self.head[-1] / self.head[-2]
        saturated = self._saturated(rest)
        beyond_c = shifted(geometric(saturated, ratio) * ratio, 1, size)
        if self.station.rates is None:
            return None, beyond_c
        busy = saturated + shifted(convolve(rest, self.head[1:-1]), 1, size)
        line = beyond_c + saturated * widen(self.c - 1, self.exact)
        if self.c > 2:
            weighted = self.head[2:-1] * widen(range(1, self.c - 1), self.exact)
            line = line + shifted(convolve(rest, weighted), 2, size)
        return busy, line


def factors(net: ClosedNetwork, exact: bool, reference: str | None = None) -> dict[str, Factor]:
    """The factor of every station that customers reach; a `reference` gets the load 1."""
    flows = affordable_flows(net, exact)
    visited = [(station, flow) for station, flow in zip(net, flows, strict=True) if flow]
    N = net.population
    if exact:
        levels = [int(min(full_speed_from(station), N)) for station, _ in visited]
        loads = {flow / s.service_rate(len(s.rates or [1]), True) for s, flow in visited}
        each = math.log2(math.lcm(*(load.denominator for load in loads)) * max(levels))
        each += max(map(bits, loads))
        require_affordable(N * (sum(levels) + 4 * len(levels)) * _depth(levels), N * each / 3)
    v = {station.name: widen(flow, exact) for station, flow in visited}
    if reference is not None:
        mu = widen(net[reference].service_rate(1, exact), exact)
        v = {name: flow / v[reference] * mu for name, flow in v.items()}
    return {station.name: Factor(station, v[station.name], N, exact) for station, _ in visited}


def require_small_enough(net: ClosedNetwork, delays_merge: bool = True) -> None:
    """Raise `TooLargeError` past either limit. Merged, the stations with no queue cost nothing."""
    N, k = net.population, len(net)
    way_out = "Use bounds, which has no limit and is tight for a large population, or simulate."
    if N * k > MOST_CELLS:
        raise TooLargeError(
            f"{k:,} stations × {N:,} customers is {N * k:,}, and the limit is {MOST_CELLS:,}. "
            + way_out
        )
    servers = sum(
        min(full_speed_from(s), N) * (10 if _slows_down(s) else 1)
        for s, reached in zip(net, net.reached, strict=True)
        if reached and not (delays_merge and s.servers >= N)
    )
    if N * servers > MOST_TERMS:
        raise TooLargeError(
            f"{servers:,} servers × {N:,} customers is {N * servers:,}, and the limit is "
            f"{MOST_TERMS:,}. (Each entry of rates= counts as a server, or as ten if the list "
            f"ever falls.) {way_out}"
        )


def _slows_down(station: Station) -> bool:
    return any(after < before for before, after in pairwise(station.rates or ()))


def _depth(levels: Sequence[int]) -> float:
    return 1 + math.log2(1 + sum(c > 1 for c in levels))


def normalising_constants(parts: Sequence[Factor], N: int, exact: bool) -> Series:
    """G(0), ..., G(N) of the network made of these stations alone."""
    g = widen([1], exact)
    if loads := [part.load for part in parts if part.never_queues]:
        # Stations with no queue act as one, whose load is the sum of theirs.
        g = products(sum(loads[1:], loads[0]) / widen(np.arange(1, N + 1), exact))
    return _adding([part for part in parts if not part.never_queues], shifted(g, 0, N + 1))


def _adding(parts: Sequence[Factor], g: Series) -> Series:
    for part in parts:
        g = part.added_to(g)
    return g


def _leaving_out_each(parts: Sequence[Factor], g: Series) -> Iterator[tuple[Factor, Series]]:
    """Each station, and g with all the others added: k log k additions, by halves, and not k²."""
    if len(parts) == 1:
        yield parts[0], g
    elif parts:
        left, right = parts[: len(parts) // 2], parts[len(parts) // 2 :]
        yield from _leaving_out_each(left, _adding(right, g))
        yield from _leaving_out_each(right, _adding(left, g))


class ProductForm:
    """A closed network's constants G(n), and the measures that are ratios of such sums."""

    def __init__(self, net: ClosedNetwork, exact: bool) -> None:
        require_small_enough(net)
        self.net, self.exact, self.N = net, exact, net.population
        self.factors = factors(net, exact)
        parts = self.factors.values()
        self._simple = [part for part in parts if part.never_queues or part.c == 1]
        self._others = [part for part in parts if not (part.never_queues or part.c == 1)]
        self._g_simple = normalising_constants(self._simple, self.N, exact)
        self.G = _adding(self._others, self._g_simple)

    def means(self, populations: slice) -> Iterator[tuple[str, Any, Any, Any]]:
        """Each station's name, throughput, busy and Lq, for a slice of the populations 0..N."""
        G, size = self.G, self.N + 1
        per_flow = shifted(G, 1, size)[populations] / G[populations]  # G(n − 1)/G(n)

        def row(part: Factor, busy: Series | None, line: Series) -> tuple[str, Any, Any, Any]:
            busy = per_flow * part.load if busy is None else busy[populations] / G[populations]
            Lq = line[populations] / G[populations]
            return part.station.name, plain(per_flow * part.flow), plain(busy), plain(Lq)

        for part in self._simple:
            if part.never_queues:
                yield row(part, None, G * widen(0, self.exact))
            else:  # one server: P(j or more present) = ρ^j G(n − j)/G(n), summed over j ≥ 2
                rho = part.load
                yield row(part, None, shifted(geometric(G, rho) * (rho * rho), 2, size))
        for part, rest in _leaving_out_each(self._others, self._g_simple):
            yield row(part, *part.busy_and_waiting(rest))

    def marginal(self, name: str, population: int) -> NDArray[Any]:
        """p_i(n) = f_i(n) g(N − n)/G(N) for n = 0..N, where g leaves out station i."""
        others = [part for other, part in self.factors.items() if other != name]
        rest = normalising_constants(others, population, self.exact)
        f = self.factors[name].f[: population + 1]
        return np.asarray(plain(f * rest[::-1] / self.G[population]))

    def probability(self, counts: tuple[int, ...]) -> Number:
        present = {name: n for name, n in zip(self.net.names, counts, strict=True) if n}
        if sum(counts) != self.N or not present.keys() <= self.factors.keys():
            return Fraction(0) if self.exact else 0.0
        terms = (self.factors[name].f[n] for name, n in present.items())
        p: Number = plain(math.prod(terms, start=widen(1, self.exact) / self.G[self.N]))
        return p


def solve_closed(net: ClosedNetwork, exact: bool) -> Result:
    """The steady state of a closed network in which nobody is ever blocked."""
    form, N = ProductForm(net, exact), net.population
    zero = Fraction(0) if exact else 0.0
    marginal = cache(form.marginal)

    def pmf(name: str, n: int) -> Number:
        return marginal(name, N).item(n) if n <= N else zero

    def found_on_arrival(name: str) -> tuple[int, waiting.Floats]:
        return 0, marginal(name, N - 1).astype(float)  # the arrival theorem

    def cdfs(station: Station) -> waiting.Cdfs:
        if station.servers >= N:
            return waiting.no_wait(station)
        if waiting.has_fixed_speed(station):
            return waiting.erlang_wait(station, partial(found_on_arrival, station.name))
        return None, None

    found = {}
    for name, throughput, busy, Lq in form.means(slice(N, None)):
        station = form.factors[name].station
        wait, sojourn = cdfs(station)
        found[name] = StationResult(
            station=station,
            throughput=throughput.item(),
            busy=busy.item(),
            blocked=zero,
            Lq=Lq.item(),
            _pmf=partial(pmf, name),
            _wait_cdf=wait,
            _sojourn_cdf=sojourn,
        )
    stations = tuple(found.get(s.name) or unvisited(s, exact) for s in net)
    return Result(
        network=net,
        method="product form",
        stations=stations,
        throughput=stations[0].throughput,
        loss=zero,
        _probability=form.probability,
    )
