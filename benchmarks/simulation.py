"""`simulate` beside Ciw and SimPy, and how it grows with the horizon.

`rows()` yields a dict for each comparison. `target` is the least acceptable value of
peer_seconds / ours_seconds. A missing peer has peer_seconds None, and `checked` says so.
"""

import gc
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from time import process_time
from typing import Any

from benchmarks.simulation_peers import Means, by_ciw, by_simpy
from qlib import OpenNetwork, Station, simulate, solve, tandem

UNTIL = 30_000  # one customer comes in each unit of time
SPEEDS = {"a": 1.6, "b": 1.5, "c": 1.8}

FEEDBACK = OpenNetwork(
    [Station("a", rate=2.2), Station("b", rate=1.1, servers=2), Station("c", rate=1.8)],
    arrivals={"a": 1},
    routing={"a": {"b": 1}, "b": {"a": 0.2, "c": 0.8}, "c": {"a": 0.1}},
)
SERIES = tandem(*(Station(name, rate=mu) for name, mu in SPEEDS.items()), arrival_rate=1)
BLOCKING = tandem(*(station.replace(capacity=3) for station in SERIES), arrival_rate=1)

WORK = [
    ("3 stations, feedback, one with 2 servers", FEEDBACK, {"Ciw": 10, "SimPy": 4}),
    ("3 single servers in series", SERIES, {"Ciw": 100}),
    ("3 in series, room for 3 at each, transfer blocking", BLOCKING, {"Ciw": 5}),
]
PEERS = {"Ciw": by_ciw, "SimPy": by_simpy}
TOLERANCE = 0.1


def rows() -> Iterator[dict[str, Any]]:
    for work, net, targets in WORK:
        ours_seconds = _checked_time(by_qlib, net, UNTIL, repeats=7)
        for peer, target in targets.items():
            if find_spec(peer.lower()) is None:
                peer_seconds, checked = None, f"{peer} is missing: pip install {peer.lower()}"
            else:
                peer_seconds = _checked_time(PEERS[peer], net, UNTIL, repeats=3)
                checked = f"both sides' throughputs and W are within {TOLERANCE:.0%} of solve"
            yield {
                "work": f"simulate {UNTIL:,} customers: {work}",
                "peer": peer,
                "ours_seconds": ours_seconds,
                "peer_seconds": peer_seconds,
                "target": target,
                "checked": checked,
            }


def growth() -> Iterator[dict[str, Any]]:
    """Time and peak memory at the usual horizon and at ten times it."""
    for work, net, _ in WORK:
        horizons = UNTIL, 10 * UNTIL
        yield {
            "work": f"simulate ten times as long: {work}",
            "seconds": [_checked_time(by_qlib, net, until, repeats=3) for until in horizons],
            "peak_bytes": [_peak(partial(by_qlib, net, until, 0, 1)) for until in horizons],
        }


def by_qlib(net: OpenNetwork, until: float, warmup: float, seed: int) -> Means:
    return [(float(s.throughput), float(s.W)) for s in simulate(net, until, seed, warmup)]


def _checked_time(by: Callable[..., Means], net: OpenNetwork, until: float, repeats: int) -> float:
    """The least processor time of several runs, each of which must give the right answer."""
    exact = solve(net)
    seconds = []
    for seed in range(repeats):
        gc.collect()
        began = process_time()
        means = by(net, until, until / 10, seed)
        seconds.append(process_time() - began)
        for station, found in zip(exact, means, strict=True):
            for value, right in zip(found, (station.throughput, station.W), strict=True):
                if not abs(value / right - 1) <= TOLERANCE:
                    raise AssertionError(f"{by.__name__}: {value} at {station.name}, not {right}")
    return min(seconds)


def _peak(work: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
