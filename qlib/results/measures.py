"""The measures that formula, chain and simulation all return."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from qlib.model import ClosedNetwork, ModelError, Network, Station
from qlib.model.names import from_series, position
from qlib.model.numbers import Number, read_count, read_number
from qlib.results.table import ShownAsTable, Table
from qlib.results.text import format_number

STATION_MEASURES = ("throughput", "utilization", "busy", "blocked", "L", "Lq", "W", "Wq")
NETWORK_MEASURES = ("L", "throughput", "W", "loss")

Cdf = Callable[[NDArray[np.float64]], NDArray[np.float64]]


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class StationResult(ShownAsTable):
    """One station in the long run. `W` and `Wq` are per visit.

    throughput  customers who move on, per unit of time
    busy        the mean number in service
    blocked     the mean number finished, and held for want of room
    Lq          the mean number waiting
    """

    station: Station
    throughput: Number
    busy: Number
    blocked: Number
    Lq: Number
    _pmf: Callable[[int], Number]
    _wait_cdf: Cdf | None = None
    _sojourn_cdf: Cdf | None = None

    @property
    def name(self) -> str:
        return self.station.name

    @property
    def L(self) -> Number:
        """The mean number present."""
        return self.Lq + self.busy + self.blocked

    @property
    def utilization(self) -> Number:
        """The share of time that one server spends serving; 0 with infinitely many."""
        servers = self.station.servers
        return self.busy * 0 if servers == math.inf else self.busy / servers

    @property
    def W(self) -> Number:
        """The mean time of a visit, by Little's law; where nobody comes, one service time."""
        underflows = isinstance(self.L, float) and sys.float_info.min > self.L
        if self.throughput == 0 or underflows:
            return 1 / self.station.service_rate(1, exact=not isinstance(self.throughput, float))
        return self.L / self.throughput

    @property
    def Wq(self) -> Number:
        """The mean wait before service starts, by Little's law."""
        return self.Lq / self.throughput if self.throughput else self.throughput

    def pmf(self, n: int | Iterable[int]) -> Any:
        """P(n customers are present). A list or array of n gives an array."""
        if np.iterable(n) and not isinstance(n, str):
            return np.array([self.pmf(each) for each in n])
        count = read_count(n, "The n of pmf(n)", least=0)
        return self._pmf(count) if count <= self.station.capacity else self.busy * 0

    def wait_cdf(self, t: Any) -> Any:
        """P(the wait before service ≤ t), for a customer who gets in. `t` may be an array."""
        return self._evaluate(self._wait_cdf, t)

    def sojourn_cdf(self, t: Any) -> Any:
        """P(a whole visit lasts ≤ t), for a customer who gets in. `t` may be an array."""
        return self._evaluate(self._sojourn_cdf, t)

    def _evaluate(self, cdf: Cdf | None, t: Any) -> Any:
        if cdf is None:
            raise ModelError(
                f"This solution gives the mean times at '{self.name}', but not their "
                "distribution. Use simulate, which records every visit."
            )
        given = np.asarray(t, dtype=object)
        times = np.array([read_number(x, "The time t") for x in given.flat], dtype=float)
        inside = (times >= 0) & np.isfinite(times)
        values = (times == math.inf).astype(float)
        values[inside] = np.clip(cdf(times[inside]), 0, 1)
        return values.reshape(given.shape) if given.ndim else float(values[0])

    def _table(self) -> Table:
        row = [self.name, *(getattr(self, measure) for measure in STATION_MEASURES)]
        return Table(["station", *STATION_MEASURES], [row])


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result(ShownAsTable):
    """A network in the long run. `result[name]` is one station; a loop gives them all.

    Open: `throughput` is the rate admitted, `W` the time in the network, and `loss` the share of
    offered customers lost anywhere. Closed: `throughput` is the first station's, and `W` the time
    between one customer's visits to it.
    """

    network: Network
    method: str
    stations: tuple[StationResult, ...]
    throughput: Number
    loss: Number
    _probability: Callable[[tuple[int, ...]], Number]
    notes: tuple[str, ...] = ()
    _solved_by: tuple[Callable[..., "Result"], tuple[Any, ...]] | None = None

    @property
    def L(self) -> Number:
        """The mean number of customers in the network."""
        return sum(station.L for station in self)

    @property
    def W(self) -> Number:
        """Little's law for the whole network."""
        return self.L / self.throughput if self.throughput else math.inf

    def probability(self, counts: Sequence[int] | Mapping[str, int]) -> Number:
        """P(the stations hold exactly `counts`): one count each, in order or by name."""
        return self._probability(read_counts(counts, self.network.names))

    def __getitem__(self, name: str) -> StationResult:
        return self.stations[position(name, self.network.names)]

    def __iter__(self) -> Iterator[StationResult]:
        return iter(self.stations)

    def __len__(self) -> int:
        return len(self.stations)

    def __contains__(self, name: object) -> bool:
        return name in self.network.names or name in self.stations

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        # A formula's result holds functions that cannot be pickled, and is quick to find again.
        return self._solved_by or super().__reduce_ex__(protocol)

    def _table(self) -> Table:
        hidden = () if any(station.blocked for station in self) else ("blocked",)
        shown = [measure for measure in STATION_MEASURES if measure not in hidden]
        rows = [[s.name, *(getattr(s, measure) for measure in shown)] for s in self]
        totals = ", ".join(
            f"{measure} = {format_number(getattr(self, measure))}"
            for measure in NETWORK_MEASURES
            if measure != "loss" or self.loss
        )
        if isinstance(self.network, ClosedNetwork):
            totals += f" (through '{self.network.names[0]}', and between visits to it)"
        notes = [f"Whole network: {totals}", *self.notes]
        return Table(["station", *shown], rows, caption=f"By {self.method}", notes=notes)


def read_counts(counts: object, names: Sequence[str]) -> tuple[int, ...]:
    """One whole number for each station, given in order or by name."""
    given: list[object]
    counts = from_series(counts, "the state")
    if isinstance(counts, str | Set):
        raise ModelError(f"Give the state as a tuple of counts or a dict by name, not {counts!r}.")
    if isinstance(counts, Mapping):
        for name in counts:
            position(name, names)
        given = [counts[name] for name in names if name in counts]
    else:
        given = list(counts) if isinstance(counts, Iterable) else [counts]
    if len(given) != len(names):
        raise ModelError(
            f"A state has one count for each of the {len(names)} stations, and {counts!r} has "
            f"{len(given)}. For one station alone use result[name].pmf(n)."
        )
    pairs = zip(names, given, strict=True)
    return tuple(read_count(n, f"The count at '{name}'", least=0) for name, n in pairs)
