"""Open and closed networks of stations."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from qlib.model.errors import ModelError
from qlib.model.frozen import Frozen
from qlib.model.names import listed, position
from qlib.model.numbers import NumberLike, as_fraction, as_source, read_count
from qlib.model.reach import reached_in_closed, reached_in_open
from qlib.model.routing import Row, keeps_everyone, read_arrivals, read_routing, row_sum
from qlib.model.station import Station

POLICIES = ("transfer", "repetitive", "rejection")


class Network(Frozen):
    """What open and closed networks share. Arrays are read-only and in the stations' order."""

    stations: tuple[Station, ...]
    names: tuple[str, ...]
    routing: NDArray[np.float64]  # r_ij
    exits: NDArray[np.float64]  # r_i0
    reached: NDArray[np.bool_]  # whether customers visit the station in the long run
    blocking: str

    def _read(self, stations: Iterable[Station], routing: Any, blocking: str) -> dict[str, Row]:
        stations = _read_stations(stations)
        names = tuple(station.name for station in stations)
        if not isinstance(blocking, str) or blocking not in POLICIES:
            raise ModelError(f"blocking={blocking!r} is no policy. They are {listed(POLICIES)}.")
        rows = read_routing(routing, names, closed=isinstance(self, ClosedNetwork))

        matrix, exits = np.zeros((len(names), len(names))), np.zeros(len(names))
        for i, row in enumerate(rows.values()):
            matrix[i] = [row.get(name, 0) for name in names]
            if keeps_everyone(row):
                matrix[i] /= row_sum(row)
            else:
                exits[i] = math.fsum([1, *-matrix[i]])
        self._set(stations=stations, names=names, blocking=blocking)
        self._set_arrays(routing=matrix, exits=exits)
        return rows

    def _set_arrays(self, **arrays: NDArray[Any]) -> None:
        for array in arrays.values():
            array.flags.writeable = False
        self._set(**arrays)

    def with_station(self, name: str, /, **changes: Any) -> Self:
        """A copy with one station changed: `net.with_station("checkout", servers=3)`."""
        changed = self[name].replace(**changes)

        def renamed(by_name: dict[str, Any]) -> dict[str, Any]:
            return {changed.name if key == name else key: value for key, value in by_name.items()}

        arguments: dict[str, Any] = self._arguments | {
            "stations": [changed if station.name == name else station for station in self],
            "routing": renamed({i: renamed(row) for i, row in self._arguments["routing"].items()}),
        }
        if "arrivals" in arguments:
            arguments["arrivals"] = renamed(arguments["arrivals"])
        return type(self)(**arguments)

    def exact_routing(self) -> NDArray[np.object_]:
        """The routing matrix in Fractions."""
        rows = []
        for row in self._arguments["routing"].values():
            fractions = self._in_fractions(row)
            rows.append(fractions / fractions.sum() if keeps_everyone(row) else fractions)
        return np.array(rows)

    def _in_fractions(self, row: Row) -> NDArray[np.object_]:
        return np.array([as_fraction(row[n]) if n in row else Fraction(0) for n in self.names])

    def __getitem__(self, name: str) -> Station:
        return self.stations[position(name, self.names)]

    def __iter__(self) -> Iterator[Station]:
        return iter(self.stations)

    def __len__(self) -> int:
        return len(self.stations)

    def __contains__(self, name: object) -> bool:
        return name in self.names or name in self.stations

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(self._arguments.values())  # a copy's arrays stay read-only

    def __repr__(self) -> str:
        """The Python that builds this network."""

        def source(row: Row) -> str:
            return "{" + ", ".join(f"{name!r}: {as_source(x)}" for name, x in row.items()) + "}"

        lines = ["[", *(f"    {station!r}," for station in self), "],"]
        if "arrivals" in self._arguments:
            lines.append(f"arrivals={source(self._arguments['arrivals'])},")
        rows = [
            f"    {i!r}: {source(row)}," for i, row in self._arguments["routing"].items() if row
        ]
        lines += ["routing={", *rows, "},"] if rows else ["routing={},"]
        if "population" in self._arguments:
            lines.append(f"population={self._arguments['population']},")
        if self.blocking != "transfer":
            lines.append(f"blocking={self.blocking!r},")
        return "\n    ".join([f"{type(self).__name__}(", *lines]) + "\n)"


class OpenNetwork(Network):
    """Stations that customers enter from outside, in Poisson streams, and leave in the end.

    `arrivals` holds the outside rates γ_i: a list, or a dict by name. `routing` holds the
    probabilities r_ij: a matrix, or a dict of dicts by name. What a row lacks of 1 leaves.

    An outside arrival that finds its station full is lost. A customer whose next station is full
    keeps its server until there is room (`blocking="transfer"`), is served again and chooses
    afresh (`"repetitive"`), or is lost (`"rejection"`).
    """

    arrivals: NDArray[np.float64]  # γ_i

    def __init__(
        self, stations: Iterable[Station], arrivals: Any, routing: Any, blocking: str = "transfer"
    ) -> None:
        rows = self._read(stations, routing, blocking)
        rates = read_arrivals(arrivals, self.names)
        gamma = np.array([rates.get(name, 0) for name in self.names], dtype=float)
        reached = reached_in_open(self.names, gamma, self.routing, self.exits)
        self._set_arrays(arrivals=gamma, reached=reached)
        self._set(
            _arguments=dict(stations=self.stations, arrivals=rates, routing=rows, blocking=blocking)
        )

    def exact_arrivals(self) -> NDArray[np.object_]:
        """The outside rates γ_i in Fractions."""
        return self._in_fractions(self._arguments["arrivals"])

    def _identity(self) -> Hashable:
        return self.stations, self.arrivals.tobytes(), self.routing.tobytes(), self.blocking


class ClosedNetwork(Network):
    """A fixed `population` of customers that moves among the stations for ever.

    `routing` is as in `OpenNetwork`, but every row sums to 1. `blocking` is `"transfer"` or
    `"repetitive"`.
    """

    population: int

    def __init__(
        self,
        stations: Iterable[Station],
        routing: Any,
        population: NumberLike,
        blocking: str = "transfer",
    ) -> None:
        rows = self._read(stations, routing, blocking)
        if blocking == "rejection":
            raise ModelError(
                'blocking="rejection" loses customers, and a closed network keeps them all. '
                'Use "transfer" or "repetitive", or an OpenNetwork.'
            )
        population = read_count(population, "population")
        self._set_arrays(reached=reached_in_closed(self.names, self.routing))
        visited = [s for s, reached in zip(self, self.reached, strict=True) if reached]
        room = sum(station.capacity for station in visited)
        if population > room:
            raise ModelError(
                f"population={population} does not fit: there is room for {room} in "
                f"{listed(s.name for s in visited)}. Raise a capacity or lower the population."
            )
        self._set(
            population=population,
            _arguments=dict(
                stations=self.stations, routing=rows, population=population, blocking=blocking
            ),
        )

    def _identity(self) -> Hashable:
        return self.stations, self.routing.tobytes(), self.population, self.blocking


def tandem(*stations: Station, arrival_rate: NumberLike, blocking: str = "transfer") -> OpenNetwork:
    """Stations in series: everyone enters at the first and leaves after the last."""
    if len(stations) == 1 and isinstance(stations[0], list | tuple):
        stations = tuple(stations[0])
    names = [station.name for station in _read_stations(stations)]
    routing = {here: {following: 1} for here, following in pairwise(names)}
    return OpenNetwork(stations, {names[0]: arrival_rate}, routing, blocking)


def require_network(net: object, function: str) -> None:
    """Refuse anything but a network as the argument of `function`."""
    if isinstance(net, Station):
        raise ModelError(
            f"{function} takes a network, not the lone station '{net.name}'. "
            "Give it customers with tandem(station, arrival_rate=...)."
        )
    if not isinstance(net, Network):
        raise ModelError(
            f"{function} takes an OpenNetwork or a ClosedNetwork, not {type(net).__name__}."
        )


def _read_stations(stations: Iterable[Station]) -> tuple[Station, ...]:
    if isinstance(stations, set | frozenset):
        raise ModelError("Give the stations as a list: a set has no order.")
    read = tuple(stations) if isinstance(stations, Iterable) else (stations,)
    if not read:
        raise ModelError("A network needs at least one station.")
    for station in read:
        if not isinstance(station, Station):
            raise ModelError(f'{station!r} is no station. Write Station("desk", rate=2).')
    name, times = Counter(station.name for station in read).most_common(1)[0]
    if times > 1:
        raise ModelError(f"The name '{name}' is repeated. Give each station a name of its own.")
    return read
