import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given

from qlib import (
    OpenNetwork,
    Station,
    TooLargeError,
    UnstableError,
    explain,
    markov_chain,
    reverse,
    simulate,
    solve,
    tandem,
)
from tests.exact.formula_oracles import (
    assert_same,
    close,
    in_other_unit,
    open_networks,
    quick,
)


def supermarket(counters):
    aisles = Station("aisles", mean_time=45 / 60, servers=math.inf)
    return solve(tandem(aisles, Station("checkout", rate=15, servers=counters), arrival_rate=40))


@pytest.mark.parametrize(
    ("counters", "minutes", "Lq", "L"), [(4, 1.135, 0.757, 33.42), (3, 9.570, 6.380, 39.05)]
)
def test_the_supermarket(counters, minutes, Lq, L):
    result = supermarket(counters)
    checkout = result["checkout"]
    assert round(checkout.Wq * 60, 3) == minutes
    assert (round(checkout.Lq, 3), round(result.L, 2)) == (Lq, L)


def test_the_supermarket_has_an_empty_checkout_six_percent_of_the_time():
    assert round(supermarket(4)["checkout"].pmf(0), 2) == 0.06


@quick
@given(open_networks())
def test_flow_balance_and_littles_law(net):
    result = solve(net, exact=True)
    flows = np.array([station.throughput for station in result])
    assert list(flows) == list(net.exact_arrivals() + flows @ net.exact_routing())
    assert (result.throughput, result.loss) == (sum(net.exact_arrivals()), 0)
    assert sum(s.throughput / result.throughput * s.W for s in result) == result.W
    assert_same(solve(net), result)
    n = np.arange(400)
    for station in solve(net):
        assert n @ station.pmf(n) == close(station.throughput * station.W, 1e-8)


@quick
@given(open_networks())
def test_the_unit_of_time_changes_nothing(net):
    result = solve(net)
    for factor in (1e-250, 1e250):
        for before, after in zip(result, solve(in_other_unit(net, factor)), strict=True):
            assert after.Lq == close(before.Lq)
            assert after.W * factor == close(before.W)


def test_stations_that_drop_customers_agree_with_the_chain_jointly():
    net = OpenNetwork(
        [
            Station("desk", rate=8, servers=2),
            Station("left", rate=1, servers=2, capacity=3),
            Station("right", rates=[1, 0.5], capacity=2),
        ],
        arrivals=[1, 0.5, 0],
        routing=[[0.2, 0.3, 0.4], [0, 0.5, 0], [0, 0, 0]],
        blocking="rejection",
    )
    result, chain = solve(net), markov_chain(net, truncate=16).measures()
    assert result.method == "product form"
    assert_same(result, chain, 1e-8)
    for measure in ("throughput", "loss", "W"):
        assert getattr(result, measure) == close(getattr(chain, measure), 1e-8)
    for counts in product(range(3), range(5), range(4)):
        assert result.probability(counts) == close(chain.probability(counts), 1e-8)


@pytest.mark.parametrize("blocking", ["transfer", "repetitive", "rejection"])
def test_a_self_loop_never_blocks(blocking):
    net = OpenNetwork([Station("q", rate=2, servers=2, capacity=4)], [3], [["1/3"]], blocking)
    result, chain = solve(net, exact=True), markov_chain(net).measures(exact=True)
    for measure in ("L", "throughput", "W", "loss"):
        assert type(getattr(result, measure)) is Fraction
        assert getattr(result, measure) == getattr(chain, measure)
    assert result["q"].throughput == chain["q"].throughput


def test_loss_and_throughput_keep_their_digits():
    rare = solve(tandem(Station("q", rate=10, capacity=40), arrival_rate=1))
    assert rare.loss == close(0.9e-40)
    swamped = solve(tandem(Station("q", rate=1, capacity=3), arrival_rate=1e30))
    assert [swamped.throughput, swamped.W] == close([1, 3])


def test_traffic_equations_too_long_for_fractions_are_refused():
    stations = [Station(f"s{i}", rate=1000) for i in range(100)]
    routing = np.random.default_rng(1).random((100, 100)) / 100
    with pytest.raises(TooLargeError, match="Leave out exact=True"):
        solve(OpenNetwork(stations, [1] * 100, routing), exact=True)
    assert Fraction(100, 999) == solve(tandem(*stations, arrival_rate=1), exact=True).L


def test_an_overload_is_blamed_on_the_bottleneck():
    """The tester's load is 1.25 on paper, but the engineer can pass on only 2."""
    stations = [Station("tester", rate=4), Station("engineer", rate=2)]
    net = OpenNetwork(stations, {"engineer": 5}, {"engineer": {"tester": 1}})
    blame = "Station 'engineer' has no steady state"
    for route in (solve, reverse):
        with pytest.raises(UnstableError, match=blame):
            route(net)
    assert blame in str(simulate(net, until=200, seed=1))
    assert "engineer&#39; has no steady state" in explain(net).markdown
