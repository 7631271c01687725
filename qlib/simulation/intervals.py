"""Confidence intervals by batch means.

Successive customers see much the same queue, so they are not independent samples. Long stretches
of a run nearly are. Every measure is a ratio of two time averages, taken in each stretch.
"""

import math

import numpy as np
from scipy.special import stdtrit

from qlib.simulation.streams import Floats

BATCHES = 10


def confidence_interval(top: Floats, bottom: Floats) -> tuple[float, float]:
    """A 95% interval for Σ top / Σ bottom, given both, above 0 in all, for each batch."""
    estimate = float(top.sum() / bottom.sum())
    errors = top / top.mean() - bottom / bottom.mean()  # relative, to first order
    reach = stdtrit(BATCHES - 1, 0.975) * errors.std(ddof=1) / math.sqrt(BATCHES)
    return estimate * math.exp(-reach), estimate * math.exp(reach)
