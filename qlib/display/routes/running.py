"""Each route by itself. None of them is told another's answer."""

import math

from qlib.exact.chain import markov_chain, require_exponential, unlimited
from qlib.exact.chain_deadlock import require_no_deadlock
from qlib.exact.chain_stability import require_flows_fit
from qlib.exact.solver import has_product_form, solve
from qlib.model import ClosedNetwork, ModelError, Network, TooLargeError
from qlib.results import Result
from qlib.results.text import format_number
from qlib.simulation.limits import expected_events

EVENTS = 200_000  # in a run of the default length, at most
STATES = 20_000  # in a chain that is solved in about a second
# A cut at n changes a mean by a share of about n times the probability of being at the cut.
AIM, TOLERATED = 1e-6, 1e-2


def by_formula(net: Network) -> Result:
    """The product form, and never the chain that `solve` would fall back on."""
    if has_product_form(net):
        return solve(net)
    for station, reached in zip(net, net.reached, strict=True):
        if reached and station.scv != 1 and station.servers < math.inf:
            raise ModelError(
                f"The product form needs exponential service, and '{station.name}' has "
                f"scv={station.scv:g}."
            )
    raise ModelError("A full station affects the others, so Jackson's product form does not apply.")


def by_chain(net: Network, patient: bool) -> Result:
    """The chain's own answer. A `patient` call takes a finite chain as far as `solve` would."""
    require_exponential(net)
    require_no_deadlock(net)
    if unlimited(net):
        require_flows_fit(net)
        return _truncated(net)
    if not patient and (states := _states(net, {})) > STATES:
        size = f"{states:,}" if states < 10**12 else "more than 10^12"
        raise TooLargeError(f"It has {size} states, and compare stops at {STATES:,}.")
    return markov_chain(net).measures()


def default_horizon(net: Network) -> float:
    """A round length of time that holds enough events, whatever the unit of time."""
    present = net.population if isinstance(net, ClosedNetwork) else 0
    repeats = 0.0  # a customer who is served again and again keeps a server going at full speed
    if net.blocking == "repetitive" and not has_product_form(net):
        limited = [s.capacity < math.inf for s in net]
        for station, row in zip(net, net.routing * net.reached[:, None], strict=True):
            if row[limited].any():
                fastest = max(station.rates or [station.rate])
                repeats += fastest * min(station.servers, present or 100)
    until = EVENTS / max(max(s.rates or [s.rate]) for s in net)
    for _ in range(3):  # the count is not quite in proportion to the time
        events = expected_events(net, until) - present + repeats * until
        until = min(until * EVENTS / max(events, 1e-3), 1e300)
    digit, power = f"{until:.6e}".split("e")
    return float(f"{max(d for d in (1, 2, 5) if d <= float(digit))}e{power}")


def _truncated(net: Network) -> Result:
    """Move the cuts out until they do not matter, or until the chain is as large as is allowed."""
    cuts = {net.names[i]: 2 for i in unlimited(net)}
    if _states(net, cuts) > STATES:
        raise TooLargeError(
            f"Even with its queues cut at 2 it has more than {STATES:,} states, where compare stops."
        )
    errors = dict.fromkeys(cuts, 1.0)
    cuts = _further(net, cuts, errors, 4)
    while True:
        result = markov_chain(net, cuts).measures()
        errors = {name: cut * float(result[name].pmf(cut)) for name, cut in cuts.items()}
        if (further := _further(net, cuts, errors, 2)) == cuts:
            break
        cuts = further
    if sum(errors.values()) > TOLERATED:
        name = max(errors, key=lambda name: float(f"{errors[name]:.6g}"))
        mass = format_number(result[name].pmf(cuts[name]), 2)
        raise TooLargeError(
            f"Within {STATES:,} states the queue at '{name}' must be cut at {cuts[name]:,}, and "
            f"it is there with probability {mass}, which would distort the answer."
        )
    return result


def _further(
    net: Network, cuts: dict[str, int], errors: dict[str, float], factor: float
) -> dict[str, int]:
    """The cuts that matter, moved out by `factor`, or by less if that makes too many states."""
    worst = max(errors.values())
    moving = [name for name, error in errors.items() if error > max(AIM, worst / 1000)]
    while factor > 1.15:
        further = cuts | {name: math.ceil(cuts[name] * factor) for name in moving}
        if _states(net, further) <= STATES:
            return further
        factor *= 0.9
    return cuts


def _states(net: Network, cuts: dict[str, int]) -> int:
    """The number of states in which nobody is blocked."""
    visited = [s for s, reached in zip(net, net.reached, strict=True) if reached]
    if isinstance(net, ClosedNetwork):
        return math.comb(net.population + len(visited) - 1, len(visited) - 1)
    return math.prod(int(cuts.get(s.name, s.capacity)) + 1 for s in visited)
