"""The steady state of a network with no product form, from its Markov chain."""

import math

from qlib.exact.chains.chain import MarkovChain, markov_chain, require_exponential, unlimited
from qlib.exact.chains.deadlock import require_no_deadlock
from qlib.exact.chains.flows import Floats, sums
from qlib.exact.chains.measures import measure
from qlib.exact.chains.stability import require_flows_fit, require_queue_drains
from qlib.model import ModelError, Network, TooLargeError, require_network
from qlib.model.names import listed
from qlib.results import Result

# What a cut leaves out of a mean is about the cut times the probability of being there.
AIM = 1e-11
ENOUGH = 1e-8  # when the limit on states allows no more


def solve_by_chain(net: Network, exact: bool = False) -> Result:
    """Every measure, from the stationary distribution of the network's chain."""
    require_network(net, "solve")
    require_exponential(net)
    require_no_deadlock(net)
    if not unlimited(net):
        return markov_chain(net).measures(exact)
    require_flows_fit(net)
    if exact:
        raise ModelError(
            f"exact=True needs a finite chain here, and there is unlimited room at "
            f"{listed(net.names[i] for i in unlimited(net))}. Leave exact out, or set a capacity."
        )
    return _with_growing_cuts(net)


def _with_growing_cuts(net: Network) -> Result:
    """Move each cut out until so little probability reaches it that no measure feels it."""
    first = 8 if len(unlimited(net)) < 4 else 4
    cuts = {i: first + len(net.stations[i].rates or ()) for i in unlimited(net)}
    try:
        chain = _cut_at(net, cuts)
    except TooLargeError as error:
        raise TooLargeError(
            "A network with limited room needs a Markov chain, with a cut in each unlimited queue, "
            f"and even cuts at {first} customers are too much. {error}"
        ) from None
    in_doubt = list(cuts)  # stations not yet known to be stable
    while True:
        p, counts = chain.stationary(), chain._space.counts
        result = measure(chain._space, p, ())
        marginals = {i: sums(counts[:, i], p) for i in cuts}
        left_out = {i: cuts[i] * float(marginals[i][-1]) for i in cuts}
        # A rare loss or block may come of a rare long queue, so the aim shrinks with it.
        rarest = min(float(x) for x in [1, result.loss, *(s.blocked for s in result)] if x)
        aim = max(AIM * min(1, 1e3 * rarest), 1e-200)
        wanted = {i: _next_cut(marginals[i], aim) for i in cuts if left_out[i] > aim}
        larger = _largest_within_limit(net, cuts, wanted)
        in_doubt = [i for i in in_doubt if not require_queue_drains(net, i, cuts, last=not larger)]
        if not larger:
            break
        chain, cuts = larger

    worst = max(cuts, key=left_out.__getitem__)
    if left_out[worst] > ENOUGH:
        raise TooLargeError(
            f"The unlimited queue at '{net.names[worst]}' is too long for a chain. Cut at "
            f"{cuts[worst]:,}, with {len(chain):,} states, it is still at the cut with probability "
            f"{marginals[worst][-1]:.2g}, and a longer chain would pass the limit on size. It may "
            "have no steady state. Use simulate, or give the station a capacity."
        )
    return result


def _cut_at(net: Network, cuts: dict[int, int]) -> MarkovChain:
    return markov_chain(net, {net.names[i]: cut for i, cut in cuts.items()})


def _next_cut(marginal: Floats, aim: float) -> int:
    """Where a tail that keeps falling as it does now will meet the aim; at most 4 times as far."""
    cut = len(marginal) - 1
    near, far = marginal[cut // 2], marginal[3 * cut // 4]
    if not 0 < far < near:
        return 4 * cut
    decay = (math.log(near) - math.log(far)) / (3 * cut // 4 - cut // 2)
    further = math.log(10 * cut * marginal[-1] / aim) / decay
    return cut + math.ceil(min(further + 0.1 * cut, 3 * cut))


def _largest_within_limit(
    net: Network, cuts: dict[int, int], wanted: dict[int, int]
) -> tuple[MarkovChain, dict[int, int]] | None:
    """The chain with the wanted cuts, or with cuts part of the way there if that is too large."""
    while any(wanted[i] > 1.05 * cuts[i] for i in wanted):
        try:
            return _cut_at(net, cuts | wanted), cuts | wanted
        except TooLargeError:
            wanted = {i: (cuts[i] + 3 * wanted[i]) // 4 for i in wanted}
    return None
