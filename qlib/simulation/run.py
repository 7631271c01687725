"""The result of a simulation: estimates, their intervals, and the record behind them."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from qlib.model import ClosedNetwork, ModelError, Network, UnstableError
from qlib.model.names import listed, position
from qlib.model.numbers import Number, read_count
from qlib.results import Result, Table
from qlib.results.measures import NETWORK_MEASURES, STATION_MEASURES
from qlib.results.text import format_number
from qlib.simulation.deadlock import deadlock_warnings
from qlib.simulation.estimates import UNKNOWN, Observed, estimate, shown, too_short
from qlib.simulation.intervals import confidence_interval
from qlib.simulation.ratios import can_fall_short, can_lose, network_ratio, station_ratio
from qlib.simulation.record import Visits, read_times, visits_of
from qlib.simulation.stability import instability
from qlib.simulation.streams import Floats, Ints
from qlib.simulation.window import Window, staircase

FEWEST_CUSTOMERS = 30  # for an interval


class Run(Result):
    """The measures of `solve`, estimated from time `warmup` to `until`, and the whole record.

    The streams `arrivals`, `departures`, `exits`, `losses` and `sojourns` leave out the warm-up,
    as the measures do. `visits`, `journey`, `path` and `counts` go back to time 0.
    """

    until: float
    warmup: float
    seed: int
    _observed: tuple[Observed, ...]
    _entries: Floats  # when each customer came, admitted or not
    _window: Window
    _instability: str

    def __init__(
        self,
        net: Network,
        observed: Sequence[Observed],
        entries: Floats,
        seed: int,
        notes: Sequence[str] = (),
    ) -> None:
        window, unstable = observed[0].window, instability(net, observed)
        warnings = [f"{unstable} These figures describe this run alone."] if unstable else []
        vars(self).update(
            network=net,
            method="simulation",
            stations=tuple(map(estimate, observed)),
            notes=(*notes, *warnings, *deadlock_warnings(net)),
            until=window.until,
            warmup=window.warmup,
            seed=seed,
            _observed=tuple(observed),
            _entries=entries,
            _window=window,
            _instability=unstable,
        )

    @cached_property
    def throughput(self) -> Number:
        """Open: the rate admitted. Closed: the first station's."""
        return self._window.rate(self._counted)

    @property
    def W(self) -> Number:
        """Little's law for the whole network."""
        if isinstance(self.network, ClosedNetwork):
            if self._observed[0].reached and not self.throughput:
                raise too_short(self._window, f"nobody left '{self.network.names[0]}'", "W")
        elif not (self.throughput and len(self.exits()) + len(self._rejections())):
            raise too_short(self._window, "nobody passed through the network", "W")
        return super().W

    @cached_property
    def loss(self) -> Number:
        """The share of offered customers lost anywhere."""
        if not can_lose(self.network):
            return 0.0
        offered = self._window.rate(self._entries)
        if not offered:
            raise too_short(self._window, "nobody arrived", "the loss")
        return min(self._window.rate(self.losses()) / offered, 1.0)

    def interval(self, name: str | None, measure: str) -> tuple[float, float]:
        """A 95% confidence interval for a measure of a station, or with None of the network."""
        result = self if name is None else self[name]
        known = NETWORK_MEASURES if name is None else STATION_MEASURES
        where = "the whole network" if name is None else f"'{name}'"
        if not isinstance(measure, str) or measure not in known:
            raise ModelError(f"{measure!r} is no measure of {where}. They are {listed(known)}.")
        if self._instability:
            raise UnstableError(f"An interval needs a steady state. {self._instability}")
        value = float(getattr(result, measure))

        if name is None:
            passing = self._counted
            ratio = network_ratio(self.network, self._observed, passing, self.losses(), measure)
            closed = isinstance(self.network, ClosedNetwork)
            certain = closed and (measure == "L" or not self._observed[0].reached)
        else:
            passing = self._at(name).visits.departure
            ratio = station_ratio(self.network, self._at(name), measure)
            certain = not self._at(name).reached
        if certain or ratio.most == 0:
            return value, value

        wanted = f"an interval for {measure} of {where}"
        if np.count_nonzero(self._window.holds(passing)) < FEWEST_CUSTOMERS:
            raise too_short(self._window, f"fewer than {FEWEST_CUSTOMERS} passed through", wanted)
        if not ratio.top.any() or value == 0:
            raise too_short(self._window, "it can be above 0, but never was", wanted)
        at_most = math.isclose(value, ratio.most, rel_tol=1e-12)
        if at_most and name is not None and can_fall_short(self.network, name, measure):
            raise too_short(self._window, f"it can be below {ratio.most:g}, but never was", wanted)
        low, high = confidence_interval(*ratio)
        # A measure that never varied still has its rounding.
        return min(float(low), value * (1 - 1e-12)), max(float(high), value)

    def visits(self, name: str) -> Visits:
        """The record of every visit to a station, from time 0."""
        return self._at(name).visits

    def journey(self, customer: int) -> Visits:
        """One customer's visits, in order. Customers are numbered from 1 as they arrive."""
        number = read_count(customer, "A customer's number")
        if number > len(self._entries):
            raise ModelError(f"There is no customer {number}: this run has {len(self._entries)}.")
        return visits_of(number, [each.visits for each in self._observed])

    def arrivals(self, name: str) -> Floats:
        """The times, after the warm-up, at which customers joined a station, from anywhere."""
        return self._stream([self.visits(name).arrival])

    def departures(self, name: str) -> Floats:
        """The times, after the warm-up, at which customers left a station, for anywhere."""
        return self._stream([self.visits(name).departure])

    def exits(self, name: str | None = None) -> Floats:
        """The times, after the warm-up, at which customers left the network, or left it by `name`.

        Customers who were lost are in `losses` instead.
        """
        record = [each.visits for each in self._chosen(name)]
        return self._stream([visits.departure[visits.left] for visits in record])

    def losses(self) -> Floats:
        """The times, after the warm-up, at which a full station cost the network a customer."""
        return self._stream([self._rejections(), *(each.refused for each in self._observed)])

    def sojourns(self) -> Floats:
        """The whole time in the network of each customer in `exits()`, in the same order."""
        record = [each.visits for each in self._observed]
        left = np.concatenate([visits.departure[visits.left] for visits in record])
        who = np.concatenate([visits.customer[visits.left] for visits in record])
        order = np.argsort(left, kind="stable")
        return (left - self._entries[who - 1])[order][self._window.holds(left[order])]

    def path(self, name: str | None = None) -> tuple[Floats, Ints]:
        """The times from 0 to `until` at which the number present changed, and each new number.

        Plot it with `ax.step(*run.path(name), where="post")`. With no name: the whole network.
        """
        record = [each.visits for each in self._chosen(name)]
        ups = np.concatenate([visits.arrival for visits in record])
        return staircase(ups, np.concatenate([visits.departure for visits in record]), self.until)

    def counts(self, times: object) -> Ints:
        """The number present at given times: a row for each time, a column for each station."""
        when = read_times(times, self.until)
        return np.stack([each.count(when) for each in self._observed], axis=-1)

    def _probability(self, counts: tuple[int, ...]) -> float:
        # The state holds wherever all the stations are at their counts together.
        ups, downs = [], []
        for each, n in zip(self._observed, counts, strict=True):
            times, present = each.path
            ups.append(times[:-1][present[:-1] == n])
            downs.append(times[1:][present[:-1] == n])
        times, agreeing = staircase(np.concatenate(ups), np.concatenate(downs), self.until)
        return math.fsum(self._window.shares(times)[agreeing == len(counts)])

    @cached_property
    def _counted(self) -> Floats:
        """The times of the events that the network's throughput counts."""
        if isinstance(self.network, ClosedNetwork):
            return self._observed[0].visits.departure
        refused = np.concatenate([each.refused for each in self._observed])
        return np.delete(self._entries, np.searchsorted(self._entries, refused))

    def _rejections(self) -> Floats:
        return self._stream([each.visits.departure[each.visits.lost] for each in self._observed])

    def _stream(self, parts: list[Floats]) -> Floats:
        times = np.concatenate(parts)
        return np.sort(times[self._window.holds(times)], kind="stable")

    def _at(self, name: str) -> Observed:
        return self._observed[position(name, self.network.names)]

    def _chosen(self, name: str | None) -> Sequence[Observed]:
        return self._observed if name is None else [self._at(name)]

    def _table(self) -> Table:
        blocking = any(station.blocked for station in self)
        measures = [m for m in STATION_MEASURES if m != "blocked" or blocking]
        rows = [[station.name, *(shown(station, m) for m in measures)] for station in self]
        totals = {m: shown(self, m) for m in NETWORK_MEASURES}
        whole = ", ".join(f"{m} = {x}" for m, x in totals.items() if (m, x) != ("loss", "0"))
        if isinstance(self.network, ClosedNetwork):
            whole += f" (through '{self.network.names[0]}', and between visits to it)"
        notes = [f"Whole network: {whole}", *self.notes]
        if any(UNKNOWN in row[1:] for row in rows) or UNKNOWN in totals.values():
            notes.append(f"The run is too short to estimate what is marked {UNKNOWN}. Raise until.")
        span = f"from time {format_number(self.warmup)} to {format_number(self.until)}"
        return Table(["station", *measures], rows, caption=f"By simulation, {span}", notes=notes)
