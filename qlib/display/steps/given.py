"""What the problem gives, in the lectures' symbols, and the key to the stations' numbers."""

import math
from functools import cached_property

import numpy as np

from qlib.display.steps.page import MOST_STATIONS, Page, cell, inline, numbered
from qlib.display.steps.terms import Term, known
from qlib.model import ClosedNetwork, Network, OpenNetwork, Station
from qlib.model.numbers import Number, as_fraction
from qlib.results.text import escape

OUTSIDE = -1  # written as station 0


class Given:
    """A network's data as terms. Stations count from 0 here, and from 1 on the page."""

    def __init__(self, net: Network) -> None:
        self.net = net
        self.visited: list[int] = np.flatnonzero(net.reached).tolist()
        self.shown = self.visited[:MOST_STATIONS]
        self.is_small = len(net) <= MOST_STATIONS

    def mu(self, i: int) -> Term:
        """μ_i; with rates=, a lone customer's."""
        station = self.net.stations[i]
        return self.speed(i, 1) if station.rates else at(r"\mu", i, station.service_rate(1, True))

    def speed(self, i: int, n: int) -> Term:
        """μ_i(n), the rate of completions with n present."""
        return known(rf"\mu_{{{i + 1}}}({n})", self.net.stations[i].service_rate(n, exact=True))

    def c(self, i: int) -> Term:
        return at("c", i, int(self.net.stations[i].servers))

    def K(self, i: int) -> Term:
        return at("K", i, int(self.net.stations[i].capacity))

    def gamma(self, i: int) -> Term:
        return at(r"\gamma", i, self._arrivals[i])

    def r(self, i: int, j: int) -> Term:
        comma = "," if len(self.net) > 9 else ""
        if self.is_small:
            value = 1 - self._routing[i].sum() if j == OUTSIDE else self._routing[i, j]
        else:
            value = as_fraction(
                float(self.net.exits[i] if j == OUTSIDE else self.net.routing[i, j])
            )
        return known(f"r_{{{i + 1}{comma}{j + 1}}}", value)

    def entries(self) -> list[int]:
        return [i for i in self.visited if self._arrivals[i]]

    def exits(self) -> list[int]:
        return [i for i in self.visited if self.net.exits[i]]

    def sources(self, i: int) -> list[int]:
        """The stations that send customers to station i."""
        return np.flatnonzero((self.net.routing[:, i] > 0) & self.net.reached).tolist()

    def title(self, i: int) -> str:
        return f"Station {i + 1} ({escape(self.net.names[i])})"

    @cached_property
    def _routing(self) -> "np.typing.NDArray[np.object_]":
        return self.net.exact_routing()

    @cached_property
    def _arrivals(self) -> list[Number]:
        return list(self.net.exact_arrivals()) if isinstance(self.net, OpenNetwork) else []


def at(letter: str, i: int, value: Number | None, power: float = 1) -> Term:
    """A quantity of station i, such as ρ_2."""
    return known(f"{letter}_{{{i + 1}}}", value, power)


def kendall(station: Station) -> str:
    """The queue that a station is, or acts as, such as M/M/4."""
    service = {1.0: "M", 0.0: "D"}.get(station.scv, "G")
    servers = "∞" if station.servers == math.inf else station.servers
    room = f"/{station.capacity}" if station.capacity < math.inf else ""
    return f"M/{service}/{servers}{room}"


def write_given(page: Page, given: Given) -> None:
    net = given.net
    size = f"{len(net):,} station{'s' * (len(net) > 1)}"
    if isinstance(net, ClosedNetwork):
        customers = f"$N = {net.population}$ customer{'s' * (net.population > 1)}"
        page.say(f"**Given.** A closed network of {size}, with {customers}.")
    else:
        page.say(f"**Given.** An open network of {size}, where $r_{{i0}}$ is the chance to leave.")

    listed = range(len(net)) if given.is_small else given.shown
    columns = {"Station $i$": [f"{i + 1}: {escape(net.names[i])}" for i in listed]}
    if isinstance(net, OpenNetwork):
        columns[r"Outside arrivals $\gamma_i$"] = [cell(given.gamma(i).value) for i in listed]
    columns[r"Service rate $\mu_i$"] = [_speeds(net.stations[i]) for i in listed]
    columns["Servers $c_i$"] = [_limit(net.stations[i].servers) for i in listed]
    if any(station.capacity < math.inf for station in net):
        columns["Capacity $K_i$"] = [_limit(net.stations[i].capacity) for i in listed]
    if any(station.scv != 1 for station in net):
        columns["scv"] = [cell(as_fraction(net.stations[i].scv)) for i in listed]
    columns["Routing"] = [_routes(given, i) for i in listed]
    page.table(list(columns), zip(*columns.values(), strict=True))

    if not given.is_small:
        page.abridged(
            f"the steps list {len(listed)} of the {size}. All count towards the answer, and "
            "`solve` gives them all."
        )
    if idle := np.flatnonzero(~net.reached).tolist():
        page.say(f"In the long run nobody visits {numbered(idle)}, which the steps leave out.")


def _limit(count: float) -> str:
    return r"$\infty$" if count == math.inf else f"${count}$"


def _speeds(station: Station) -> str:
    count = len(station.rates or [station.rate])
    rates = [cell(station.service_rate(n, exact=True)) for n in range(1, min(count, 5) + 1)]
    if count > 5:
        rates[-1] = f"…, {cell(station.service_rate(count, exact=True))}"
    return ", ".join(rates)


def _routes(given: Given, i: int) -> str:
    targets = np.flatnonzero(given.net.routing[i]).tolist()
    targets += [OUTSIDE] if given.net.exits[i] else []
    routes = [inline(given.r(i, j)) for j in targets[: MOST_STATIONS + 1]]
    return ", ".join(routes + ["…"] * (len(routes) < len(targets)))
