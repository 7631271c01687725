"""`solve` beside Octave's queueing package, on a closed network of 50 stations and 1,000 customers.

Each side is timed on its solver call alone, best of several. Octave is handed the visit ratios,
which `solve` finds for itself. Times are processor time, so that other work does not blur them.
"""

import json
import math
import shutil
import subprocess
import time
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from qlib import ClosedNetwork, Station, solve
from qlib.model.traffic import flows

CASES = Path(__file__).parent.parent / "tests" / "reference" / "hard.json"
CASE = "wide: 50 stations, 1000 customers"
SOLVERS = ("qncsconv", "qncsmva")
REPEATS = 25  # at most; a slow solver stops after SECONDS
SECONDS = 4
TOLERANCE = 1e-9

OCTAVE = """
pkg load queueing; warning("off", "all");
N = {N}; S = {S}; V = {V}; m = {m};
for solver = {{{solvers}}}
  best = Inf; deadline = cputime() + {seconds};
  for repeat = 1:{repeats}
    start = cputime(); [U, R, Q, X] = feval(solver{{1}}, N, S, V, m);
    best = min(best, cputime() - start);
    if cputime() > deadline, break; end
  end
  printf("%.17g ", best, Q); printf("\\n");
end
"""


def rows() -> Iterator[dict[str, Any]]:
    """One row for each piece of work. `peer_seconds` is None where the peer is missing."""
    case = next(c for c in json.loads(CASES.read_text(encoding="utf-8")) if c["name"] == CASE)
    net = ClosedNetwork(
        [Station(**s) for s in case["stations"]], case["routing"], case["population"]
    )
    yield _row("1 to 4 servers each", net, case["expected"]["L"], target=10)
    single = net.replace(stations=[station.replace(servers=1) for station in net])
    yield _row("single servers", single, _single_server_L(single), target=1)


def _row(servers: str, net: ClosedNetwork, right: list[float], target: float) -> dict[str, Any]:
    best = math.inf
    for _ in range(REPEATS):
        start = time.process_time()
        L = [station.L for station in solve(net)]
        best = min(best, time.process_time() - start)
    if not _worst_error(L, right) <= TOLERANCE:
        raise AssertionError(f"solve is {_verdict(L, right)} with {servers}.")

    runs = _octave(net)
    faster = min(runs, key=lambda solver: runs[solver][0], default=None)
    verdicts = [f"qlib is {_verdict(L, right)}"]
    verdicts += [f"{solver} is {_verdict(found, right)}" for solver, (_, found) in runs.items()]
    return {
        "work": f"solve, 50 stations, 1,000 customers, {servers}",
        "peer": f"Octave {faster}" if faster else "missing: octave with octave-queueing",
        "ours_seconds": best,
        "peer_seconds": runs[faster][0] if faster else None,
        "target": target,
        "checked": f"every L to {TOLERANCE:g}: " + "; ".join(verdicts),
    }


def _octave(net: ClosedNetwork) -> dict[str, tuple[float, list[float]]]:
    """Each solver's seconds and its L; empty if Octave or its package is missing."""
    program = shutil.which("octave-cli") or shutil.which("octave")
    if program is None:
        return {}
    script = OCTAVE.format(
        N=net.population,
        S=[station.mean_time for station in net],
        V=flows(net).tolist(),
        m=[station.servers for station in net],
        solvers=", ".join(f'"{solver}"' for solver in SOLVERS),
        repeats=REPEATS,
        seconds=SECONDS,
    )
    run = subprocess.run([program, "-qf", "--eval", script], capture_output=True, text=True)
    if "queueing is not installed" in run.stderr:
        return {}
    if run.returncode:
        raise RuntimeError(f"Octave failed: {run.stderr}")
    lines = [[float(word) for word in line.split()] for line in run.stdout.splitlines()]
    return {solver: (line[0], line[1:]) for solver, line in zip(SOLVERS, lines, strict=True)}


def _single_server_L(net: ClosedNetwork) -> list[float]:
    """The textbook recursion, which is safe with single servers, in 28 digits."""
    demands = [Decimal(v * station.mean_time) for v, station in zip(flows(net), net, strict=True)]
    L = [Decimal(0)] * len(net)
    for n in range(1, net.population + 1):
        times = [demand * (1 + found) for demand, found in zip(demands, L, strict=True)]
        throughput = n / sum(times)
        L = [throughput * spent for spent in times]
    return [float(mean) for mean in L]


def _worst_error(found: list[float], right: list[float]) -> float:
    """The largest relative error; infinite if any value is not a number."""
    errors = [abs(x / y - 1) for x, y in zip(found, right, strict=True)]
    return max(errors) if all(map(math.isfinite, errors)) else math.inf


def _verdict(found: list[float], right: list[float]) -> str:
    error = _worst_error(found, right)
    if error <= TOLERANCE:
        return "right"
    return "wrong (NaN or infinite)" if error == math.inf else f"wrong (relative error {error:.2g})"


if __name__ == "__main__":
    for row in rows():
        print(row)
