"""The reference networks and their right answers. tests/reference/README.md has the sources."""

import json
from pathlib import Path

import pytest

from qlib import ClosedNetwork, OpenNetwork, Station

FILES = sorted((Path(__file__).parent / "reference").glob("*.json"))
CASES = [case for file in FILES for case in json.loads(file.read_text(encoding="utf-8"))]


def network(case):
    stations = [Station(**arguments) for arguments in case["stations"]]
    blocking = case.get("blocking", "transfer")
    if "population" in case:
        return ClosedNetwork(stations, case["routing"], case["population"], blocking)
    return OpenNetwork(stations, case["arrivals"], case["routing"], blocking)


def each_case(wanted=lambda case: True):
    """Run a test once for each wanted `case`."""
    chosen = [case for case in CASES if wanted(case)]
    assert chosen
    return pytest.mark.parametrize("case", chosen, ids=[case["name"] for case in chosen])


def assert_agrees(result, case, rel):
    tolerance = {"abs": case["tolerance"]} if "published" in case else {"rel": rel, "abs": 0}
    for measure, values in (case.get("expected") or case["published"]).items():
        found = [getattr(station, measure) for station in result]
        assert found == pytest.approx(values, **tolerance), measure
