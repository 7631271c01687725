"""Lesson 09: mean value analysis."""

import math
from fractions import Fraction

from qlib import ClosedNetwork, Station, bounds, mva, solve
from qlib.course.lesson08 import ring
from qlib.course.tutor import Choice, Function, Numerical, require, template, tex


@template(
    "09-response-time",
    "From the outside",
    "routine",
    users=[40, 24, 30, 36, 48, 60, 75, 90],
    think=[12, 5, 8, 10, 15, 20],
    throughput=[2.5, 1.5, 2, 3, 4, 5],
)
def response_time(users: int, think: int, throughput: float) -> Numerical:
    cycle = users / Fraction(throughput)
    require(think + 1 <= cycle <= 2 * think)
    return Numerical(
        question=f"""
            A booking system has {users} clerks logged in, who think for {think} seconds on average
            between a reply and their next request. It completes {throughput} requests a second.
            What is its mean response time, in **seconds**?
            """,
        hints=["By Little's law, how long does one clerk's whole cycle take?"],
        solution=f"""
            A cycle takes $N/X = {users} / {throughput} = {tex(float(cycle))}$ seconds, and
            {think} of them are thinking.
            """,
        answer=cycle - think,
        unit="seconds",
        slips={"That is the whole cycle, thinking included.": cycle},
    )


@template(
    "09-knee",
    "On the back of an envelope",
    "routine",
    think=[15, 5, 8, 10, 12, 20],
    calls=[10, 6, 8, 12],
    app=[30, 20, 25, 40],
    database=[50, 60, 80, 100],
)
def knee(think: int, calls: int, app: int, database: int) -> Numerical:
    demands = Fraction(calls * app, 1000), Fraction(2 * database, 1000)
    require(demands[0] > demands[1])
    site = ClosedNetwork(
        [
            Station("users", mean_time=think, servers=math.inf),
            *(Station(str(i), mean_time=demand) for i, demand in enumerate(demands)),
        ],
        [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
        population=1,
    )
    limits, total = bounds(site), sum(demands)
    first, second = (tex(float(demand)) for demand in demands)
    return Numerical(
        question=f"""
            Users of a web site think for {think} seconds between pages. Each page needs {calls}
            visits to the application server, of {app} milliseconds each, and 2 visits to the
            database, of {database} milliseconds each. Both are single servers. Find
            [the ceiling on pages a second, the knee $N^*$].
            """,
        hints=[
            "Find the two demands, in seconds for each page. The larger belongs to the bottleneck.",
            r"The ceiling is $1 / D_{\max}$, and the knee is $(D + Z) / D_{\max}$.",
        ],
        solution=f"""
            The demands are ${first}$ and ${second}$ seconds. So the application server is the
            bottleneck, although its visits are the shorter. The ceiling is $1 / {first}$, and the
            knee is $({tex(float(total))} + {think}) / {first}$.
            """,
        answer=[limits.ceiling, limits.knee],
        slips={
            "The bottleneck has the largest demand, which need not be the longest visit.": [
                1 / demands[1],
                (total + think) / demands[1],
            ],
            "The ceiling is right. The knee leaves out the think time.": [
                limits.ceiling,
                total / demands[0],
            ],
        },
    )


@template(
    "09-two-lorries",
    "MVA by hand",
    "moderate",
    loading=[5, 2, 3, 4, 6],
    weighing=[3, 1, 2],
    driving=[12, 4, 5, 6, 7, 8, 10],
)
def two_lorries(loading: int, weighing: int, driving: int) -> Numerical:
    round_trip = ring([loading, weighing, driving], 2)
    steps = mva(round_trip.with_station("station 3", servers=math.inf))
    alone = loading + weighing + driving
    times = [time * (1 + Fraction(time, alone)) for time in (loading, weighing)]
    return Numerical(
        question=f"""
            Two lorries go round: loading at one bay ({loading} minutes on average), weighing on one
            bridge ({weighing}), and driving, where nobody waits ({driving}). Times are
            exponential. Use MVA to find the mean time of a round trip, in **minutes**.
            """,
        hints=[
            "With one lorry nobody waits. What share of its time does it spend at each place? "
            "Those shares are the $L_i(1)$.",
            r"With two, $W_i = (1 + L_i(1)) / \mu_i$ at the bay and the bridge. And on the road?",
        ],
        solution=rf"""
            One lorry takes {alone} minutes a trip, so $L_1(1) = {loading}/{alone}$ and
            $L_2(1) = {weighing}/{alone}$. With two,
            $W_1 = {loading}(1 + {loading}/{alone}) = {tex(float(times[0]))}$ and
            $W_2 = {weighing}(1 + {weighing}/{alone}) = {tex(float(times[1]))}$. Add the
            {driving} minutes of driving.
            """,
        answer=2 / steps.throughput[1],
        unit="minutes",
        slips={
            "That is the trip of a lone lorry. With two, one sometimes waits.": alone,
            "That makes the lorries queue for the road as well.": solve(round_trip).W,
        },
    )


@template("09-what-you-find", "What a broken machine finds", "moderate")
def what_you_find() -> Choice:
    return Choice(
        question="""
            In a machine-repair model with 5 machines, one of them has just failed. What is the
            probability that it finds the mechanic busy?
            """,
        options={
            "The mechanic's utilisation with 5 machines.": (
                "That would be PASTA. But do failures come at the same rate in every state?"
            ),
            "The mechanic's utilisation with 4 machines.": "It sees the workshop without itself.",
            "Four fifths of the mechanic's utilisation with 5 machines.": (
                "That is a fair guess, but not the theorem. Try it on a mechanic who is nearly "
                "always busy."
            ),
            "The mechanic's utilisation with 6 machines.": "Is the failed machine in its own way?",
        },
        answer="b",
        hints=["Read the arrival theorem again."],
        solution="""
            By the arrival theorem, the other four are distributed as in the steady state of a
            workshop with four machines. Failures are commonest when few machines are broken, so
            they find the mechanic less busy than the time average.
            """,
    )


@template(
    "09-upgrade",
    "How much faster?",
    "hard",
    users=[60, 40, 50, 70, 80, 100],
    think=[10, 8, 12, 15],
    disk=[0.4, 0.5, 0.6, 0.8],
    target=[2, 1, 3, 4],
)
def upgrade(users: int, think: int, disk: float, target: int) -> Numerical:
    allowed = Fraction(think + target, users)
    require(Fraction(1, 10) < allowed < 0.9 * disk)
    return Numerical(
        question=f"""
            A system's {users} users think for {think} seconds. Each request needs {disk} seconds
            at the disk and 0.1 at the processor. The response time must come down to {target}
            seconds. A salesman offers a disk that is $s$ times as fast. Below what $s$ can you be
            *sure*, from the bounds alone, that it will miss the target?
            """,
        hints=[
            "What throughput would a response time on target mean?",
            "The disk cannot be more than fully busy at that throughput.",
        ],
        solution=rf"""
            Meeting the target means $X \ge {users} / ({think} + {target}) =
            {tex(float(1 / allowed))}$ requests a second.
            The new disk's utilisation would be $X \cdot {disk} / s$, which cannot exceed 1.
            So $s$ must be at least ${tex(float(1 / allowed))} \times {disk}$. That
            is necessary, and may not be enough: `mva` would settle it.
            """,
        answer=disk / float(allowed),
        slips={
            "Users who are thinking put no load on the disk. Include the think time.": (
                users * disk / target
            ),
            "A cycle is the think time *and* the response time.": users * disk / think,
        },
    )


def _throughput(demands: list[float], think: float, N: int) -> float:
    loop = ring([think, *demands], N).with_station("station 1", servers=math.inf)
    return float(solve(loop).throughput)


@template("09-from-demands", "MVA from demands", "hard")
def from_demands() -> Function:
    return Function(
        question="""
            Visits and service times enter MVA only through their product. Write
            `throughput(demands, think, N)`, which is given the demands $D_i$ of the single
            servers, the think time and the population, and returns $X(N)$.
            """,
        hints=[
            "Multiply the first equation by $v_i$. It then gives the time at station $i$ in a "
            "whole cycle, $D_i (1 + L_i(n - 1))$.",
            "The think time is added to the cycle, and has no queue to keep track of.",
        ],
        solution="""
            `times` holds $v_i W_i$. The routing has vanished: two networks with the same demands
            have the same throughput and queue lengths.
            """,
        code="""
            import numpy as np


            def throughput(demands, think, N):
                L = np.zeros(len(demands))
                for n in range(1, N + 1):
                    times = np.array(demands) * (1 + L)
                    X = n / (think + times.sum())
                    L = X * times
                return X
            """,
        expected=_throughput,
        trials=[([1], 1, 1), ([1, 2], 3, 2), ([0.2, 0.4], 10, 25), ([0.01, 0.03, 0.03], 30, 1000)],
        slips={
            "That is the throughput if nobody ever waited.": (
                lambda demands, think, N: N / (think + sum(demands))
            )
        },
    )
