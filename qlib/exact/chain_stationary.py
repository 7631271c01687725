"""Solving pQ = 0."""

from typing import Any
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from qlib.model import ModelError, TooLargeError
from qlib.model.traffic import balance


def solve_balance(rates: Any, counts: Any) -> Any:
    if rates.shape[0] < 300:
        x = balance(rates.toarray())
    else:
        Q = (rates - sparse.diags(rates.sum(axis=1))).T.tocsc()
        x = np.append(1, spsolve(Q[1:, 1:], -Q[1:, [0]].toarray().ravel()))
    p = x / x.sum()
    if not np.abs(p @ rates - p * rates.sum(axis=1)).sum() <= 1e-10 * (p @ rates).sum():
        raise ModelError("The balance equations could not be solved. Use simulate.")
    return p


def solve_in_fractions(size: int, source: Any, target: Any, rates: Any) -> Any:
    table = np.zeros((size, size), object)
    np.add.at(table, (source, target), rates)
    x = balance(table)
    return x / x.sum()


def require_few_for_fractions(size: int) -> None:
    if size > 200:
        raise TooLargeError(f"exact=True is for chains of up to 200 states, not {size:,}.")
