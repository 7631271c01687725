"""The engines against one another, and the laws that any run must keep."""

import math
import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qlib import ClosedNetwork, DeadlockError, OpenNetwork, Station, simulate, tandem
from qlib.simulation import event_loop, feed_forward, heap_loop, simulator
from tests.simulation.networks import FEEDBACK, FORK, MARKET, SHOP, assert_same_record, queue, ring

examples = settings(derandomize=True, deadline=None, database=None, max_examples=60)


@pytest.mark.parametrize("net", [MARKET, FORK, queue(rate=0.8), FEEDBACK, SHOP])
def test_every_engine_that_applies_gives_the_same_record(net, monkeypatch):
    until = 20 if net is MARKET else 1000
    whole = simulate(net, until, seed=1)
    engines = [event_loop.event_loop, heap_loop.heap_loop]
    if net not in (FEEDBACK, SHOP):
        engines.append(feed_forward.feed_forward)
    for module in (event_loop, heap_loop, feed_forward):
        monkeypatch.setattr(module, "SLICE", 37)
    for engine in engines:
        monkeypatch.setattr(simulator, "_engine_for", lambda _, engine=engine: engine)
        assert_same_record(simulate(net, until, seed=1), whole)


def test_the_fastest_engine_is_chosen():
    assert simulator._engine_for(FORK) is feed_forward.feed_forward
    assert simulator._engine_for(SHOP.with_station("local", capacity=2)) is heap_loop.heap_loop
    assert simulator._engine_for(SHOP.with_station("local", capacity=1)) is event_loop.event_loop


def test_the_seed_decides_the_run_and_nothing_global_does():
    before = random.getstate(), pickle.dumps(np.random.get_state())  # noqa: NPY002
    first = simulate(FEEDBACK, 100)
    assert_same_record(first, simulate(FEEDBACK, 100, seed=first.seed))
    assert first.L != simulate(FEEDBACK, 100, seed=first.seed + 1).L
    assert len({simulate(FEEDBACK, 1).seed for _ in range(3)}) > 1
    assert before == (random.getstate(), pickle.dumps(np.random.get_state()))  # noqa: NPY002


@st.composite
def builders(draw):
    """A function from the unit of time to a small network of any kind."""
    k = draw(st.integers(1, 4))
    closed = draw(st.booleans())
    blocking = draw(st.sampled_from(["transfer", "repetitive", "rejection"][: 3 - closed]))
    kinds = []
    for _ in range(k):
        servers = draw(st.sampled_from([1, 1, 2, math.inf]))
        speeds = draw(st.lists(st.sampled_from([0.7, 1, 2.5]), min_size=1, max_size=2))
        room = servers + draw(st.sampled_from([0, 1, math.inf]))
        kinds.append((speeds, servers, room, draw(st.sampled_from([1, 0, 0.5, 2]))))
    row = st.lists(st.integers(0, 2), min_size=k, max_size=k)
    weights = np.array(draw(st.lists(row, min_size=k, max_size=k))) + np.roll(np.eye(k), 1, axis=1)
    if not closed and draw(st.booleans()):
        weights = np.triu(weights, 1)
    routing = weights / (weights.sum(axis=1, keepdims=True) + (not closed))
    population = min(draw(st.integers(1, 5)), sum(kind[2] for kind in kinds))

    def build(unit):
        stations = []
        for name, (speeds, servers, room, scv) in zip("abcd", kinds, strict=False):
            rates = [unit * speed for speed in speeds]
            speed = {"rates": rates} if servers == 1 and rates[1:] else {"rate": rates[0]}
            stations.append(Station(name, **speed, servers=servers, capacity=room, scv=scv))
        if closed:
            return ClosedNetwork(stations, routing, population, blocking)
        return OpenNetwork(stations, [unit, unit / 4, 0, 0][:k], routing, blocking)

    return build


def run_unless_deadlocked(net, until):
    try:
        return simulate(net, until, seed=2, warmup=0)
    except DeadlockError:
        assert net.blocking == "transfer" or isinstance(net, ClosedNetwork)
        return None


@examples
@given(builders())
def test_the_record_keeps_the_rules(build):
    net, until = build(1), 60.25
    if (run := run_unless_deadlocked(net, until)) is None:
        return
    record = [run.visits(name) for name in net.names]
    customers = np.unique(np.concatenate([visits.customer for visits in record]))
    entered_at = [run.journey(customer).station[0] for customer in customers]
    for station, visits in zip(net, record, strict=True):
        result = run[station.name]
        assert np.all((visits.arrival <= visits.start) & (visits.start <= visits.finish))
        assert np.all(visits.finish <= visits.departure)
        assert np.all(visits.start[:-1] <= visits.start[1:])  # first come, first served
        assert run.path(station.name)[1].max() <= station.capacity
        assert result.blocked == 0 or net.blocking == "transfer"
        for time in (7.123, 31.416):
            waiting, in_service, blocked = map(len, visits.at(time))
            assert in_service + blocked == min(waiting + in_service + blocked, station.servers)

        # Little's law: the area under the path is the time that customers spent.
        spent = np.minimum(visits.departure, until) - visits.arrival
        n = np.arange(len(visits) + 1)
        assert pytest.approx(spent.sum() / until) == result.L
        assert pytest.approx(n @ result.pmf(n)) == result.L

        # Flow balance: every customer's visit but its first was sent from some station.
        sent = sum(
            np.sum((v.destination == station.name) & (v.departure < math.inf) & ~v.lost)
            for v in record
        )
        assert len(visits) == sent + entered_at.count(station.name)

    admitted = len(customers)
    rejected = sum(visits.lost.sum() for visits in record)
    assert admitted == len(run.exits()) + rejected + run.counts(until).sum()
    if isinstance(net, OpenNetwork):
        assert run.throughput * until == pytest.approx(admitted)
        lost = len(run.losses())
        assert run.loss == pytest.approx(lost / (admitted + lost - rejected))
    else:
        assert set(run.path()[1]) == {net.population}


@examples
@given(builders(), st.sampled_from([2.0**-40, 64, 2.0**40]))
def test_the_unit_of_time_changes_nothing(build, unit):
    run, scaled = run_unless_deadlocked(build(1), 50), run_unless_deadlocked(build(unit), 50 / unit)
    assert (run is None) == (scaled is None)
    for one, other in zip(run or [], scaled or [], strict=True):
        assert (other.L, other.Lq, other.throughput / unit) == pytest.approx(
            (one.L, one.Lq, one.throughput)
        )


@pytest.mark.parametrize("blocking", ["transfer", "repetitive", "rejection"])
@pytest.mark.parametrize("time", [1, 0.1, 1 / 3])
def test_equal_constant_services_never_get_in_each_others_way(blocking, time):
    line = [Station(name, mean_time=time, scv=0, capacity=1) for name in "bcd"]
    net = tandem(
        Station("a", mean_time=time, scv=0), *line, arrival_rate=0.9 / time, blocking=blocking
    )
    run = simulate(net, until=500 * time, seed=3)
    assert run.loss == 0
    for station in run:
        assert station.blocked == 0
        assert station.busy == pytest.approx(station.throughput * time, abs=0.005)


def test_services_that_end_together_but_for_rounding():
    # Every third departure from 'a' finds 'b' finishing at that instant: 0.1 + 0.1 + 0.1 = 0.3.
    stations = Station("a", mean_time=0.1, scv=0), Station("b", mean_time=0.3, scv=0, capacity=1)
    run = simulate(tandem(*stations, arrival_rate=30, blocking="rejection"), until=300, seed=4)
    assert run["b"].utilization == pytest.approx(1)


def test_constant_services_leave_no_waits_of_rounding():
    stations = [Station(name, mean_time=0.1, scv=0) for name in "ab"]
    second = simulate(tandem(*stations, arrival_rate=8), until=3000, seed=5)["b"]
    assert (second.Lq, second.wait_cdf(0)) == (0, 1)
    assert (second.sojourn_cdf(0.0999), second.sojourn_cdf(0.1)) == (0, 1)


def test_one_departure_releases_a_whole_line():
    times = {"a": 1, "b": 1, "c": 10, "d": 1}
    stations = [Station(name, mean_time=t, scv=0, capacity=1) for name, t in times.items()]
    run = simulate(ring(*stations, population=3), until=10.5, seed=6, warmup=0)
    assert [run.visits(name).at(9).blocked for name in "ab"] == [[1], [2]]
    assert run.counts([9, 10]).tolist() == [[1, 1, 1, 0], [0, 1, 1, 1]]


def test_the_first_blocked_is_the_first_released():
    net = OpenNetwork(
        [Station("a", rate=2, servers=3), Station("b", rate=2), Station("c", rate=2, capacity=1)],
        arrivals={"a": 1, "b": 0.5},
        routing={"a": {"c": 1}, "b": {"c": 1}},
    )
    run = simulate(net, until=500, seed=7)
    finish = np.concatenate([run.visits(name).finish for name in "ab"])
    departure = np.concatenate([run.visits(name).departure for name in "ab"])
    assert run["a"].blocked > 0.1 and run["b"].blocked > 0.1
    assert np.array_equal(departure[np.argsort(finish)], np.sort(departure))


def test_a_self_loop_never_blocks_and_joins_the_back_of_the_line():
    net = ClosedNetwork([Station("a", rate=1, capacity=3)], [[1]], population=3)
    run = simulate(net, until=50, seed=8)
    assert run.visits("a").customer[:9].tolist() == [1, 2, 3] * 3
    assert (run["a"].busy, run["a"].blocked) == pytest.approx((1, 0))
