"""Three stations in series with transfer blocking, beside SciPy's spsolve on the same generator."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from qlib import OpenNetwork, Station, markov_chain, solve, tandem


def line(room: int) -> OpenNetwork:
    stations = [Station(f"s{i}", rate=mu, capacity=room) for i, mu in enumerate([1.2, 1.1, 1.3])]
    return tandem(*stations, arrival_rate=1)


def fastest(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The least processor time of a few runs, and the answer."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        answer = work()
        seconds.append(time.process_time() - start)
    return min(seconds), answer


def peak_megabytes(room: int) -> float:
    """The peak resident memory of a fresh Python that does nothing but solve the line."""
    run = subprocess.run([sys.executable, __file__, str(room)], capture_output=True, check=True)
    return float(run.stdout)


def rows() -> Iterator[dict[str, Any]]:
    """`target` is the least that peer_seconds / ours_seconds may be."""
    chain = markov_chain(line(20))
    ours, result = fastest(lambda: solve(line(20)), repeats=5)
    balance = sparse.csc_matrix(chain.generator.T)  # p(0,0,0) is fixed at 1
    A, b = balance[1:, 1:], -balance[1:, 0].toarray().ravel()
    peer, x = fastest(lambda: spsolve(A, b), repeats=3)
    p = np.append(1, x) / (1 + x.sum())
    np.testing.assert_allclose(chain.stationary(), p, rtol=1e-8)
    idle = sum(q for q, state in zip(p, chain.states, strict=True) if state[2] == 0)
    np.testing.assert_allclose(result.throughput, 1.3 * (1 - idle), rtol=1e-9)
    yield {
        "work": f"solve, 3 stations with room for 20, transfer blocking ({len(chain):,} states)",
        "peer": "spsolve alone on the generator",
        "ours_seconds": ours,
        "peer_seconds": peer,
        "target": 5,
        "checked": "every probability agrees with spsolve to 1e-8, and the throughput to 1e-9",
    }

    large, result = fastest(lambda: solve(line(45)), repeats=2)
    np.testing.assert_allclose([s.throughput for s in result], 1 - result.loss, rtol=1e-9)
    yield {
        "work": f"the same with room for 45 ({len(markov_chain(line(45))):,} states)",
        "peer": "qlib with room for 20",
        "ours_seconds": large,
        "peer_seconds": ours,
        "target": 1 / 40,
        "peak_megabytes": peak_megabytes(45),
        "target_megabytes": 1000,
        "checked": "every station's throughput equals the rate admitted, to 1e-9",
    }


if __name__ == "__main__":
    if len(sys.argv) > 1:
        import resource

        solve(line(int(sys.argv[1])))
        unit = 1 if sys.platform == "darwin" else 1024
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6)
    else:
        print(*rows(), sep="\n")
