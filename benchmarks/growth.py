"""How the time and memory of `simulate` grow with the horizon."""

import tracemalloc
from collections.abc import Iterator

from benchmarks.report import Row, duration, ratio, verdict
from benchmarks.simulation import UNTIL, WORK, by_qlib, checked_cost
from qlib import OpenNetwork

MOST = 12  # about tenfold


def rows() -> Iterator[Row]:
    horizons = UNTIL, 10 * UNTIL
    for work, net, _ in WORK:
        short, long = (checked_cost(by_qlib, net, until, repeats=5).seconds for until in horizons)
        small, large = (_megabytes_allocated(net, until) for until in horizons)
        yield {
            "Work": work,
            "Time at ten times": duration(long),
            "Growth in time": ratio(long / short),
            "Memory at ten times": f"{large:.0f} MB",
            "Growth in memory": ratio(large / small),
            "Verdict": verdict(
                {
                    f"time at most {MOST}-fold": long <= MOST * short,
                    f"memory at most {MOST}-fold": large <= MOST * small,
                }
            ),
        }


def _megabytes_allocated(net: OpenNetwork, until: float) -> float:
    """The run's own peak. In resident memory, Python's fixed share would hide the growth."""
    tracemalloc.start()
    try:
        by_qlib(net, until, until / 10, seed=1)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
