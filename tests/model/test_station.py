import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from qlib import ModelError, Station


@pytest.mark.parametrize(
    "rate",
    [
        0.1,
        "0.1",
        "1/10",
        " 1 / 10 ",
        Fraction(1, 10),
        Decimal("0.1"),
        np.float32(0.1),
        np.array(0.1),
    ],
)
def test_a_tenth_in_every_form(rate):
    station = Station("a", rate=rate)
    assert type(station.rate) is float
    assert station.service_rate(1, exact=True) == Fraction(1, 10)


@pytest.mark.parametrize(
    ("typed", "meant"), [(1 / 3, "1/3"), (4 / 60, "1/15"), (0.1 + 0.2, "3/10"), (0.333, "333/1000")]
)
def test_floats_mean_the_fraction_that_was_typed(typed, meant):
    assert Station("a", mean_time=typed).service_rate(1, exact=True) == 1 / Fraction(meant)


def test_service_rates():
    assert [Station("a", rate=2, servers=2.0).service_rate(n) for n in range(4)] == [0, 2, 4, 4]
    assert [Station("a", rates=(1, 5)).service_rate(n) for n in range(4)] == [0, 1, 5, 5]
    assert Station("a", rate=2, servers=math.inf).service_rate(1000) == 2000


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({}, "exactly one"),
        ({"rate": 1, "mean_time": 1}, "rate and mean_time"),
        *(({"rate": bad}, "rate must be") for bad in (0, -1, math.nan, math.inf, "fast", True)),
        ({"mean_time": 1e-320}, "beyond a float"),
        *(
            ({"rate": 1, "scv": beyond}, "scv is too large or too small")
            for beyond in ("1e-200/1e200", "1e-400", "1e400", Decimal("1e-400"), 10**400)
        ),
        ({"rate": 1, "scv": Fraction(1, 10**400)}, "scv is too large or too small"),
        ({"rate": "inf/2"}, "rate must be a number"),
        ({"rates": [1, 0]}, "with 2 present"),
        ({"rates": 3}, "must be a list"),
        ({"rates": []}, "must be a list"),
        ({"rates": [1], "servers": 2}, "one server"),
        ({"rate": 1, "servers": 2.5}, "servers must be a whole number"),
        ({"rate": 1, "servers": 0}, "servers must be"),
        ({"rate": 1, "servers": 3, "capacity": 2}, "capacity=2 is below servers=3"),
        ({"rate": 1, "scv": -1}, "scv must be"),
    ],
)
def test_bad_input_names_the_station_and_the_argument(arguments, says):
    with pytest.raises(ModelError, match=f"'desk'.*{says}"):
        Station("desk", **arguments)


@pytest.mark.parametrize("name", ["", "  ", 1, None])
def test_a_name_is_text(name):
    with pytest.raises(ModelError, match="must be text"):
        Station(name, rate=1)


def test_it_is_immutable_and_copies_are_checked():
    station = Station("a", rate=2, capacity=2)
    with pytest.raises(AttributeError, match="replace"):
        station.servers = 2
    assert station.replace(mean_time=0.25) == Station("a", rate=4, capacity=2)
    assert pickle.loads(pickle.dumps(station)) == station
    with pytest.raises(ModelError, match="below servers"):
        station.replace(servers=3)
    with pytest.raises(ModelError, match="no argument 'server'"):
        station.replace(server=1)


@pytest.mark.parametrize(
    ("rate", "source"),
    [
        (1 / 6, "1 / 6"),
        (100 / 7, "100 / 7"),
        (0.25, "0.25"),
        (0.1 + 0.2, "0.30000000000000004"),
        (math.pi, "3.141592653589793"),
        (Fraction(10**20 + 1, 3), '"100000000000000000001/3"'),
    ],
)
def test_repr_is_readable_and_loses_no_digit(rate, source):
    station = Station("a", rate=rate)
    assert repr(station) == f"Station('a', rate={source})"
    assert eval(repr(station)).service_rate(1, exact=True) == station.service_rate(1, exact=True)
