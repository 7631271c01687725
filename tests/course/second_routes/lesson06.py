import numpy as np

from qlib import OpenNetwork, Station, markov_chain, simulate
from tests.course.second_routes import by_chain, confirms, letters, looks_poisson


@confirms("06-retries")
def a_slower_server(messages, rate, p):
    return 1 / ((1 - p) * rate - messages)


@confirms("06-poisson-streams")
def poisson_streams():
    routing = {"A": {"B": 1}, "B": {"C": 1}, "C": {"B": 0.5, "D": 0.5}}
    net = OpenNetwork([Station(name, rate=10) for name in "ABCD"], {"A": 1}, routing)
    run = simulate(net, until=80_000, seed=1)

    def moves(source, target):
        visits = run.visits(source)
        return visits.departure[(visits.destination == target) & np.isfinite(visits.departure)]

    streams = [moves(*pair) for pair in ("AB", "BC", "CB", "CD")]
    return letters(*map(looks_poisson, [*streams, run.exits()]))


@confirms("06-reversed-routing")
def rates_of_the_reversed_chain(first, second, onward, back):
    stations = [Station(name, rate=200) for name in "12"]
    chain = markov_chain(OpenNetwork(stations, [first, second], [[0, onward], [back, 0]]), 15)
    p, q = chain.stationary(), chain.generator.toarray()
    starred = q.T * p / p[:, None]
    empty, at_1, at_2 = map(chain.index, [(0, 0), (1, 0), (0, 1)])
    return [starred[empty, at_1], starred[at_1, at_2] / 200]


@confirms("06-second-condition")
def second_condition():
    def conditions(q, p):
        starred = q.T * p / p[:, None]
        first = np.allclose(p[:, None] * q, (p[:, None] * starred).T)
        return first, np.allclose(starred.sum(axis=1), q.sum(axis=1))

    reversible, ring = np.array([[0, 1], [3, 0]]), np.roll(np.eye(3), 1, axis=1)
    wrong = conditions(reversible, np.array([0.5, 0.5]))
    right = conditions(ring, np.full(3, 1 / 3))
    return letters(all(wrong), not wrong[0], all(right) and not wrong[1], not all(right))


@confirms("06-hurrying")
def hurrying(orders, redone, calm, hurried):
    net = OpenNetwork([Station("cook", rates=[calm, hurried])], [orders], [[redone]])
    return by_chain(net, 600)["cook"].pmf(0)
