"""The last steps: a table of the stations, and Little's law for the whole network."""

import math

from qlib.display.steps.given import Given, at
from qlib.display.steps.lines import worked
from qlib.display.steps.page import Page, decimal_cell, numbered
from qlib.display.steps.queues import chance, complement
from qlib.display.steps.terms import known, total
from qlib.model import ClosedNetwork
from qlib.results import Result
from qlib.results.text import escape

_COLUMNS = {
    "throughput": "Throughput",
    "utilization": "Utilisation",
    "blocked": "Blocked",
    "L": "$L$",
    "Lq": "$L_q$",
    "W": "$W$",
    "Wq": "$W_q$",
}


def write_summary(page: Page, given: Given, result: Result) -> None:
    measures = [m for m in _COLUMNS if m != "blocked" or any(s.blocked for s in result)]
    rows = [
        [
            f"{i + 1}: {escape(given.net.names[i])}",
            *(decimal_cell(getattr(result.stations[i], measure)) for measure in measures),
        ]
        for i in given.shown
    ]
    page.table(["Station", *(_COLUMNS[measure] for measure in measures)], rows)


def write_totals(page: Page, given: Given, result: Result) -> None:
    L = known("L", result.L)
    everyone = total([at("L", i, result.stations[i].L) for i in given.visited], r"\sum_i L_i")
    if isinstance(given.net, ClosedNetwork):
        first = given.visited[0]
        flow = result.stations[first].throughput
        page.step(
            "The whole network",
            "The mean numbers must add up to $N$, and Little's law gives the mean time $W$ "
            f"between one customer's visits to {numbered([first])}.",
        )
        cycle = known("N", given.net.population) / at(r"\lambda", first, flow)
        page.equations(
            [worked(L, everyone), worked(known("W", given.net.population / flow), cycle)]
        )
        return

    entries = given.entries()
    limited = [i for i in entries if given.net.stations[i].capacity < math.inf]
    lines = [worked(L, everyone)]
    if limited:
        rate = known(r"\lambda_{\text{eff}}", result.throughput)
        streams = {i: given.gamma(i) for i in entries}
        for i in limited:
            K = int(given.net.stations[i].capacity)
            streams[i] *= complement(chance(i, K, result.stations[i].pmf(K)))
        lines.append(worked(rate, total([*streams.values()], r"\sum_i \gamma_i (1 - p_i(K_i))")))
    else:
        rate = total([given.gamma(i) for i in entries], r"\sum_i \gamma_i")
    page.step(
        "The whole network",
        "Little's law, with the rate at which customers "
        f"{'are let in' if limited else 'come from outside'}, gives the mean time $W$ from "
        "entering to leaving.",
    )
    page.equations([*lines, worked(known("W", result.W), L / rate)])
    if result.loss:
        page.say(
            f"A share {decimal_cell(result.loss)} of the customers who come is lost at a full "
            "station."
        )
