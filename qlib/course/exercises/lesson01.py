"""Lesson 01: single queues."""

from fractions import Fraction

from qlib import Station, solve, tandem
from qlib.course.tutor import Choice, Function, Numerical, require, slips, template, tex


@template(
    "01-cash-machine",
    "A cash machine",
    "routine",
    customers=[20, 6, 8, 9, 10, 12, 14, 15, 16, 18, 21, 22, 24, 25, 27, 28, 30, 32],
    minutes=[2, 1.5, 2.5, 3, 4, 5],
)
def cash_machine(customers: int, minutes: float) -> Numerical:
    require(20 <= customers * minutes <= 55)
    machine = Station("machine", rate=60 / minutes)
    result = solve(tandem(machine, arrival_rate=customers), exact=True)["machine"]
    rho, mu = result.utilization, tex(machine.rate)
    return Numerical(
        question=f"""
            People come to a cash machine in a Poisson stream, {customers} an hour. Each uses it
            for an exponential time with mean {minutes} minutes. On average, how many people are
            **waiting**, not counting the one at the machine?
            """,
        hints=[
            r"Put both rates in the same unit. What is $\mu$ per hour, and what is the load?",
            r"$L = \rho / (1 - \rho)$ counts the person at the machine too. "
            "On average, how many are at the machine?",
        ],
        solution=rf"""
            This is M/M/1 with $\mu = 60 / {minutes} = {mu}$ an hour, so
            $\rho = {customers} / {mu} = {tex(rho)}$. Then $L = \rho / (1 - \rho) =
            {tex(result.L)}$. The mean number in service is $\rho$, which leaves
            $L_q = {tex(result.L)} - {tex(rho)}$.
            """,
        answer=result.Lq,
        slips={
            slips.L_FOR_LQ: result.L,
            "The machine is sometimes free, so on average fewer than one person is using it.": (
                result.L - 1
            ),
            slips.MEAN_FOR_RATE: _waiting(Fraction(customers, 60) / Fraction(minutes)),
        },
    )


def _waiting(rho: Fraction) -> Fraction:
    return rho**2 / (1 - rho)


@template(
    "01-little",
    "Counting heads",
    "routine",
    visitors=[90, 48, 60, 72, 80, 120, 150, 180],
    inside=[60, 12, 18, 24, 30, 36, 42, 54, 66, 84],
)
def little(visitors: int, inside: int) -> Numerical:
    hours = Fraction(inside, visitors)
    return Numerical(
        question=f"""
            A gallery admits {visitors} visitors an hour, many of them in coach parties. The
            attendants count heads at random moments, and find {inside} inside on average. How many
            **minutes** does the average visit last?
            """,
        hints=[
            "Coach parties are not Poisson. Which result of this lesson does not mind?",
            r"You know $L$ and $\lambda$. In what unit does $L / \lambda$ come out?",
        ],
        solution=rf"""
            Little's law holds for any pattern of arrivals. So
            $W = L / \lambda = {inside} / {visitors}$ hours, and we multiply by 60.
            """,
        answer=60 * hours,
        unit="minutes",
        slips={
            slips.HOURS_FOR_MINUTES: hours,
            r"That comes of $\lambda / L$, which is a rate. Check the units.": 60 / hours,
        },
    )


@template("01-streams", "Which streams are Poisson?", "moderate")
def streams() -> Choice:
    return Choice(
        question="""
            Cars reach a toll plaza in a Poisson stream, and lorries in another, independent one.
            Which of these streams are Poisson?
            """,
        options={
            "All the vehicles together.": "Independent Poisson streams merge into one.",
            "The cars sent to booth 1, if an attendant sends them to booths 1, 2 and 3 in turn.": (
                "Each gap is then the sum of three exponential gaps. Are very short gaps as common "
                "as they should be?"
            ),
            "The cars that pay cash, if each does so with probability 0.1, independently.": (
                "Paying cash is a split by a coin."
            ),
            "The people in the cars, if every car carries two.": (
                "They arrive in pairs. How many arrivals can a Poisson stream have in one instant?"
            ),
        },
        answer="ac",
        hints=["Poisson gaps are exponential, with scv 1. Picture the gaps in each stream."],
        solution="""
            (a) is a merge and (c) a random split, so both are Poisson. In (b) a gap is the sum of
            three exponential gaps: its mean and its variance are both tripled, so its scv is
            $3/3^2 = 1/3$. In (d) every second gap is zero, and the scv is 3.
            """,
    )


@template(
    "01-car-wash",
    "A small forecourt",
    "moderate",
    cars=[8, 3, 4, 5, 6, 9, 10, 12],
    minutes=[5, 4, 6, 10, 12, 15],
    spaces=[2, 1, 3],
)
def car_wash(cars: int, minutes: int, spaces: int) -> Numerical:
    rho, room = Fraction(cars * minutes, 60), spaces + 1
    require(Fraction(1, 2) <= rho <= 2)
    wash = tandem(Station("wash", rate=60 // minutes, capacity=room), arrival_rate=cars)
    result = solve(wash, exact=True)
    weights = r",\; ".join(tex(rho**n) for n in range(room + 1))
    one_less = solve(wash.with_station("wash", capacity=spaces))
    no_limit = "That is M/M/1 with unlimited room. Here the queue cannot grow beyond $K$."
    return Numerical(
        question=f"""
            Cars come to a car wash in a Poisson stream, {cars} an hour. It washes one at a time,
            in an exponential time with mean {minutes} minutes. The forecourt has waiting space for
            {spaces} more, and a driver who finds it full drives on. How many **minutes** does a
            car that gets in spend there, wash included?
            """,
        hints=[
            "This is M/M/1/K. Remember that $K$ counts the car being washed.",
            r"The weights of the states are $1, \rho, \dots, \rho^K$. Find $p_K$ and $L$.",
            "In Little's law, use the rate of the cars that get in.",
        ],
        solution=rf"""
            Here $K = {room}$ and $\rho = {tex(rho)}$. The states $0, \dots, {room}$ have weights
            ${weights}$. Dividing by their sum gives $p_{room} = {tex(float(result.loss))}$ and
            $L = \sum_n n\, p_n = {tex(float(result.L))}$.

            Cars get in at rate ${cars}(1 - p_{room}) = {tex(float(result.throughput))}$ an hour.
            So $W = {tex(float(result.L))} / {tex(float(result.throughput))}$ hours.
            """,
        answer=60 * float(result.W),
        unit="minutes",
        slips={
            slips.HOURS_FOR_MINUTES: result.W,
            slips.WQ_FOR_W: 60 * result["wash"].Wq,
            "Little's law needs the rate of the cars that get in, not of all that come.": (
                60 * result.L / cars
            ),
            "$K$ counts the car being washed as well as those waiting.": 60 * one_less.W,
            **({no_limit: minutes / (1 - rho)} if rho < 1 else {}),
        },
    )


@template(
    "01-long-wait",
    "The unlucky callers",
    "hard",
    calls=[18, 8, 9, 10, 12, 14, 15, 16, 20, 21, 24],
    minutes=[5, 3, 4, 6, 10],
    patience=[10, 2, 3, 5, 8, 15],
)
def long_wait(calls: int, minutes: int, patience: int) -> Numerical:
    require(60 <= calls * minutes <= 110)
    mu = 60 // minutes
    line = tandem(Station("agents", rate=mu, servers=2), arrival_rate=calls)
    agents = solve(line, exact=True)["agents"]
    rho, all_busy = agents.utilization, 1 - agents.pmf(0) - agents.pmf(1)
    late = 1 - agents.wait_cdf(patience / 60)
    require(late > 0.02)
    return Numerical(
        question=f"""
            A helpline has two agents and one queue. Calls come in a Poisson stream, {calls} an
            hour, and last an exponential time with mean {minutes} minutes. What share of all
            callers wait **more than {patience} minutes** for an agent?
            """,
        hints=[
            r"Find $a = \lambda / \mu$ and $\rho = a / 2$, then $p_0$ and $p_2$.",
            r"The chance of waiting at all is $C = p_2 / (1 - \rho)$.",
            r"$P(\text{wait} > t) = C e^{-(c\mu - \lambda)t}$, with $t$ in hours if the rates are.",
        ],
        solution=rf"""
            With $\mu = {mu}$ an hour, $a = {tex(2 * rho)}$ and $\rho = {tex(rho)}$. Then

            $$p_0 = \left[1 + a + \frac{{a^2}}{{2(1 - \rho)}}\right]^{{-1}} = {tex(agents.pmf(0))},
            \qquad C = \frac{{p_0\, a^2 / 2}}{{1 - \rho}} = {tex(all_busy)}.$$

            The wait of those who wait has rate $2\mu - \lambda = {2 * mu - calls}$ an hour, so the
            share is ${tex(all_busy)}\, e^{{-{2 * mu - calls} \times {patience}/60}}$.
            """,
        answer=late,
        slips={
            "That is the share who wait at all, however briefly.": all_busy,
            "That is the share among those who have to wait. Some callers do not wait at all.": (
                late / all_busy
            ),
            r"With two servers, the chance of having to wait is not $\rho$.": late / all_busy * rho,
        },
    )


def _all_busy(c: int, a: float) -> float:
    queue = tandem(Station("queue", rate=1, servers=c), arrival_rate=a)
    return float(1 - solve(queue)["queue"].wait_cdf(0))


@template("01-erlang-c", "Erlang's formula, at any size", "hard")
def erlang_c() -> Function:
    return Function(
        question=r"""
            Write `erlang_c(c, a)`: the chance that an arrival has to wait in M/M/c, where
            $a = \lambda / \mu < c$. It must work for a call centre with 500 agents, where $a^c$
            and $c!$ are both too large for a float.
            """,
        hints=[
            "Do not compute $a^n$ and $n!$ apart. Get each weight from the one before, "
            "as `birth_death` does.",
            r"If $w_n = a^n / n!$, all the states from $c$ up weigh $w_c / (1 - a/c)$ together.",
        ],
        solution="""
            Each weight is the last one times $a/n$, so neither the power nor the factorial is ever
            formed. (Beyond $a = 700$ or so even the weights overflow. Lesson 8 has a cure.)
            """,
        code="""
            import numpy as np


            def erlang_c(c, a):
                weights = np.cumprod([1, *(a / np.arange(1, c + 1))])
                all_busy = weights[c] / (1 - a / c)
                return all_busy / (weights[:c].sum() + all_busy)
            """,
        expected=_all_busy,
        trials=[(1, 0.75), (2, 1.5), (4, 3.0), (30, 24.0), (500, 480.0)],
        slips={
            "That is $p_c$ alone. An arrival also waits when it finds more than $c$ present.": (
                lambda c, a: _all_busy(c, a) * (1 - a / c)
            )
        },
    )
