import math

import numpy as np
import pytest
from hypothesis import given

from qlib import ClosedNetwork, ModelError, Station, bounds, mva, solve
from tests.cases import each_case, network
from tests.exact.formula_oracles import (
    SHOP,
    assert_same,
    close,
    closed_networks,
    cycle,
    each_hard_ring,
    quick,
)

TERMINALS = cycle(dict(mean_time=10, servers=math.inf), dict(rate=1), dict(rate=2), population=20)


def assert_steps_agree(net, populations):
    steps = mva(net)
    for n in populations:
        result = solve(net.replace(population=n))
        assert steps.throughput[n - 1] == close(result.throughput)
        for station in result:
            assert steps.L(station.name)[n - 1] == close(station.L)
            if station.L:  # else it is too small for a float
                assert steps.W(station.name)[n - 1] == close(station.W)


@each_case(lambda case: "population" in case and "expected" in case and "blocking" not in case)
def test_reference_cases(case):
    net = network(case)
    steps = mva(net)
    assert [steps.L(name)[-1] for name in net.names] == close(case["expected"]["L"], 1e-9)
    assert steps.throughput[-1] == close(case["expected"]["throughput"][0], 1e-9)


@quick
@given(closed_networks(most=8))
def test_every_step_agrees_with_solve(net):
    assert_steps_agree(net, range(1, net.population + 1))


@each_hard_ring
def test_hard_networks(net):
    assert_steps_agree(net, {1, (net.population + 1) // 2, net.population})
    assert_within_bounds(net)


def test_a_step_as_a_result_and_as_a_table():
    steps = mva(TERMINALS)
    assert list(steps.populations) == list(range(1, 21))
    assert_same(steps.at(3), solve(TERMINALS.replace(population=3)))
    first_row = ["1", "10", "1", "0.5", "0.08696", "0.8696", "0.08696", "0.04348"]
    assert repr(steps).splitlines()[2].split() == first_row
    assert "abridged" in repr(steps)
    assert "abridged" not in repr(mva(SHOP))


def assert_within_bounds(net):
    steps, limits = mva(net), bounds(net)
    assert np.all(limits.lower_at(steps.populations) <= steps.throughput * (1 + 1e-11))
    assert np.all(limits.upper_at(steps.populations) >= steps.throughput * (1 - 1e-11))
    assert [limits.lower_at(1)] == close([steps.throughput[0]])


@quick
@given(closed_networks(most=40))
def test_throughput_keeps_within_its_bounds(net):
    assert_within_bounds(net)


def test_the_textbook_bounds():
    limits = bounds(TERMINALS)
    assert (limits.bottleneck, limits.ceiling, limits.knee) == ("s1", 1, 11.5)
    assert [limits.lower, limits.upper] == close([20 / (20 * 1.5 + 10), 1])
    assert type(limits.lower) is type(limits.upper) is float
    assert limits.upper_at([1, 10**12]) == close([1 / 11.5, 1])
    assert "'s1'. The ceiling is 1, and the knee is at N = 11.5" in repr(limits)
    assert bounds(TERMINALS.with_station("s1", servers=3)).bottleneck == "s2"
    assert bounds(TERMINALS.with_station("s2", rates=[9, 0.5])).bottleneck == "s2"


def test_with_no_queues_the_bounds_meet():
    limits = bounds(cycle(*[dict(rate=1, servers=math.inf)] * 2, population=6))
    assert (limits.lower, limits.upper, limits.bottleneck, limits.knee) == (3, 3, None, math.inf)
    assert "no bottleneck" in repr(limits)


@pytest.mark.parametrize(
    ("question", "message"),
    [
        (lambda: mva(SHOP).at(3), r"1 to 2.*population=3"),
        (lambda: mva(SHOP).at(0), "1 or more"),
        (lambda: mva(SHOP).L("locl"), "Did you mean 'local'"),
        (lambda: bounds(SHOP).upper_at([1, -2]), "1 or more"),
        (lambda: mva(cycle(dict(rate=1e-307), dict(rate=1), population=99)), "unit of time"),
    ],
)
def test_errors(question, message):
    with pytest.raises(ModelError, match=message):
        question()


@pytest.mark.filterwarnings("error")
def test_bounds_at_the_end_of_a_float():
    assert bounds(ClosedNetwork([Station("a", rate=1e308)], [[1]], 5)).upper == 1e308
