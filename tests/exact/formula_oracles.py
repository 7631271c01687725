"""Networks for the formula tests, and slow, plain answers in 50 digits to hold them against."""

import math
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from scipy.linalg import expm

from qlib import ClosedNetwork, OpenNetwork, Station

DIGITS = Context(prec=50, Emax=MAX_EMAX, Emin=MIN_EMIN)
MEASURES = ("throughput", "busy", "Lq", "L", "W", "Wq")
quick = settings(derandomize=True, deadline=None, database=None, max_examples=25)

SHOP = ClosedNetwork(
    [
        Station("running", rate=2, servers=2),
        Station("local", rate=1),
        Station("specialist", rate=3),
    ],
    routing=[[0, "3/4", "1/4"], ["2/3", 0, "1/3"], [1, 0, 0]],
    population=2,
)


def close(expected, rel=1e-11):
    """Relative agreement, for as long as a float has digits."""
    return pytest.approx(expected, rel=rel, abs=1e-300)


def cycle(*speeds, population):
    """Stations s0, s1, ... in a ring, each given by its keyword arguments."""
    stations = [Station(f"s{i}", **speed) for i, speed in enumerate(speeds)]
    return ClosedNetwork(stations, np.roll(np.eye(len(speeds)), 1, axis=1), population)


def assert_same(result, other, rel=1e-10):
    for station in result:
        for measure in MEASURES:
            expected = float(getattr(other[station.name], measure))
            assert float(getattr(station, measure)) == close(expected, rel), (station.name, measure)


def assert_station(found, weights, rel=1e-11):
    """`found` is the station whose probabilities are proportional to `weights`."""
    station = found.station
    with localcontext(DIGITS):
        total = sum(weights)
        p = [weight / total for weight in weights]
        expected = {
            "throughput": sum(Decimal(station.service_rate(n)) * x for n, x in enumerate(p)),
            "busy": sum(min(n, station.servers) * x for n, x in enumerate(p)),
            "Lq": sum(max(n - station.servers, 0) * x for n, x in enumerate(p)),
        }
    for measure, value in expected.items():
        assert type(getattr(found, measure)) is float
        assert getattr(found, measure) == close(float(value), rel), (station.name, measure)
    for n in {*range(0, len(p), len(p) // 50 + 1), len(p) - 1}:
        assert found.pmf(n) == close(float(p[n]), rel), (station.name, n)


def weights(station, flow, most):
    """λ^n / μ(1)...μ(n), for n = 0..most."""
    f = [Decimal(1)]
    with localcontext(DIGITS):
        for n in range(1, most + 1):
            f.append(f[-1] * Decimal(flow) / Decimal(station.service_rate(n)))
    return f


def ring_weights(net, name):
    """f_i(n) g(N − n) for a ring, straight from the definition."""
    N = net.population
    g, *others = [weights(s, 1, N) for s in net if s.name != name] or [[1] + [0] * N]
    with localcontext(DIGITS):
        for f in others:
            g = [sum(f[j] * g[n - j] for j in range(n + 1)) for n in range(N + 1)]
        return [x * y for x, y in zip(weights(net[name], 1, N), reversed(g), strict=True)]


def tagged_customer(station, found, times):
    """P(started) and P(left) by each time, for an arrival who finds n with chance found[n]."""
    c, mu = station.servers, station.rate
    size = max(len(found) - c, 0) + 2  # gone, in service, and each place in the line
    generator, start = np.zeros((size, size)), np.zeros(size)
    for place in range(1, size):
        rate = mu if place == 1 else c * mu
        generator[place, place - 1 : place + 1] = rate, -rate
    for n, chance in enumerate(found):
        start[max(n - c + 2, 1)] += chance / sum(found)
    later = np.array([start @ expm(generator * t) for t in times])
    return later[:, :2].sum(axis=1), later[:, 0]


@st.composite
def stations(draw, name, least_rate=Fraction(1, 3)):
    rates = st.integers(1, 9).map(lambda multiple: multiple * least_rate)
    if draw(st.integers(0, 3)) == 0:
        return Station(name, rates=draw(st.lists(rates, min_size=1, max_size=4)))
    return Station(name, rate=draw(rates), servers=draw(st.sampled_from([1, 1, 2, 3, math.inf])))


def _routing(draw, k, kept):
    rows = []
    for i in range(k):
        row = draw(st.lists(st.integers(0, 3), min_size=k, max_size=k))
        row[(i + 1) % k] += 1
        rows.append([Fraction(x, sum(row)) * kept for x in row])
    return rows


@st.composite
def closed_networks(draw, most=5):
    k = draw(st.sampled_from([3, 4, 2, 1]))
    parts = [draw(stations(f"s{i}")) for i in range(k)]
    return ClosedNetwork(parts, _routing(draw, k, 1), draw(st.sampled_from(range(most, 0, -1))))


@st.composite
def open_networks(draw):
    k = draw(st.sampled_from([3, 4, 2, 1]))
    arrivals = [1, *(draw(st.integers(0, 2)) for _ in range(k - 1))]
    # Half leave after each service, so no station's flow is above twice the arrivals.
    parts = [draw(stations(f"s{i}", Fraction(2 * sum(arrivals) + 1))) for i in range(k)]
    return OpenNetwork(parts, arrivals, _routing(draw, k, Fraction(1, 2)))


def in_other_unit(net, factor):
    """The same network, with every rate multiplied by `factor`."""
    faster = [
        s.replace(rates=[rate * factor for rate in s.rates])
        if s.rates
        else s.replace(rate=s.rate * factor)
        for s in net
    ]
    if isinstance(net, OpenNetwork):
        return net.replace(stations=faster, arrivals=net.arrivals * factor)
    return net.replace(stations=faster)


HARD_RINGS = {
    "8 servers": cycle(
        dict(rate=0.1, servers=math.inf), dict(rate=0.25, servers=8), population=300
    ),
    "loads 1e100 apart": cycle(
        dict(rate=1e-50), dict(rate=1e50, servers=3), dict(rate=1, servers=2), population=200
    ),
    "loads beyond a float": cycle(dict(rate=1e-200, servers=2), dict(rate=1e200), population=50),
    "no queues": cycle(
        dict(rate=1, servers=math.inf), dict(rate=1e-3, servers=math.inf), population=2000
    ),
    "thousands of servers": cycle(
        dict(rate=1, servers=2000), dict(rate=2, servers=1000), population=5000
    ),
    "balanced": cycle(dict(rate=1), dict(rate=0.5, servers=2), population=10_000),
    "two peaks with a deep valley": cycle(
        dict(rates=[1e9] * 100 + [1e-9] * 100 + [1]),
        dict(rates=[1e9] * 100 + [1e-9] * 100 + [1]),
        population=200,
    ),
    "valleys beside several servers": cycle(
        dict(rates=[1e100] * 4 + [1e-100] * 4 + [1]),
        dict(rates=[1e100] * 5 + [1]),
        dict(rate=0.02, servers=60),
        population=250,
    ),
    "thrashing": cycle(
        dict(rate=0.01, servers=math.inf),
        dict(rates=[n * math.exp(-n / 30) for n in range(1, 150)]),
        dict(rate=5),
        population=200,
    ),
    "rates longer than the population": cycle(dict(rates=[3, 1, 2, 5]), dict(rate=1), population=2),
    "one station": cycle(dict(rate=2, servers=3), population=40),
    "one station with rates": cycle(dict(rates=[2, 5, 1]), population=4),
    "one customer": cycle(dict(rate=2), dict(rates=[1, 7]), dict(rate=3, servers=4), population=1),
}
each_hard_ring = pytest.mark.parametrize("net", HARD_RINGS.values(), ids=HARD_RINGS)
