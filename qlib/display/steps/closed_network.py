"""A closed network in product form, as lecture 33 works it."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations_with_replacement

from qlib.display.steps.given import Given, at
from qlib.display.steps.lines import Line, worked
from qlib.display.steps.page import GAP, MOST_WORKED, Page, cell, decimal_cell
from qlib.display.steps.queues import chance
from qlib.display.steps.terms import Term, known, times, total, unknown
from qlib.display.steps.totals import write_summary, write_totals
from qlib.exact.buzen import convolution
from qlib.exact.solver import solve
from qlib.model import ClosedNetwork, ModelError
from qlib.model.numbers import Number

MOST_CUSTOMERS = 7  # for whom every row and every term is written
MOST_COLUMNS = 8
MOST_STATES = 10


def write_closed(page: Page, given: Given, reference: str | None) -> None:
    _load_equations(page, given)
    work = _Convolved(given, reference)
    work.loads(page)
    work.factors(page)
    work.table(page)
    work.states(page)
    work.measures(page)
    write_totals(page, given, work.result)


def _load_equations(page: Page, given: Given) -> None:
    page.step(
        "Traffic equations",
        r"The flow through a station is in proportion to $\mu_i \rho_i$, and equals what the "
        r"stations send it: $\mu_i \rho_i = \sum_j \mu_j r_{ji} \rho_j$.",
    )
    rho = [unknown(at(r"\rho", i, None)) for i in range(len(given.net))]
    lines = []
    for i in given.shown:
        inflow = [given.mu(j) * given.r(j, i) * rho[j] for j in given.sources(i)]
        left = given.mu(i) * rho[i]
        right = total(inflow, rf"\sum_j \mu_j \, r_{{j,{i + 1}}} \, \rho_j")
        shown = right.numbers or right.symbols
        assert left.numbers is not None
        relation = r"\approx" if left.rounded or right.rounded else "="
        lines.append(Line(left.numbers.text, (f"{relation} {shown.text}",)))
    page.equations(lines)


class _Convolved:
    """The steps that read Buzen's table."""

    def __init__(self, given: Given, reference: str | None) -> None:
        assert isinstance(given.net, ClosedNetwork)
        self.given, self.names = given, given.net.names
        self.N, self.k = given.net.population, len(given.net)
        self.in_full = self.N <= MOST_CUSTOMERS
        exact = given.is_small and self.N <= 12
        self.buzen = convolution(given.net, reference, exact)
        self.result = solve(given.net, exact)
        # The loads do not depend on the population, so they can be fractions when G cannot.
        lone = convolution(given.net.replace(population=1), reference, given.is_small)
        self.rho = [at(r"\rho", i, load) for i, load in enumerate(lone.loads.values())]
        self.rows = list(range(self.N + 1)) if self.in_full else [0, 1, 2, None, self.N - 1, self.N]

    def f(self, i: int, n: int) -> Term:
        return known(f"f_{{{i + 1}}}({n})", _if_held(lambda: self.buzen.f(self.names[i], n)))

    def g(self, m: int, n: int) -> Term:
        return known(f"g_{{{m}}}({n})", _if_held(lambda: self.buzen.g(m, n)))

    def G(self, n: int) -> Term:
        return known(f"G({n})", self.g(self.k, n).value)

    def loads(self, page: Page) -> None:
        chosen = self.rho[self.names.index(self.buzen.reference)]
        page.step(
            "Relative loads",
            f"One equation follows from the others, so we set ${chosen.symbols.text} = 1$ and "
            r"solve for the rest; these $\rho_i$ are not utilisations.",
        )
        page.values(worked(self.rho[i]) for i in self.given.shown)

    def factors(self, page: Page) -> None:
        page.step(
            "Factors",
            "By the theorem of Gordon and Newell, a state's probability is "
            r"$f_1(n_1) \cdots f_k(n_k) / G(N)$, with one factor for each station.",
        )
        stations = [self.given.net.stations[i] for i in self.given.shown]
        if any(station.servers > 1 for station in stations):
            page.say(
                "$$\n"
                r"f_i(n) = \frac{\rho_i^n}{a_i(n)}, \qquad a_i(n) = \begin{cases} n! & n < c_i \\ "
                r"c_i! \, c_i^{n - c_i} & n \ge c_i \end{cases}"
                "\n$$"
            )
        elif not all(station.rates for station in stations):
            page.say(r"With one server of fixed speed, $f_i(n) = \rho_i^n$.")
        if any(station.rates for station in stations):
            page.say(
                r"Where the speed varies, $f_i(n) = f_i(n - 1) \, \rho_i \mu_i(1) / \mu_i(n)$."
            )
        self._grid(page, "f_i(n)", "i", lambda i, n: self.f(i - 1, n))

    def table(self, page: Page) -> None:
        N, k = self.N, self.k
        page.step(
            "Convolution",
            "To find $G(N)$ without listing states, add one station at a time: "
            r"$g_m(n) = \sum_{j=0}^{n} f_m(j) \, g_{m-1}(n - j)$, from $g_1(n) = f_1(n)$ and "
            "$g_m(0) = 1$.",
        )
        entries = [(m, n) for m in range(2, k + 1) for n in range(1, min(N, 2) + 1)]
        if N > 2 or k > 4:
            entries = entries[:2] + [(k, N)] * (self.in_full and k > 1)
        page.equations(
            worked(
                self.g(m, n), total([self.f(m - 1, j) * self.g(m - 1, n - j) for j in range(n + 1)])
            )
            for m, n in dict.fromkeys(entries)
        )
        if len(set(entries)) < (k - 1) * N:
            page.say("The other entries follow in the same way.")
        self._grid(page, "g_m(n)", "m", self.g)
        if not self.in_full or k > MOST_COLUMNS:
            page.abridged("the two tables show their edges, and `convolution` gives any entry.")
        if self.G(N).value is None:
            page.say("The last entry is beyond the range of a float, so we give its logarithm.")
            logarithm = f"{self.buzen.log_G:.2f}"
            page.values([Line(rf"\ln G({N})", (rf"\approx {logarithm}",))])
        else:
            page.say("The last column holds $G(n)$, and ends in the normalising constant.")
            page.values([worked(self.G(N), self.g(k, N))])

    def _grid(self, page: Page, title: str, index: str, entry: Callable[[int, int], Term]) -> None:
        k = self.k
        columns = list(range(1, k + 1)) if k <= MOST_COLUMNS else [1, 2, 3, None, k - 1, k]
        header = [f"${title}$", *(GAP if m is None else f"${index} = {m}$" for m in columns)]
        rows = [
            [
                GAP if n is None else f"$n = {n}$",
                *(GAP if m is None or n is None else cell(entry(m, n).value) for m in columns),
            ]
            for n in self.rows
        ]
        page.table(header, rows)

    def states(self, page: Page) -> None:
        visited = self.given.visited
        if (
            self.k > 5
            or math.comb(self.N + len(visited) - 1, self.N) > MOST_STATES
            or not self.in_full
        ):
            return
        states = [
            tuple(places.count(i) for i in range(self.k))
            for places in combinations_with_replacement(visited, self.N)
        ]
        page.step("State probabilities", "Each is the product of its factors, divided by $G(N)$.")
        labels = [",".join(map(str, state)) for state in states]
        p = [self.result.probability(state) for state in states]
        product = self.f(0, states[0][0])
        for i in range(1, self.k):
            product *= self.f(i, states[0][i])
        page.equations([worked(known(f"p_{{{labels[0]}}}", p[0]), product / self.G(self.N))])
        write_probabilities(page, labels, p)

    def measures(self, page: Page) -> None:
        page.step(
            "Each station",
            r"The ratio $G(N - 1)/G(N)$ turns $\mu_i \rho_i$ into the true throughput "
            r"$\lambda_i$, and Little's law turns $L_i$ into the time per visit.",
        )
        chosen = self.given.shown
        if len(chosen) > MOST_WORKED:
            chosen = sorted({self._kind(i): i for i in reversed(chosen)}.values())
        for i in chosen:
            page.say(f"*{self.given.title(i)}* {self._kind(i)}")
            page.equations(self._station(i))
        if chosen != self.given.shown:
            page.abridged(
                "one station of each kind is worked, and the same formulas give the rest."
            )
        page.say(
            r"Then $W_{q,i} = L_{q,i} / \lambda_i$, where $L_{q,i}$ is $L_i$ less the mean number "
            "in service."
        )
        write_summary(page, self.given, self.result)

    def _kind(self, i: int) -> str:
        station = self.given.net.stations[i]
        if station.servers >= self.N:
            return "has a server for every customer, so nobody waits."
        if station.servers == 1 and not station.rates:
            return r"has one server, so it holds $n$ or more with probability $\rho_i^n G(N - n)/G(N)$."
        return (
            r"holds $n$ with probability $p_i(n) = f_i(n) \, h(N - n)/G(N)$, where $h$ is the "
            "convolution of the other stations."
        )

    def _station(self, i: int) -> Iterator[Line]:
        answer, N, G = self.result.stations[i], self.N, self.G
        station, mu, rho = answer.station, self.given.mu(i), self.rho[i]
        lam, L = at(r"\lambda", i, answer.throughput), at("L", i, answer.L)
        counts = range(1, N + 1) if self.in_full else ()
        yield worked(lam, mu * rho * (G(N - 1) / G(N)))
        if station.servers >= N:
            yield worked(L, lam / mu)
        elif station.servers == 1 and not station.rates:
            terms = [(rho if n == 1 else rho**n) * (G(N - n) / G(N)) for n in counts]
            brief = rf"\sum_{{n=1}}^{{{N}}} \rho_{{{i + 1}}}^n \, \frac{{G({N} - n)}}{{G({N})}}"
            yield worked(L, total(terms) if terms else known(brief, None))
        else:
            p = {n: chance(i, n, answer.pmf(n)) for n in counts}
            for n, each in p.items():
                f, whole = self.f(i, n), G(N)
                held = each.value and f.value and whole.value and each.value * whole.value / f.value
                yield worked(each, f * known(f"h({N - n})", held or None) / whole)
            brief = rf"\sum_{{n=1}}^{{{N}}} n \, p_{{{i + 1}}}(n)"
            yield worked(L, total([times(n, p[n]) for n in p]) if p else known(brief, None))
        yield worked(at("W", i, answer.W), L / lam)


def write_probabilities(page: Page, labels: list[str], p: list[Number]) -> None:
    """A table of states, with fractions and decimals if there are fractions to show."""
    columns = [
        [f"$({x})$", cell(each), decimal_cell(each)] for x, each in zip(labels, p, strict=True)
    ]
    height = 3 if any(column[1] != column[2] for column in columns) else 2
    most = max(2, min(8, 64 // (max(map(len, labels)) + 3)))
    most = math.ceil(len(p) / math.ceil(len(p) / most))
    page.strip(
        ["State", "Probability", "In decimals"][:height], [c[:height] for c in columns], most
    )


def _if_held(entry: Callable[[], Number]) -> Number | None:
    """The entry, or None if it is beyond a float."""
    try:
        return entry()
    except ModelError:
        return None
