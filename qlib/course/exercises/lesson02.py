"""Lesson 02: Burke's theorem."""

import math
from fractions import Fraction

import numpy as np

from qlib import Station, solve, tandem
from qlib.course.tutor import Choice, Function, Numerical, require, template, tex


@template(
    "02-quiet-door",
    "A quiet door",
    "routine",
    customers=[12, 8, 9, 10, 15, 16, 18, 20],
    clerks=[3, 2, 4],
    rate=[5, 6, 7, 8, 10, 12],
    minutes=[10, 3, 4, 5, 6, 8],
)
def quiet_door(customers: int, clerks: int, rate: int, minutes: int) -> Numerical:
    require(customers < clerks * rate and customers * minutes <= 180)
    quiet = math.exp(-customers * minutes / 60)
    return Numerical(
        question=f"""
            A post office is an M/M/{clerks} queue in its steady state. Customers arrive at
            {customers} an hour, and each clerk can serve {rate} an hour. You stand outside. What
            is the probability that nobody comes out in the next {minutes} minutes?
            """,
        hints=[
            "Check that the queue is stable. What kind of stream are its departures, at what rate?",
            r"A Poisson stream is silent for a time $t$ with probability $e^{-\lambda t}$.",
        ],
        solution=rf"""
            The queue is stable, since ${customers} < {clerks} \times {rate}$. By Burke's theorem
            the departures are Poisson at {customers} an hour, and the clerks do not come into it.
            The probability is $e^{{-{customers} \times {minutes}/60}}$.
            """,
        answer=quiet,
        slips={
            "That would hold if every clerk were always busy. Sometimes they are idle.": math.exp(
                -clerks * rate * minutes / 60
            ),
            "That uses one clerk's rate. How many customers an hour come out in the long run?": (
                math.exp(-rate * minutes / 60)
            ),
            "That is the probability that somebody does come out.": 1 - quiet,
        },
    )


@template(
    "02-both-queues",
    "Three in the clinic",
    "routine",
    patients=[6, 2, 3, 4, 5, 8],
    desk=[12, 6, 8, 10, 15, 16],
    nurse=[9, 5, 6, 8, 10, 12],
)
def both_queues(patients: int, desk: int, nurse: int) -> Numerical:
    require(patients < min(desk, nurse) and desk != nurse)
    clinic = tandem(Station("desk", rate=desk), Station("nurse", rate=nurse), arrival_rate=patients)
    result = solve(clinic, exact=True)
    rho1, rho2 = (station.utilization for station in result)
    return Numerical(
        question=f"""
            In a clinic like the lesson's, {patients} patients arrive an hour. The desk can serve
            {desk} an hour and the nurse {nurse}. What is the probability that there are exactly 2
            patients at the desk and 1 at the nurse's station, counting those being served?
            """,
        hints=[r"Find $\rho_1$ and $\rho_2$. Each station has its own factor, $(1 - \rho)\rho^n$."],
        solution=rf"""
            The loads are $\rho_1 = {tex(rho1)}$ and $\rho_2 = {tex(rho2)}$. By the product form,

            $$p_{{2,1}} = (1 - \rho_1)\rho_1^2 \cdot (1 - \rho_2)\rho_2
            = {tex(result["desk"].pmf(2))} \cdot {tex(result["nurse"].pmf(1))}.$$
            """,
        answer=result.probability((2, 1)),
        slips={
            "That has 1 at the desk and 2 with the nurse.": result.probability((1, 2)),
            r"That is for *at least* so many. Each station also needs its $1 - \rho$.": (
                rho1**2 * rho2
            ),
        },
    )


@template("02-watching-the-door", "Watching the door", "moderate")
def watching_the_door() -> Choice:
    return Choice(
        question="""
            A shop is an M/M/1 queue in its steady state, with 6 customers an hour. From across
            the street you can see only the exit. Five people have come out in the last ten
            minutes, far more than usual. What should you expect of the number inside now?
            """,
        options={
            "More than usual: the shop is evidently having a rush.": (
                "There was a rush, but those five have now left. Must either effect win?"
            ),
            "Fewer than usual: five people have just left.": (
                "Five have left, but that also suggests there were many inside. Must either "
                "effect win?"
            ),
            "Just the usual: the distribution is unchanged.": (
                "Past departures say nothing about the number present."
            ),
            "It depends on the service rate.": "Does Burke's theorem depend on it?",
        },
        answer="c",
        hints=["Read part 2 of Burke's theorem again."],
        solution="""
            The number present is independent of the departures so far. A burst suggests that the
            shop was full, and it also empties the shop; the two cancel exactly. Five people seen
            going *in* would be another matter.
            """,
    )


@template("02-still-poisson", "Which outputs are Poisson?", "moderate")
def still_poisson() -> Choice:
    return Choice(
        question="""
            Each of these queues has Poisson arrivals at 6 an hour, and has been running for a long
            time. Which send out their served customers as a Poisson stream **at 6 an hour**?
            """,
        options={
            "Three exponential servers, each of rate 2.5 an hour.": (
                "Three servers give 7.5 an hour, so this is a stable M/M/3 queue."
            ),
            "One exponential server of rate 5 an hour.": "Can 6 an hour come out of this server?",
            "One server who takes exactly 5 minutes.": (
                "Could two departures ever be one minute apart?"
            ),
            "One exponential server who works at 4 an hour with one customer present, "
            "and at 9 an hour with more.": (
                r"The proof used only birth-death balance, which holds for any rates $\mu(n)$."
            ),
            "One exponential server of rate 8 an hour, with room for 3.": (
                "Does every arrival get served?"
            ),
        },
        answer="ad",
        hints=[
            "Two of them fail on the rate alone.",
            r"For (d), look at what the proof assumed about $\mu(n)$.",
        ],
        solution=r"""
            (a) is Burke's theorem. (d) is not M/M/c, but the proof never used the form of
            $\mu(n)$, only $\mu(n) p_n = \lambda p_{n-1}$; and this queue is stable, since
            $9 > 6$. (b) is overloaded and puts out 5 an hour. (c) has no gap under 5 minutes.
            (e) loses customers, so its rate is below 6.
            """,
    )


@template(
    "02-known-busy",
    "A look through the window",
    "hard",
    patients=[6, 3, 4, 5, 8, 9, 10],
    rate=[10, 6, 8, 12, 15, 20],
    minutes=[10, 4, 5, 6, 8, 12, 15],
)
def known_busy(patients: int, rate: int, minutes: int) -> Numerical:
    require(patients < rate and rate * minutes <= 200)
    t, rho = minutes / 60, Fraction(patients, rate)
    overall, if_busy = math.exp(-patients * t), math.exp(-rate * t)
    return Numerical(
        question=f"""
            An M/M/1 desk has {patients} arrivals an hour and can serve {rate} an hour. You look
            through the window and see that it is **empty**. What is the probability that nobody
            leaves it in the next {minutes} minutes?
            """,
        hints=[
            "Burke's theorem frees the number present from *past* departures, not future ones.",
            r"Without looking, the probability would be $e^{-\lambda t}$. That is an average over "
            "the desk being busy and being empty.",
            "If the desk is busy, the next departure is one exponential service time away.",
        ],
        solution=rf"""
            Call the answer $x$. The desk is busy with probability $\rho = {tex(rho)}$, and the
            silence then has probability $e^{{-\mu t}} = {tex(if_busy)}$. Overall it has
            probability $e^{{-\lambda t}} = {tex(overall)}$, by Burke's theorem. So

            $${tex(rho)} \times {tex(if_busy)} + {tex(1 - rho)}\, x = {tex(overall)}.$$

            The output is Poisson only to someone who cannot see inside.
            """,
        answer=(overall - rho * if_busy) / (1 - rho),
        slips={
            "That is the answer for someone who has not looked, or the chance of no arrival. "
            "A patient could arrive and still not have left.": overall,
            "That is the answer for a busy desk. Here someone must first arrive.": if_busy,
        },
    )


def _departures(arrivals: list[float], services: list[float]) -> np.ndarray:
    # Customer n leaves after the work of k..n, for the k that began its busy period.
    work = np.cumsum(services)
    return np.asarray(work + np.maximum.accumulate(np.subtract(arrivals, work) + services))


@template("02-departure-times", "A simulator in five lines", "moderate")
def departure_times() -> Function:
    return Function(
        question="""
            Write `departure_times(arrivals, services)` for one server, first come, first served,
            empty at time 0. It is given the arrival times, in order, and each customer's service
            time. It returns the list of departure times. With it you can test Burke's theorem on
            any service times you like.
            """,
        hints=[
            "Go through the customers in order, and remember when the server next becomes free.",
            "Service starts at the later of two times: the arrival, and the previous departure.",
        ],
        solution="""
            Each departure is the start of service plus the service time. This is *Lindley's
            recursion*, and `simulate` uses it for single servers in series.
            """,
        code="""
            def departure_times(arrivals, services):
                times, free = [], 0
                for arrival, service in zip(arrivals, services):
                    free = max(arrival, free) + service
                    times.append(free)
                return times
            """,
        expected=_departures,
        trials=[
            ([1], [2]),
            ([0, 1, 2], [3, 3, 1]),
            ([1, 10, 11], [2, 4, 1]),
            ([0.5, 0.5, 4, 4.5, 9], [1, 1.5, 2, 0.25, 1]),
        ],
        slips={
            "Nobody waits in your queue: a customer cannot start while the server is busy.": np.add
        },
    )


def _evidence(times: list[float]) -> tuple[float, float]:
    gaps = np.diff(times)
    return gaps.var() / gaps.mean() ** 2, np.corrcoef(gaps[:-1], gaps[1:])[0, 1]


@template("02-test-a-stream", "Is it Poisson?", "moderate")
def poisson_evidence() -> Function:
    return Function(
        question="""
            Write `evidence(times)`. It is given the times of some events, in order, and returns
            two numbers: the scv of the gaps, and the correlation of each gap with the next. Use
            NumPy's `var` and `corrcoef`. Then try it on the lesson's `departures`. What two
            numbers should a Poisson stream give?
            """,
        hints=[
            "`np.diff(times)` gives the gaps.",
            "Pair `gaps[:-1]` with `gaps[1:]`. `np.corrcoef` returns a 2 × 2 matrix, and the "
            "correlation is its entry `[0, 1]`.",
        ],
        solution="""
            A long Poisson stream gives about 1 and 0. Both are needed. Sort exponential gaps from
            the shortest to the longest: the scv is still 1, but the correlation is now near 1.
            Passing both tests is evidence and not proof, while clearly failing one settles it.
            """,
        code="""
            import numpy as np


            def evidence(times):
                gaps = np.diff(times)
                scv = np.mean((gaps / gaps.mean() - 1) ** 2)
                return scv, np.corrcoef(gaps[:-1], gaps[1:])[0, 1]
            """,
        expected=_evidence,
        trials=[
            ([0, 1, 4, 5, 8, 9, 12],),
            ([2, 3, 5, 8, 12, 17],),
            ([0.3, 0.4, 2.5, 2.9, 3.0, 6.1, 7.7, 7.9],),
        ],
        slips={
            "The scv divides the variance by the *square* of the mean.": (
                lambda times: np.multiply(_evidence(times), (np.diff(times).mean(), 1))
            )
        },
    )
