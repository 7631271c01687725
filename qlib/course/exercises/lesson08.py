"""Lesson 08: the convolution algorithm."""

import math

from qlib import convolution, solve
from qlib.course.lesson08 import ring
from qlib.course.tutor import Choice, Function, Numerical, slips, template, tex
from qlib.exact.buzen import Convolution


def _as_markdown(table: Convolution) -> str:
    columns = range(1, len(table.network) + 1)
    lines = [["$g_m(n)$", *(f"$m = {m}$" for m in columns)], [":-:"] * (len(columns) + 1)]
    for n in range(table.network.population + 1):
        lines.append([f"$n = {n}$", *(f"${table.g(m, n)}$" for m in columns)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


@template(
    "08-states",
    "How many states?",
    "routine",
    customers=[8, 5, 6, 7, 9, 10, 12, 15, 20],
    stations=[5, 3, 4, 6, 7],
)
def states(customers: int, stations: int) -> Numerical:
    return Numerical(
        question=f"""
            A closed network has {stations} stations and {customers} customers. How many states
            does it have?
            """,
        hints=["Think of stars and bars. How many symbols are there, and how many are bars?"],
        solution=rf"""
            There are {customers} stars and {stations - 1} bars, so the count is
            $\binom{{{customers + stations - 1}}}{{{stations - 1}}}$.
            """,
        answer=math.comb(customers + stations - 1, stations - 1),
        whole=True,
        slips={
            "That tells the customers apart. A state only counts them.": stations**customers,
            "That uses one bar too many.": math.comb(customers + stations, stations),
        },
    )


@template(
    "08-fill-the-table",
    "Fill the table",
    "routine",
    second=[2, 3, 4, 5, 6],
    third=[3, 1, 2, 4, 5, 6],
    customers=[3, 4],
)
def fill_the_table(second: int, third: int, customers: int) -> Numerical:
    table = convolution(ring([1, second, third], customers), exact=True)
    return Numerical(
        question=f"""
            Three single servers have relative loads 1, {second} and {third}. Find $G({customers})$
            by hand.
            """,
        hints=[
            "The first row and the first column are all 1.",
            "Each other cell is the one to its left, plus the column's load times the one above.",
        ],
        solution=rf"""
            Fill each column from the top, by $g_m(n) = g_{{m-1}}(n) + \rho_m\, g_m(n - 1)$.

            {_as_markdown(table)}
            """,
        answer=table.G,
        whole=True,
        slips={
            "That is one row too early. The rows start at $n = 0$.": table.g(3, customers - 1),
            "That leaves out the last station.": table.g(2, customers),
        },
    )


@template(
    "08-from-the-column",
    "Reading the last column",
    "moderate",
    load=[2, 3, 4, 5],
    second=[3, 2, 4, 5, 6],
    third=[1, 2, 3],
    rate=[6, 10, 12, 15],
)
def from_the_column(load: int, second: int, third: int, rate: int) -> Numerical:
    net = ring([1, load, second, third], 3)
    table, station = convolution(net, exact=True), solve(net, exact=True)["station 2"]
    G = [table.g(4, n) for n in range(4)]
    return Numerical(
        question=f"""
            A closed network holds 3 customers, and the last column of its table is
            $G(0), \\dots, G(3) = {", ".join(map(tex, G))}$. One of its stations is a single server
            with relative load {load} and a rate of {rate} an hour. For that station, find
            [utilisation, throughput, $L$].
            """,
        hints=[
            r"The utilisation is $P(N_i \ge 1)$, and the throughput is $\mu_i$ times that.",
            r"$L$ is the sum of $P(N_i \ge n) = \rho_i^n\, G(3 - n) / G(3)$ for $n = 1, 2, 3$.",
        ],
        solution=rf"""
            The utilisation is ${load} \cdot {G[2]} / {G[3]}$, and the throughput is {rate} times
            that. Then $L = ({load} \cdot {G[2]} + {load**2} \cdot {G[1]} + {load**3}) / {G[3]}$.
            """,
        answer=[float(x) for x in (station.utilization, rate * station.utilization, station.L)],
        slips={
            slips.LOAD_FOR_UTILIZATION: [load, rate * load, station.L],
            r"The first two are right. But $\rho / (1 - \rho)$ is for an open queue.": [
                station.utilization,
                rate * station.utilization,
                station.utilization / (1 - station.utilization),
            ],
        },
    )


@template(
    "08-marginal",
    "A station with two servers",
    "hard",
    second=[2, 1, 3, 4],
    third=[6, 2, 3, 4],
    wanted=[2, 1, 3],
)
def marginal(second: int, third: int, wanted: int) -> Numerical:
    single = ring([1, second, third], 3)
    net = single.with_station("station 3", servers=2)
    table, last = convolution(net, exact=True), solve(net, exact=True)["station 3"]
    f = [table.f("station 3", n) for n in range(4)]
    return Numerical(
        question=f"""
            Three customers move among three stations with relative loads 1, {second} and {third}.
            The first two are single servers, and the third has **two** servers. What is the
            probability that the third station holds exactly {wanted}?
            """,
        hints=[
            "With two servers, $a_3(n) = 1, 1, 2, 4$ for $n = 0, 1, 2, 3$.",
            "Column 2 can use the single-server short cut. Column 3 needs the full convolution.",
            "The marginal of the last station is $f_3(n)\\, g_2(3 - n) / G(3)$.",
        ],
        solution=rf"""
            The factors of station 3 are $f_3 = {", ".join(map(tex, f))}$, and the table is

            {_as_markdown(table)}

            The probability is $f_3({wanted})\, g_2({3 - wanted}) / G(3) = {tex(f[wanted])} \cdot
            {tex(table.g(2, 3 - wanted))} \div {tex(table.G)}$.
            """,
        answer=last.pmf(wanted),
        slips={
            "That treats the third station as a single server. Divide by $a_3(n)$.": (
                solve(single)["station 3"].pmf(wanted)
            ),
            "That uses $n!$ throughout. With only two servers, $a_3(3)$ is not 6.": (
                solve(single.with_station("station 3", servers=3))["station 3"].pmf(wanted)
            ),
        },
    )


@template("08-reorder", "Another order", "moderate")
def reorder() -> Choice:
    return Choice(
        question="""
            You fill the workshop's table again with the stations in the opposite order, keeping
            each station's relative load. What stays the same?
            """,
        options={
            "Every cell.": "The first column is the first station's own factors.",
            "The last column, but not the other columns.": (
                "The last column sums over the same states, whatever their order."
            ),
            "The last cell, and no other below the first row.": "What does the cell above it mean?",
            "Nothing below the first row.": "Does $G(N)$ depend on how the stations are numbered?",
        },
        answer="b",
        hints=["Say in words what $g_m(n)$ adds up. Which stations does it involve?"],
        solution="""
            Column $m$ depends on *which* stations are the first $m$, but not on their order. The
            last column holds them all, so it is $G(0), G(1), G(2)$ either way. That is why any
            station may be moved to the end to get its marginal.
            """,
    )


@template("08-queue-lengths", "Every queue, at any size", "hard")
def queue_lengths() -> Function:
    return Function(
        question="""
            Write `queue_lengths(loads, N)` for single servers. It returns the list of all the
            $L_i$. It must cope with thousands of customers, and with loads of any size.
            """,
        hints=[
            "Begin by dividing every load by the largest.",
            r"Use the lesson's `buzen`, and $L_i = \sum_n \rho_i^n\, G(N - n) / G(N)$ with the "
            "*scaled* loads.",
        ],
        solution="""
            After scaling, no power of a load exceeds 1, and $G(n)$ is at least 1 and at most the
            number of states. As a check, the answers add up to $N$.
            """,
        code="""
            def queue_lengths(loads, N):
                loads = [rho / max(loads) for rho in loads]
                G = [1.0] + [0.0] * N
                for rho in loads:
                    for n in range(1, N + 1):
                        G[n] += rho * G[n - 1]
                return [sum(rho**n * G[N - n] for n in range(1, N + 1)) / G[N] for rho in loads]
            """,
        expected=lambda loads, N: [station.L for station in solve(ring(loads, N))],
        trials=[
            ([1, 2], 1),
            ([1, 2, 3], 4),
            ([5, 4, 4, 1], 30),
            ([30.0, 29.0, 5.0], 3000),
            ([0.01, 0.02], 2000),
        ],
    )
