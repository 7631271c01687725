"""One station's measures, read off its record."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qlib.model import ModelError, Station
from qlib.model.numbers import Number
from qlib.results import StationResult, Table
from qlib.results.measures import STATION_MEASURES
from qlib.results.text import format_number
from qlib.simulation.record import Visits
from qlib.simulation.streams import Floats, Ints
from qlib.simulation.window import Window, staircase

UNKNOWN = "?"


def too_short(window: Window, seen: str, wanted: str) -> ModelError:
    return ModelError(
        f"This run is too short to estimate {wanted}: {seen} between time "
        f"{format_number(window.warmup)} and {format_number(window.until)}. Raise until."
    )


def shown(result: object, measure: str) -> str:
    """A measure as it appears in a table, where one gap should not hide the rest."""
    try:
        return format_number(getattr(result, measure))
    except ModelError:
        return UNKNOWN


@dataclass(frozen=True)
class Observed:
    """What was seen at one station. Each distribution is worked out when first asked for."""

    station: Station
    reached: bool
    visits: Visits
    refused: Floats  # the times at which an outside arrival found no room
    window: Window

    @property
    def rounding(self) -> float:
        """The clock's error: constant services leave waits this short that are really none."""
        return min(1e-13 * self.window.until, 1e-6 * self.station.mean_time)

    @cached_property
    def path(self) -> tuple[Floats, Ints]:
        return staircase(self.visits.arrival, self.visits.departure, self.window.until)

    def count(self, times: Floats) -> Ints:
        changes, counts = self.path
        return counts[np.searchsorted(changes, times, side="right") - 1]

    @cached_property
    def _time_shares(self) -> Floats:
        times, counts = self.path
        return np.asarray(np.bincount(counts, self.window.shares(times)), dtype=float)

    def pmf(self, n: int) -> float:
        return float(self._time_shares[n]) if n < len(self._time_shares) else 0.0

    # Spells are taken by when they end. Taken by when they begin, the horizon would cut off
    # the longest.
    @cached_property
    def _waits(self) -> Floats:
        return np.sort(self.visits.wait[self.window.holds(self.visits.start)])

    @cached_property
    def _sojourns(self) -> Floats:
        return np.sort(self.visits.sojourn[self.window.holds(self.visits.departure)])

    def wait_cdf(self, t: Floats) -> Floats:
        return self._share_within(self._waits, t, "started service at")

    def sojourn_cdf(self, t: Floats) -> Floats:
        return self._share_within(self._sojourns, t, "left")

    def _share_within(self, sample: Floats, t: Floats, did: str) -> Floats:
        name = self.station.name
        if not self.reached:
            raise ModelError(f"No route leads to '{name}', so a run has no times to record there.")
        if not len(sample):
            raise too_short(self.window, f"nobody {did} '{name}'", "a distribution of times")
        return np.searchsorted(sample, t + self.rounding, side="right") / len(sample)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class StationRun(StationResult):
    """One station, as measured from the end of the warm-up to the horizon."""

    _observed: Observed

    @property
    def W(self) -> Number:
        """The mean time of a visit, by Little's law."""
        self._require_departures("W")
        return super().W

    @property
    def Wq(self) -> Number:
        """The mean wait before service starts, by Little's law."""
        self._require_departures("Wq")
        return super().Wq

    def _require_departures(self, measure: str) -> None:
        if self._observed.reached and not self.throughput:
            raise too_short(self._observed.window, f"nobody left '{self.name}'", measure)

    def _table(self) -> Table:
        row = [self.name, *(shown(self, measure) for measure in STATION_MEASURES)]
        return Table(["station", *STATION_MEASURES], [row])


def estimate(observed: Observed) -> StationRun:
    visits, window = observed.visits, observed.window
    throughput = window.rate(visits.departure)

    def mean_number_delayed(begin: Floats, end: Floats) -> float:
        number = window.mean_number(begin, end)
        return number if number > throughput * observed.rounding else 0.0

    return StationRun(
        station=observed.station,
        throughput=throughput,
        Lq=mean_number_delayed(visits.arrival, visits.start),
        busy=min(window.mean_number(visits.start, visits.finish), float(observed.station.servers)),
        blocked=mean_number_delayed(visits.finish, visits.departure),
        _pmf=observed.pmf,
        _wait_cdf=observed.wait_cdf,
        _sojourn_cdf=observed.sojourn_cdf,
        _observed=observed,
    )
