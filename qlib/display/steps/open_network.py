"""An open network in product form, as lectures 29 and 30 work it."""

import math
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from qlib.display.steps.given import OUTSIDE, Given, at
from qlib.display.steps.lines import Line, worked
from qlib.display.steps.page import MOST_WORKED, Page, numbered
from qlib.display.steps.queues import Queue, kind, load
from qlib.display.steps.terms import Term, known, total, unknown
from qlib.display.steps.totals import write_summary, write_totals
from qlib.exact.solver import solve
from qlib.model import TooLargeError
from qlib.model.numbers import ROUNDING, Number
from qlib.model.traffic import flows, require_stable
from qlib.results import Result

MOST_PLACES = 60  # servers or room, up to which a station is solved in fractions


def write_open(page: Page, given: Given) -> None:
    flow = _traffic(page, given)
    _stability(page, given, flow)
    page.step(
        "Each station",
        "By Jackson's theorem the joint distribution is the product of the stations' own, so "
        r"each is worked alone, as if its $\lambda_i$ were a Poisson stream.",
    )
    result = _solved(given)
    chosen = given.shown
    if len(chosen) > MOST_WORKED:
        kinds = {kind(given.net.stations[i]): i for i in reversed(chosen)}
        chosen = sorted(kinds.values())
    for i in chosen:
        queue = Queue(given, i, flow[i], result.stations[i])
        page.say(queue.sentence())
        page.equations(queue.lines())
    if chosen != given.shown:
        page.abridged("one station of each kind is worked, and the same formulas give the rest.")
        write_summary(page, given, result)
    write_totals(page, given, result)


def _solved(given: Given) -> Result:
    sizes = [n for s in given.net for n in (s.servers, s.capacity, len(s.rates or ()))]
    if given.is_small and all(n <= MOST_PLACES or n == math.inf for n in sizes):
        try:
            return solve(given.net, exact=True)
        except TooLargeError:
            pass  # the fractions are too long to be shown in any case
    return solve(given.net)


def _traffic(page: Page, given: Given) -> list[Number]:
    page.step(
        "Traffic equations",
        "The flow into a station is what comes from outside plus what the stations send it: "
        r"$\lambda_i = \gamma_i + \sum_j \lambda_j r_{ji}$.",
    )
    flow: list[Number] = flows(given.net, exact=given.is_small).tolist()
    lam = [at(r"\lambda", i, value) for i, value in enumerate(flow)]
    if order := _upstream_first(given):
        page.equations(worked(lam[i], _inflow(given, i, lam)) for i in order if i in given.shown)
        return flow

    unknowns = [unknown(term) for term in lam]
    page.equations(worked(Term(lam[i].symbols), _inflow(given, i, unknowns)) for i in given.shown)
    page.step(
        "Their solution",
        "Customers can come back, so the equations are solved together: "
        r"$\lambda = \gamma (I - R)^{-1}$.",
    )
    page.values(worked(lam[i]) for i in given.shown)
    page.say("As a check, the flow out of the network equals the flow in.")
    entering = [given.gamma(i) for i in given.entries()]
    leaving = [lam[i] * given.r(i, OUTSIDE) for i in given.exits()]
    offered = known(r"\sum_i \gamma_i", sum(term.value or 0 for term in entering))
    page.equations([worked(offered, total(leaving, r"\sum_i \lambda_i r_{i0}"))])
    return flow


def _inflow(given: Given, i: int, lam: Sequence[Term]) -> Term:
    terms = [given.gamma(i)] if given.gamma(i).value else []
    terms += [given.r(j, i) * lam[j] for j in given.sources(i)]
    return total(terms, rf"\gamma_{{{i + 1}}} + \sum_j r_{{j,{i + 1}}} \, \lambda_j")


def _upstream_first(given: Given) -> list[int]:
    """An order in which each flow follows from earlier ones. Empty if there is feedback."""
    try:
        return list(TopologicalSorter({i: given.sources(i) for i in given.visited}).static_order())
    except CycleError:
        return []


def _stability(page: Page, given: Given, flow: Sequence[Number]) -> None:
    stations = given.net.stations
    queues = [i for i in given.visited if stations[i].servers < stations[i].capacity == math.inf]
    page.step(
        "Stability",
        r"A queue settles only if its load $\rho_i$, the flow over the most that it can serve, "
        "is below 1.",
    )
    lines: list[Line] = []
    failing = []
    for i in queues:
        rho, formula = load(given, i, flow[i])
        assert rho.value is not None
        if rho.value >= 1 - ROUNDING:
            failing.append(i)
        if i in given.shown or failing == [i]:
            verdict = r"\ge 1" if rho.value >= 1 else "" if i in failing else "< 1"
            lines.append(worked(rho, formula, verdict))
    page.equations(lines)
    for i in failing:
        require_stable(stations[i], flow[i])
    reasons = {
        "infinitely many servers": [i for i in given.visited if stations[i].servers == math.inf],
        "limited room": [i for i in given.visited if stations[i].capacity < math.inf],
    }
    safe = [
        f"With {reason}, {numbered(chosen)} cannot be overloaded. "
        for reason, chosen in reasons.items()
        if chosen
    ]
    page.say("".join(safe) + "So there is a steady state.")
