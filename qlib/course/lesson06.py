"""Figures for lesson 06: feedback and time reversal."""

import numpy as np
from matplotlib.axes import Axes

from qlib import OpenNetwork, Station, explore, simulate, tandem
from qlib.display.explorer import Explorer
from qlib.display.style import BLUE, GREEN, INK, ORANGE


def explore_feedback() -> Explorer:
    """The link's input and its queue, as more of a fixed input is made of retries."""

    def plot(panels: tuple[Axes, Axes], p: float = 0.8) -> str:
        stream, queue = panels
        link = OpenNetwork([Station("link", rate=10)], [5 * (1 - p)], [[p]])
        run = simulate(link, until=3000, seed=4, warmup=0)
        joined = run.arrivals("link")
        for row in range(4):  # one stretch of time, cut into lines like text
            times = joined[joined // 10 == row] % 10
            stream.vlines(times, row - 0.3, row + 0.3, color=ORANGE, linewidth=1)
        stream.set(xlabel="seconds", ylabel="from second", title="the input", xlim=(0, 10))
        stream.set(ylim=(3.5, -0.5), yticks=range(4), yticklabels=["0", "10", "20", "30"])
        n = np.arange(7)
        queue.bar(n, run["link"].pmf(n), color=BLUE, label="simulated")
        queue.plot(n, 0.5 ** (n + 1), "o", color=INK, label="M/M/1")
        queue.set(xlabel="messages present", ylabel="probability", ylim=(0, 0.6))
        gaps = np.diff(joined)
        return (
            f"New messages: {5 * (1 - p):.1f} a second. "
            f"The input's gaps have scv {gaps.var() / gaps.mean() ** 2:.1f}."
        )

    return explore(
        plot,
        p=(0.0, 0.9, 0.1),
        labels={"p": "chance of failure p"},
        panels=2,
        alt="Left: the times of arrival at the link, in bursts. Right: the queue's distribution, "
        "which stays geometric.",
    )


def explore_film() -> Explorer:
    """A stretch of a simulation and its mirror image in time."""
    span = 10
    first, second = Station("first", rate=1.5), Station("second", rate=1.5)
    lines = {"one queue": (first,), "two in series": (first, second)}

    def plot(
        panels: tuple[Axes, Axes],
        stations: tuple[Station, ...] = (first,),
        film: int = 1,
        reveal: bool = False,
    ) -> str:
        run = simulate(tandem(*stations, arrival_rate=1), until=200 + span, seed=film)
        t = np.linspace(0, span, 500)
        counts = run.counts(200 + t)
        forwards = int(run.counts(100)[0]) % 2  # which panel: as good as the toss of a coin
        top = max(4, counts.max()) + 0.5
        for side, ax in enumerate(panels):
            shown = counts if side == forwards else counts[::-1]
            for i, (station, colour) in enumerate(zip(stations, (BLUE, GREEN), strict=False)):
                # The two paths are set a little apart, so that neither hides the other.
                path = shown[:, i] + 0.012 * top * i
                ax.plot(t + 0.06 * i, path, color=colour, label=station.name, linewidth=1.6)
            ax.set(xlabel="time", ylabel="number present", xlim=(0, span), ylim=(-0.3, top))
        if reveal:
            return f"The {('left', 'right')[forwards]} panel runs forwards."
        return "Which panel runs forwards?"

    return explore(
        plot,
        stations=lines,
        film=(1, 8),
        reveal=False,
        labels={"stations": "network", "film": "film number", "reveal": "show the answer"},
        panels=2,
        alt="Two paths of queue lengths, each the mirror image of the other.",
    )
