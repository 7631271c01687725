"""Lesson 07: closed networks."""

import math
from fractions import Fraction
from itertools import count

from qlib import ClosedNetwork, Station, convolution, solve
from qlib.course.lesson08 import ring
from qlib.course.tutor import Choice, Function, Numerical, require, slips, template, tex


@template(
    "07-relative-loads",
    "Relative loads",
    "routine",
    first=[6, 4, 8, 9, 12],
    second=[2, 3, 4, 5],
    third=[8, 2, 3, 6, 10],
    share=["1/4", "1/3", "2/3", "3/4"],
)
def relative_loads(first: int, second: int, third: int, share: str) -> Numerical:
    r, rates = Fraction(share), (first, second, third)
    stations = [Station(name, rate=rate) for name, rate in zip("123", rates, strict=True)]
    net = ClosedNetwork(stations, [[0, r, 1 - r], [1, 0, 0], [1, 0, 0]], population=1)
    loads = convolution(net, reference="1", exact=True).loads
    return Numerical(
        question=rf"""
            A closed network has three single servers, with rates $\mu = {rates}$. Station 1 sends
            a share {share} of its customers to station 2, and the rest to station 3. Both send
            everyone back to station 1. With $\rho_1 = 1$, find $[\rho_2, \rho_3]$.
            """,
        hints=[
            r"The flow through station 2 is $\mu_2 \rho_2$. What share of $\mu_1 \rho_1$ is it?"
        ],
        solution=rf"""
            The traffic equations of stations 2 and 3 are ${second}\rho_2 = {tex(r)} \cdot {first}$
            and ${third}\rho_3 = {tex(1 - r)} \cdot {first}$. That of station 1 is spare.
            """,
        answer=[loads["2"], loads["3"]],
        slips={
            "Those are the relative flows. A load also depends on the station's speed.": [r, 1 - r],
            slips.MEAN_FOR_RATE: [r * second / first, (1 - r) * third / first],
        },
    )


@template(
    "07-two-stations",
    "How busy, really?",
    "routine",
    jobs=[3, 2, 4],
    first=[9, 4, 6, 8, 12],
    second=[4, 3, 6, 8],
    q=["1/2", "1/3", "1/4", "2/3"],
    p=["1/4", "1/3", "1/2"],
)
def two_stations(jobs: int, first: int, second: int, q: str, p: str) -> Numerical:
    stay1, stay2 = Fraction(q), Fraction(p)
    stations = [Station("1", rate=first), Station("2", rate=second)]
    net = ClosedNetwork(stations, [[stay1, 1 - stay1], [1 - stay2, stay2]], jobs)
    table, result = convolution(net, exact=True), solve(net, exact=True)
    rho = Fraction(table.loads["2"])
    require(max(rho.numerator, rho.denominator) <= 4)
    return Numerical(
        question=rf"""
            In the lesson's two-station network, $\mu_1 = {first}$, $\mu_2 = {second}$, $q = {q}$
            and $p = {p}$. There are {jobs} customers. For what share of the time is station 2 busy?
            """,
        hints=[
            r"Find $\rho_2$, with $\rho_1 = 1$.",
            r"$G(n) = 1 + \rho_2 + \dots + \rho_2^n$. You need it for two values of $n$.",
        ],
        solution=rf"""
            $\rho_2 = ({tex(1 - stay1)} \cdot {first}) \div ({tex(1 - stay2)} \cdot {second}) =
            {tex(rho)}$. So $G({jobs - 1}) = {tex(table.g(2, jobs - 1))}$ and
            $G({jobs}) = {tex(table.G)}$, and the utilisation is
            $\rho_2\, G({jobs - 1}) / G({jobs})$.
            """,
        answer=result["2"].utilization,
        slips={
            slips.LOAD_FOR_UTILIZATION: rho,
            "That is the utilisation of station 1.": result["1"].utilization,
        },
    )


@template(
    "07-machine-repair",
    "Three looms",
    "moderate",
    life=[8, 4, 5, 6, 9, 10, 12, 15, 16, 18, 20],
    repair=[2, 1, 1.5, 3, 4, 5],
)
def machine_repair(life: int, repair: float) -> Numerical:
    require(repair < life and (life != 4 * repair or life == 8))  # the ratio sets the answer
    looms, fitter = Station("looms", mean_time=life, servers=3), Station("fitter", mean_time=repair)
    mill = ClosedNetwork([fitter, looms], [[0, 1], [1, 0]], population=3)
    table, result = convolution(mill, exact=True), solve(mill, exact=True)
    weights = [table.f("looms", n) for n in range(4)]
    return Numerical(
        question=f"""
            A mill has three looms and one fitter. A loom runs for {life} hours on average before
            it jams, and clearing it takes {repair} hours on average. Both times are exponential.
            What is the mean number of looms running?
            """,
        hints=[
            "Take the fitter as the reference. The two stations have the same flow, so their "
            "relative loads are in the ratio of their mean times.",
            r"'Running' has three servers, so $n$ looms running has weight $\rho^n / n!$.",
        ],
        solution=rf"""
            With the fitter's load set to 1, "running" has $\rho = {life} / {repair} =
            {tex(weights[1])}$. The weights of 0, 1, 2 and 3 looms running are
            ${", ".join(map(tex, weights))}$, with sum $G(3) = {tex(table.G)}$. The mean is
            $({tex(weights[1])} + 2 \cdot {tex(weights[2])} + 3 \cdot {tex(weights[3])}) / G(3)$.
            """,
        answer=float(result["looms"].L),
        slips={
            "That is the mean number that are *not* running.": result["fitter"].L,
            "That is the share of the time that one loom runs.": result["looms"].utilization,
        },
    )


@template("07-what-changes", "What changes what?", "moderate")
def what_changes() -> Choice:
    return Choice(
        question="Which of these are true of the lesson's workshop?",
        options={
            "Choosing another reference station changes $G(2)$.": (
                "Another reference rescales the loads, and $G$ with them."
            ),
            "Choosing another reference station changes the state probabilities.": (
                "Could the machines know which reference we chose?"
            ),
            "The numbers at the two repairers are independent.": (
                "If you know that both machines are at the mechanic's, what do you know about the "
                "specialist?"
            ),
            "Doubling all three rates leaves the mean number running unchanged.": (
                "Doubling every rate leaves the relative loads as they were."
            ),
            "With enough machines, the mechanic's queue has no steady state.": (
                "How long can that queue possibly get?"
            ),
        },
        answer="ad",
        hints=[r"For each, ask what happens to the ratios of the $\rho_i$."],
        solution="""
            A new reference multiplies every load by some $s$, and every weight and $G(2)$ by $s^2$.
            So (a) is true and (b) false. The counts must add up to 2, so (c) is false. (d) only
            changes the unit of time. (e) is false: a finite chain always settles down, though
            nearly all the machines may be in that one queue.
            """,
    )


@template(
    "07-pallets",
    "How many pallets?",
    "hard",
    stations=[5, 3, 4, 6, 7],
    rate=[20, 12, 15, 24, 30, 40],
    percent=[85, 65, 72, 78, 88, 92],
)
def pallets(stations: int, rate: int, percent: int) -> Numerical:
    share = Fraction(percent, 100)
    needed = (stations - 1) * share / (1 - share)
    require(needed.denominator > 1)
    enough = next(N for N in count(1) if Fraction(N, N + stations - 1) >= share)
    return Numerical(
        question=f"""
            Pallets go round a loop of {stations} single machines, each with exponential times and a
            rate of {rate} an hour. What is the fewest pallets with which the loop reaches at least
            {percent}% of {rate} an hour? You may use the fact, which lesson 8 proves, that $N$
            pallets can be placed at $k$ machines in $\\binom{{N + k - 1}}{{k - 1}}$ ways.
            """,
        hints=[
            "Every relative load is 1, so every state is equally likely, and $G(N)$ is the number "
            "of states.",
            "In how many of the states is machine 1 busy? Set one pallet aside for it.",
        ],
        solution=rf"""
            Machine 1 is busy in as many states as there are ways to place the other $N - 1$
            pallets. So its utilisation is

            $$\binom{{N + k - 2}}{{k - 1}} \Big/ \binom{{N + k - 1}}{{k - 1}}
            = \frac{{N}}{{N + k - 1}}.$$

            With $k = {stations}$, this reaches ${percent / 100}$ when $N \ge {tex(float(needed))}$.
            """,
        answer=enough,
        whole=True,
        slips={
            "That falls just short. Round the other way.": enough - 1,
            "That would do with constant times. With random ones, the pallets bunch up.": math.ceil(
                stations * share
            ),
        },
    )


@template("07-enumerate", "G by brute force", "moderate")
def enumerate_states() -> Function:
    return Function(
        question="""
            Write `normalising_constant(loads, N)` for a closed network of single servers. It is
            given the list of relative loads and the population, and returns $G(N)$ by listing
            every state.
            """,
        hints=[
            "`itertools.product(range(N + 1), repeat=k)` gives every tuple of `k` counts. Keep "
            "those that add up to `N`.",
            "`math.prod` multiplies the factors of one state.",
        ],
        solution="""
            This is the definition, word for word. Try it on 8 stations and 8 customers, and you
            will want the next lesson.
            """,
        code="""
            import math
            from itertools import product


            def normalising_constant(loads, N):
                states = [n for n in product(range(N + 1), repeat=len(loads)) if sum(n) == N]
                return sum(math.prod(rho**n for rho, n in zip(loads, state)) for state in states)
            """,
        expected=lambda loads, N: convolution(ring(loads, N)).G * loads[0] ** N,
        trials=[([1, 2], 1), ([1, 2], 3), ([1, 1, 1], 4), ([2, 0.5, 1.5, 1], 5)],
        slips={
            "That counts each state once for every order of its customers.": (
                lambda loads, N: sum(loads) ** N
            )
        },
    )
