from itertools import combinations_with_replacement
from math import prod

import numpy as np

from qlib.course.lesson08 import ring
from tests.course.second_routes import by_chain, confirms, letters


@confirms("08-states")
def list_them(customers, stations):
    return sum(1 for _ in combinations_with_replacement(range(stations), customers))


@confirms("08-fill-the-table")
def sum_over_the_states(second, third, customers):
    return sum(map(prod, combinations_with_replacement([1, second, third], customers)))


@confirms("08-from-the-column")
def from_the_column(load, second, third, rate):
    times = [x / (load * rate) for x in (1, load, second, third)]
    station = by_chain(ring(times, 3))["station 2"]
    return [station.utilization, station.throughput, station.L]


@confirms("08-marginal")
def marginal(second, third, wanted):
    net = ring([1, second, third], 3).with_station("station 3", servers=2)
    return by_chain(net)["station 3"].pmf(wanted)


@confirms("08-reorder")
def reorder():
    def table(f1, f2, f3):
        g2 = np.convolve(f1, f2)[:3]
        return np.array([f1, g2, np.convolve(g2, f3)[:3]]).T[1:]

    factors = [1, 2 / 3, 2 / 9], [1, 1, 1], [1, 2 / 9, 4 / 81]
    same = np.isclose(table(*factors), table(*factors[::-1]))
    only_last_column = same[:, -1].all() and not same[:, :-1].all(axis=0).any()
    return letters(same.all(), only_last_column, same.sum() == 1, not same.any())
