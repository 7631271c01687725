import copy
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse import csr_array

import qlib
from qlib import ClosedNetwork, ModelError, OpenNetwork, Station, UnstableError, tandem
from qlib.model.traffic import flows, require_stable
from tests.cases import each_case, network

A, B, C = (Station(name, rate=10) for name in "abc")
MATRIX = [[0, 0.5], [0.25, 0]]


@pytest.mark.parametrize(
    "routing",
    [
        ((0, "1/2"), (Fraction(1, 4), 0)),
        np.array(MATRIX),
        csr_array(MATRIX),
        {"b": {"a": 0.25}, "a": {"b": "1/2"}},
        {"a": [0, 0.5], "b": [0.25, 0]},
    ],
)
def test_every_form_of_routing_is_the_same_network(routing):
    assert OpenNetwork((A, B), {"a": 1}, routing) == OpenNetwork([A, B], np.array([1, 0]), MATRIX)


def test_a_frame_is_read_by_its_labels():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame([[0, 0.25], [0.5, 0]], index=["b", "a"], columns=["b", "a"])
    arrivals = pd.Series({"b": 0, "a": 1})
    assert OpenNetwork([A, B], arrivals, frame) == OpenNetwork([A, B], [1, 0], MATRIX)
    assert OpenNetwork([A, B], [1, 0], pd.DataFrame(MATRIX)).routing.tolist() == MATRIX


def test_a_row_may_miss_one_by_rounding():
    net = ClosedNetwork([A, B, C], [[0.3333333333] * 3] * 3, 2)
    assert net.exact_routing()[0].tolist() == [Fraction(1, 3)] * 3
    assert not net.exits.any()


def test_a_probability_may_miss_zero_by_rounding():
    net = ClosedNetwork([A, B, C], [[0.9, 0.1, 1 - 0.9 - 0.1], [1, 0, 0], [1, 0, 0]], 2)
    assert net.routing[0].tolist() == [0.9, 0.1, 0]


@pytest.mark.parametrize(
    ("arrivals", "routing", "says"),
    [
        ([1, 0], [[0, 50], [25, 0]], "'a' sums to 50.*percentages"),
        ([1, 0], {"a": {"b": "50%"}}, "percentages"),
        ([1, 0], [[0.5, 0.9], [0.2, 0]], "transposed"),
        ([1, 0], [[0, -0.5], [0, 0]], "from 'a' to 'b'"),
        ([1, 0], [[0, 1], [1, 0]], "'a' and 'b' can never leave"),
        ([1, 0], {"a": {"B": 1}}, "no station 'B'.*Did you mean 'b'"),
        ([1, 0], {0: {1: 1}}, "by name"),
        ([1, 0], [[1e308, 1e308], [1e308, 0]], "'a' sums to inf"),
        ([1e308, 1e308], MATRIX, "sum to more than a float"),
        ([1, 0], {"a": {"b": "1e-200/1e200"}}, "from 'a' to 'b' is too large or too small"),
        ([1], MATRIX, "2 stations, but arrivals has 1"),
        ([0, 0], MATRIX, "Nobody arrives"),
        ([math.nan, 1], MATRIX, "arrival rate at 'a'"),
        (1, MATRIX, "Write arrivals as a list"),
    ],
)
def test_bad_open_networks(arrivals, routing, says):
    with pytest.raises(ModelError, match=says):
        OpenNetwork([A, B], arrivals, routing)


@pytest.mark.parametrize(
    ("build", "says"),
    [
        (lambda: ClosedNetwork([A, B, C], [[0.33] * 3] * 3, 2), "sums to 0.99.*fractions"),
        (lambda: ClosedNetwork([A, B], np.eye(2), 2), "separate parts.*'a'; 'b'"),
        (lambda: ClosedNetwork([A.replace(capacity=2)], [[1]], 3), "room for 2"),
        (lambda: ClosedNetwork([A], [[1]], 1.5), "population must be a whole number"),
        (lambda: ClosedNetwork([A], [[1]], 1, "rejection"), "keeps them all"),
        (lambda: tandem(A, A, arrival_rate=1), "'a' is repeated"),
        (lambda: tandem(arrival_rate=1), "at least one station"),
        (lambda: tandem(A, "b", arrival_rate=1), "'b' is no station"),
        (lambda: tandem(A, arrival_rate=1, blocking="drop"), "'drop' is no policy"),
    ],
)
def test_other_bad_networks(build, says):
    with pytest.raises(ModelError, match=says):
        build()


def test_a_trap_that_nobody_reaches_is_no_error():
    net = OpenNetwork([A, B, C], {"a": 2}, {"b": {"c": 1}, "c": {"b": 1}})
    assert flows(net).tolist() == [2, 0, 0]


def test_changed_copies_leave_the_original_alone():
    matrix = np.array(MATRIX)
    net = OpenNetwork([A, B], [1, 0], matrix)
    matrix[0, 1] = 0
    renamed = net.with_station("a", name="z", servers=2)
    assert renamed == OpenNetwork([Station("z", rate=10, servers=2), B], {"z": 1}, MATRIX)
    assert net.routing.tolist() == MATRIX
    assert net["a"].servers == 1
    with pytest.raises(ValueError, match="read-only"):
        copy.deepcopy(net).routing[0, 0] = 1


@each_case()
def test_repr_rebuilds_the_network(case):
    net = network(case).with_station(network(case).names[0], name='it\'s "$x_1$" <b>\\ 待ち')
    assert eval(repr(net), {"math": math, **vars(qlib)}) == net


def test_traffic_equations_in_fractions():
    net = OpenNetwork([A, B], [1, 0], MATRIX)
    assert flows(net, exact=True).tolist() == [Fraction(8, 7), Fraction(4, 7)]


def test_a_tiny_flow_keeps_its_digits():
    net = OpenNetwork([A, B, C], [1, 0, 0], {"a": {"a": 0.5, "b": 1e-30}, "b": {"c": 1e-30}})
    assert flows(net) == pytest.approx([2, 2e-30, 2e-60], rel=1e-12, abs=0)


@pytest.mark.parametrize(("flow", "servers"), [(10, 2), (10 - 1e-12, 2), (25, 3), (30, 4)])
def test_an_overloaded_station_is_told_how_many_servers_would_do(flow, servers):
    with pytest.raises(UnstableError, match=f"'a'.*at least {servers} servers"):
        require_stable(A, flow)


def test_an_absurd_overload_points_to_the_units():
    with pytest.raises(UnstableError, match=r"'a'.*same unit of time"):
        require_stable(A.replace(mean_time=1e308), 10)
