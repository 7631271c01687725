"""Confidence intervals by batch means.

Successive customers see much the same queue, so they are not independent samples. Long stretches
of a run nearly are. Every measure is a ratio of two time averages, taken in each stretch.
"""

import math

import numpy as np
from scipy.special import stdtrit

from qlib.simulation.streams import Floats

# Few long batches give the spread. Their parts show what correlation and skew are left.
BATCHES = 8
PARTS = 3 * BATCHES

# Skew is underestimated in just the runs that missed the rare long queues. This weight brings the
# coverage of simple queues, whose answers are known, close to 95%.
SKEW_WEIGHT = 1.5


def confidence_interval(top: Floats, bottom: Floats, most: float) -> tuple[float, float]:
    """A 95% interval for Σ top / Σ bottom, which lies between 0 and `most`."""
    if top.sum() / bottom.sum() <= most / 2:
        low, high = _above_zero(top, bottom)
        return low, min(high, most)
    # A server that is nearly always busy is best judged by its rare idle spells.
    shortfall = np.maximum(most * bottom - top, 0)
    low, high = _above_zero(shortfall, bottom) if shortfall.any() else (0, 0)
    return max(most - high, 0), most - low


def _above_zero(top: Floats, bottom: Floats) -> tuple[float, float]:
    """Student's interval for the logarithm of the ratio, corrected for correlation and skew."""
    estimate = float(top.sum() / bottom.sum())
    errors = top / top.mean() - bottom / bottom.mean()  # relative, to first order
    if not errors.any():
        return estimate, estimate
    batch_errors = errors.reshape(BATCHES, -1).mean(axis=1)
    variance = batch_errors.var(ddof=1) / BATCHES * _allowance_for_correlation(errors)
    t = stdtrit(BATCHES - 1, 0.975)
    skew = max(np.mean(errors**3) / np.mean(errors**2) ** 1.5, 0) / math.sqrt(PARTS)
    t_above = t + SKEW_WEIGHT * skew * (2 * t**2 + 1) / 6  # the Cornish-Fisher term
    spread = math.sqrt(variance)
    return estimate * math.exp(-t * spread), estimate * math.exp(t_above * spread)


def _allowance_for_correlation(errors: Floats) -> float:
    """How far the batches understate the variance, if parts k apart have correlation r^k."""
    r = max(float(errors[1:] @ errors[:-1] / (errors @ errors)), 0)

    def variance_of_mean(n: int) -> float:
        lags = np.arange(1, n)
        return float(1 + 2 * np.sum((1 - lags / n) * r**lags)) / n

    whole, batch = variance_of_mean(PARTS), variance_of_mean(PARTS // BATCHES)
    return whole * (BATCHES - 1) / (batch - whole)
