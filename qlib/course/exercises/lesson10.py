"""Lesson 10: mixed practice over the whole course."""

import math
from fractions import Fraction

from qlib import ClosedNetwork, OpenNetwork, Station, solve, tandem
from qlib.course.tutor import Choice, Function, Numerical, require, slips, template, tex


@template("10-which-method", "Is there a formula?", "routine")
def which_method() -> Choice:
    return Choice(
        question="""
            Arrivals are Poisson, times are exponential, room is unlimited and every station keeps
            up, except where we say otherwise. Which systems does a product form solve exactly?
            """,
        options={
            "A museum in which every visitor spends exactly an hour in the galleries, and then "
            "queues for one café till.": "Where nobody waits, only the mean time matters.",
            "Two machines in series, where the first has to stop when the one space between them "
            "is taken.": "What did lesson 4 find when a full station holds up another?",
            "Twelve trolleys that go round three stations, one of which has two servers.": (
                "A closed network has a product form, with any numbers of servers."
            ),
            "A car wash whose one machine takes exactly five minutes, followed by one vacuum "
            "cleaner.": "Cars queue for that machine. Is its output Poisson?",
            "An office in which a third of the forms are sent back to the start.": (
                "Feedback spoils the Poisson flows, but not the product form."
            ),
        },
        answer="ace",
        hints=["Two things broke the product form in this course. Feedback was not one of them."],
        solution="""
            (a) has constant times only where nobody waits. (c) is a closed Jackson network and (e)
            an open one. (b) has blocking, and needs its Markov chain. (d) has constant times at a
            station with a queue, and needs simulation.
            """,
    )


@template(
    "10-quarry",
    "The quarry",
    "moderate",
    lorries=[4, 3, 5, 6],
    loading=[6, 4, 5, 8, 10],
    away=[12, 15, 18, 20, 24, 30],
)
def quarry(lorries: int, loading: int, away: int) -> Numerical:
    stations = [
        Station("digger", mean_time=loading),
        Station("road", mean_time=away, servers=math.inf),
    ]
    digger = solve(ClosedNetwork(stations, [[0, 1], [1, 0]], lorries), exact=True)["digger"]
    rho = Fraction(away, loading)
    weights = " + ".join(tex(float(rho**n / math.factorial(n))) for n in range(lorries + 1))
    return Numerical(
        question=f"""
            A quarry has one digger and {lorries} lorries. Loading a lorry takes an exponential time
            with mean {loading} minutes. The lorry is then away for {away} minutes on average,
            delivering. How many loads leave the quarry in an **hour**?
            """,
        hints=[
            "The lorries never leave the system, and nobody waits on the road.",
            "It is the machine-repair model. The digger is idle only when every lorry is away.",
        ],
        solution=rf"""
            The network is closed. With the digger as reference, the road has relative load
            $\rho = {tex(float(rho))}$, and $n$ lorries away has weight $\rho^n / n!$. So
            $G({lorries}) = {weights}$. The last term's share, ${tex(float(digger.pmf(0)))}$, is the
            time that the digger is idle. For the rest it loads ${tex(60 / loading)}$ an hour.
            """,
        answer=60 * float(digger.throughput),
        unit="loads an hour",
        slips={
            "That would need the digger never to be idle.": 60 / loading,
            "That would need the lorries never to wait.": 60 * lorries / (loading + away),
            "That is the digger's utilisation. Turn it into loads an hour.": digger.utilization,
            "That is loads a minute. The question asks for loads an hour.": digger.throughput,
        },
    )


@template(
    "10-bakery",
    "The cake shop",
    "moderate",
    orders=[6, 4, 5, 8, 9],
    baking=[40, 30, 45, 60],
    icing=[12, 6, 10, 15],
    spoiled=["1/5", "1/4", "1/10", "1/6"],
)
def bakery(orders: int, baking: int, icing: int, spoiled: str) -> Numerical:
    total = orders / (1 - Fraction(spoiled))
    require(60 <= total * icing <= 100)
    ovens = Station("ovens", mean_time=Fraction(baking, 60), servers=math.inf, scv=0)
    table = Station("icing", rate=60 // icing, servers=2)
    result = solve(OpenNetwork([ovens, table], [orders, 0], [[0, 1], [spoiled, 0]]), exact=True)
    iced = result["icing"]
    return Numerical(
        question=f"""
            Orders for cakes come at random, {orders} an hour. A cake is baked for exactly {baking}
            minutes, and there is always room in the ovens. It then waits for one of two
            decorators, who take an exponential time with mean {icing} minutes. With probability
            {spoiled} the result is spoiled, and the order starts again. How many **minutes** does
            an order take, on average?
            """,
        hints=[
            "The network is open, with feedback. Constant times do no harm where nobody waits.",
            "Find the total rate, then $L$ for M/M/∞ and for M/M/2, then use Little's law.",
        ],
        solution=rf"""
            Both stations have $\lambda = {orders} / (1 - {spoiled}) = {tex(float(total))}$ an hour.
            The ovens hold ${tex(float(result["ovens"].L))}$ cakes. The decorators are M/M/2 with
            $\rho = {tex(float(iced.utilization))}$, which gives $L = {tex(float(iced.L))}$. So
            $W = {tex(float(result.L))} / {orders}$ hours.
            """,
        answer=60 * float(result.W),
        unit="minutes",
        slips={
            slips.HOURS_FOR_MINUTES: result.W,
            slips.VISIT_FOR_NETWORK: 60 * sum(station.W for station in result),
            slips.GAMMA_FOR_LAMBDA: 60 * solve(tandem(ovens, table, arrival_rate=orders)).W,
        },
    )


@template(
    "10-loading-bay",
    "The loading bay",
    "moderate",
    vans=[5, 3, 4, 6, 8],
    gate=[12, 10, 15, 20],
    bay=[6, 4, 5, 10],
    spaces=[1, 2, 3],
)
def loading_bay(vans: int, gate: int, bay: int, spaces: int) -> Numerical:
    stations = Station("gate", rate=gate), Station("bay", rate=bay, capacity=spaces + 1)
    depot = tandem(*stations, arrival_rate=vans, blocking="rejection")
    result, rho, room = solve(depot, exact=True), Fraction(vans, bay), spaces + 1
    weights = " + ".join(["1", r"\rho", *(rf"\rho^{n}" for n in range(2, room + 1))])
    return Numerical(
        question=f"""
            Vans come to a depot at random, {vans} an hour, and queue in the road for one gate,
            which can check {gate} an hour. They go on to one loading bay, which can load {bay} an
            hour and has waiting space for {spaces}. A van that finds the space full is sent away.
            Times are exponential. What share of the vans is sent away?
            """,
        hints=[
            "The bay never blocks the gate. What does the gate's output look like?",
            "The bay is an M/M/1/K queue, and $K$ counts the van being loaded.",
        ],
        solution=rf"""
            By Burke's theorem the bay's input is Poisson at {vans} an hour, so it is M/M/1/{room}
            with $\rho = {tex(rho)}$. By PASTA the share lost is
            $p_{room} = \rho^{room} / ({weights})$.
            """,
        answer=float(result.loss),
        slips={
            "$K$ counts the van being loaded as well as those waiting.": (
                solve(depot.with_station("bay", capacity=spaces)).loss
            ),
            "The gate passes on vans at the rate at which they come, not at its own speed.": (
                solve(tandem(stations[1], arrival_rate=gate)).loss
            ),
        },
    )


@template(
    "10-from-the-logs",
    "From the logs",
    "hard",
    claims=[12, 8, 10, 15, 16, 20],
    reviews=[18, 20, 24, 25, 30],
    busy=[75, 60, 70, 80],
    growth=[20, 10, 15],
)
def from_the_logs(claims: int, reviews: int, busy: int, growth: int) -> Numerical:
    require(reviews >= 1.2 * claims)
    rho, factor = Fraction(busy, 100), 1 + Fraction(growth, 100)
    desk = Station("desk", rate=reviews / rho)
    now = OpenNetwork([desk], [claims], [[1 - Fraction(claims, reviews)]])
    later = solve(now.replace(arrivals=[claims * factor]), exact=True)
    return Numerical(
        question=f"""
            An insurer's logs show that {claims} new claims come in a day, and that its one assessor
            does {reviews} reviews a day, since claims often come back. The assessor is busy {busy}%
            of the time. Next year there will be {growth}% more claims. Treating this as a Jackson
            network, how many **days** will a claim then spend waiting for or under review, in all?
            """,
        hints=[
            "You do not need the service rate or the routing. What happens to the load?",
            "The load gives $L$. Which rate turns that into the time of a whole claim?",
        ],
        solution=rf"""
            Every flow grows in proportion, so the load becomes ${busy / 100} \times
            {tex(float(factor))} = {tex(float(rho * factor))}$, and $L = {tex(float(later.L))}$. New
            claims will come at ${tex(float(claims * factor))}$ a day. Divide $L$ by that.
            """,
        answer=float(later.W),
        unit="days",
        slips={
            slips.VISIT_FOR_NETWORK: later["desk"].W,
            "That is this year's time.": solve(now).W,
            "Times do not grow in proportion to the load.": solve(now).W * factor,
        },
    )


def _line(arrival_rate: float, *stations: tuple[float, int]) -> OpenNetwork:
    named = [Station("ABC"[i], rate=rate, servers=c) for i, (rate, c) in enumerate(stations)]
    return tandem(*named, arrival_rate=arrival_rate)


def _best_times(net: OpenNetwork, extra: int) -> float:
    if not extra:
        return float(solve(net).W)
    hires = (net.with_station(s.name, servers=s.servers + 1) for s in net)
    return min(_best_times(hire, extra - 1) for hire in hires)


@template("10-best-hire", "Spend the budget", "hard")
def best_hire() -> Function:
    return Function(
        question="""
            Write `best_time(net, extra)`. It is given a stable open Jackson network and a number of
            extra servers, which may go to any stations. It returns the smallest mean time in the
            network that they can buy. Use `solve`.
            """,
        hints=[
            "The lesson's `with_one_more` adds a server. Which station should get the first?",
            "Each further server at a station saves less than the one before, and does not affect "
            "the other stations. So you may place them one at a time.",
        ],
        solution="""
            Give each server in turn to the station where it saves most. This greedy choice is the
            best possible, because $L$ is a sum over the stations and each has falling returns. The
            checker tries every allocation.
            """,
        code="""
            from qlib import solve


            def best_time(net, extra):
                for _ in range(extra):
                    options = [net.with_station(s.name, servers=s.servers + 1) for s in net]
                    net = min(options, key=lambda option: solve(option).W)
                return solve(net).W
            """,
        expected=_best_times,
        trials=[
            (_line(2, (3, 1), (5, 1)), 0),
            (_line(2, (3, 1), (5, 1)), 1),
            (_line(8, (1, 10), (10.5, 1)), 1),
            (_line(4, (5, 1), (2.5, 2), (6, 1)), 3),
        ],
    )
