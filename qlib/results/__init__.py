"""The measures that every route returns, and the tables that show them."""

from qlib.results.measures import Result, StationResult
from qlib.results.table import ShownAsTable, Table

__all__ = ["Result", "ShownAsTable", "StationResult", "Table"]
