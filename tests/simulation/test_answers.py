"""Simulated measures against answers known by other means."""

import math

import numpy as np
import pytest
from scipy import stats

from qlib import ModelError, OpenNetwork, Station, simulate, tandem
from tests.cases import each_case, network
from tests.simulation.networks import (
    FEEDBACK,
    MARKET,
    SHOP,
    assert_within_error,
    horizon,
    lecture_line,
    queue,
    ring,
)

# A queue this near to saturation takes millions of events to forget its empty start.
TOO_SLOW_TO_SETTLE = {"144 servers at load 143"}


@each_case(lambda case: case["name"] not in TOO_SLOW_TO_SETTLE)
def test_reference_case(case):
    net = network(case)
    run = simulate(net, horizon(net, 40_000 if "blocking" in case else 100_000), seed=1)
    checked = 0
    for measure, values in (case.get("expected") or case["published"]).items():
        for station, right in zip(run, values, strict=True):
            value = getattr(station, measure)
            if value == pytest.approx(right, rel=1e-3, abs=case.get("tolerance", 0)):
                checked += 1
            elif value == 0 or len(run.departures(station.name)) < 100:
                assert abs(value - right) < 0.05  # too rare for an interval
            else:
                assert_within_error(run, station.name, measure, right)
                checked += 1
    assert checked >= len(net)


@pytest.mark.parametrize("scv", [0, 0.25, 1, 3])
def test_pollaczek_khinchine(scv):
    run = simulate(queue(mean_time=0.6, scv=scv), until=200_000, seed=2)
    right = 0.6**2 * (1 + scv) / (2 * 0.4)
    assert run["a"].Wq == pytest.approx(right, rel=0.05)
    assert_within_error(run, "a", "Wq", right)


@pytest.mark.parametrize(
    ("blocking", "delivered"), [("transfer", 4 / 9), ("repetitive", 2 / 5), ("rejection", 3 / 8)]
)
def test_what_the_lecture_line_delivers(blocking, delivered):
    run = simulate(lecture_line(blocking), until=30_000, seed=3)
    assert run["b"].throughput == pytest.approx(delivered, rel=0.02)
    assert run.loss == pytest.approx(1 - delivered, rel=0.02)
    assert_within_error(run, None, "loss", 1 - delivered)


def test_joint_probabilities_count_a_blocked_customer_at_its_source():
    run = simulate(lecture_line("transfer"), until=30_000, seed=4)
    found = [run.probability(state) for state in [(0, 0), (1, 0), (0, 1), (1, 1)]]
    assert found == pytest.approx([2 / 9, 3 / 9, 2 / 9, 2 / 9], abs=0.01)
    assert sum(found) == pytest.approx(1)
    assert run.probability((2, 0)) == 0
    assert run["a"].blocked == pytest.approx(1 / 9, abs=0.01)


def test_machine_shop():
    run = simulate(SHOP, until=30_000, seed=5)
    states = [(2, 0, 0), (0, 2, 0), (0, 0, 2), (1, 1, 0), (1, 0, 1), (0, 1, 1)]
    right = np.array([18, 81, 4, 54, 12, 18]) / 187
    assert [run.probability(state) for state in states] == pytest.approx(right, abs=0.01)
    assert run.throughput == run["running"].throughput
    assert_within_error(run, None, "W", 187 / 102)
    assert (run.L, run.loss) == pytest.approx((2, 0))


def test_supermarket():
    run = simulate(MARKET, until=5000, seed=6)
    assert_within_error(run, "checkout", "Wq", 0.01892)
    assert_within_error(run, None, "L", 33.4235)
    assert run["checkout"].pmf(0) == pytest.approx(0.05993, abs=0.003)
    assert run.sojourns().mean() == pytest.approx(33.4235 / 40, rel=0.01)


def test_distributions_of_the_single_queue():
    desk = simulate(queue(rate=2), until=200_000, seed=7)["a"]
    t = np.array([0, 0.5, 1, 3])
    assert desk.pmf(range(4)) == pytest.approx(0.5 ** np.arange(1, 5), abs=0.005)
    assert desk.wait_cdf(t) == pytest.approx(1 - 0.5 * np.exp(-t), abs=0.006)
    assert desk.sojourn_cdf(t) == pytest.approx(1 - np.exp(-t), abs=0.006)
    assert desk.pmf(10**6) == 0


def test_speed_follows_the_number_present():
    run = simulate(queue(rates=[0.5, 3, 1.5], capacity=4), until=40_000, seed=8)
    weights = np.cumprod([1, 1 / 0.5, 1 / 3, 1 / 1.5, 1 / 1.5])
    assert run["a"].pmf(range(5)) == pytest.approx(weights / weights.sum(), abs=0.01)


def test_a_change_of_speed_keeps_the_work_already_done():
    run = simulate(queue(rates=[1, 4], scv=0), until=200, seed=9, warmup=0)
    visits, (times, counts) = run.visits("a"), run.path("a")
    work = np.append(0, np.cumsum(np.diff(times) * np.array([0, 1, 4])[np.minimum(counts, 2)][:-1]))
    done = visits.finish < math.inf
    spent = np.interp(visits.finish[done], times, work) - np.interp(visits.start[done], times, work)
    assert spent == pytest.approx(np.ones(done.sum()))


def test_a_varying_server_stops_while_its_customer_is_blocked():
    net = tandem(Station("a", rates=[1, 50]), Station("b", rate=1, capacity=1), arrival_rate=0.7)
    visits = simulate(net, until=2000, seed=10).visits("a")
    assert np.any(visits.departure > visits.finish)
    assert np.all(visits.start[1:] >= visits.departure[:-1])


def test_a_saturated_line_of_three_delivers_22_in_39():
    line = [Station(name, rate=1, capacity=1) for name in "bc"]
    run = simulate(ring(Station("a", rate=1), *line, population=4), until=30_000, seed=11)
    assert_within_error(run, None, "throughput", 22 / 39)


def test_departures_are_poisson_and_fed_back_arrivals_are_not():
    gaps = np.diff(simulate(MARKET, until=200, seed=12).departures("checkout"))
    assert stats.kstest(gaps, "expon", args=(0, 1 / 40)).pvalue > 0.01
    run = simulate(OpenNetwork([Station("a", rate=10)], [1], [[0.8]]), until=20_000, seed=12)
    assert stats.variation(np.diff(run.arrivals("a"))) ** 2 == pytest.approx(5, rel=0.1)
    assert stats.kstest(np.diff(run.exits()), "expon").pvalue > 0.01


def test_no_warm_up_is_the_true_empty_start():
    net = queue(arrival_rate=20_000, rate=1, servers=math.inf)
    run = simulate(net, until=1, seed=13, warmup=0)
    assert run.counts(0).tolist() == [0]
    # The mean of 20,000 (1 - e^-t) over [0, 1], which most customers outlast.
    assert pytest.approx(20_000 / math.e, rel=0.03) == run["a"].L


def test_a_crowd_starts_near_its_balance_unless_there_is_no_warm_up():
    stations = [Station(name, rate=mu) for name, mu in dict(a=1.05, b=1, c=2).items()]
    net = ring(*stations, Station("d", rate=0.1, servers=math.inf), population=1000)
    assert simulate(net, 1, seed=1, warmup=0).counts(0).tolist() == [1000, 0, 0, 0]
    # 'b' is all but never idle, so the others are open queues with 1 customer per unit of time.
    assert simulate(net, 1, seed=1).counts(0) == pytest.approx([20, 969, 1, 10], abs=3)
    tight = net.with_station("b", capacity=30).with_station("a", capacity=40)
    assert simulate(tight, 1, seed=1).counts(0)[:3].tolist() == [40, 30, 921]
    twins = ring(Station("a", rate=1), Station("b", rate=1), population=100)
    assert simulate(twins, 1, seed=1).counts(0) == pytest.approx([50, 50], abs=1)


def test_a_station_that_nobody_reaches():
    net = OpenNetwork([Station("a", rate=2), Station("b", rate=4)], {"a": 1}, {"b": {"a": 1}})
    run = simulate(net, until=100, seed=14)
    idle = run["b"]
    assert (idle.throughput, idle.L, idle.W, idle.Wq, idle.pmf(0)) == (0, 0, 0.25, 0, 1)
    assert run.interval("b", "L") == (0, 0)
    with pytest.raises(ModelError, match="No route leads to 'b'"):
        idle.wait_cdf(1)


def test_one_seed_makes_a_slider_smooth():
    def lengths(nets):
        return np.array([simulate(net, until=1000, seed=15).L for net in nets])

    for values in (
        lengths(FEEDBACK.with_station("a", rate=mu) for mu in np.linspace(3, 3.001, 5)),
        lengths(queue(rate=2, scv=scv) for scv in np.linspace(0.99, 1.01, 5)),
        lengths(queue(rate=2, arrival_rate=gamma) for gamma in np.linspace(1, 1.004, 5)),
    ):
        assert np.ptp(values) < 0.02 * values.mean()


def test_a_change_downstream_leaves_upstream_as_it_was():
    four, five = (simulate(MARKET.with_station("checkout", servers=c), 50, 16) for c in (4, 5))
    assert np.array_equal(four.departures("aisles"), five.departures("aisles"))
    assert five["checkout"].Wq < four["checkout"].Wq
