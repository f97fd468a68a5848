"""The hypergeometric distribution. Importing `scipy.stats` takes longer than a small fit."""

import numpy as np
from scipy.special import gammaln

# Beyond this, the sum is long and the logarithms of its factorials lose digits.
_MOST_SUMMED = 100_000


def cdf(most: float, total: float, marked: float, drawn: float) -> float:
    """The chance of drawing at most so many marked items, without replacement."""
    if total > _MOST_SUMMED or any(each % 1 for each in (most, total, marked, drawn)):
        from scipy.stats import hypergeom

        return float(hypergeom.cdf(most, total, marked, drawn))
    found = np.arange(max(0, marked + drawn - total), min(most, marked, drawn) + 1)
    cells = np.array([found, marked - found, drawn - found, total - marked - drawn + found])
    margins = np.array([marked, total - marked, drawn, total - drawn])
    logs = gammaln(margins + 1).sum() - gammaln(total + 1) - gammaln(cells + 1).sum(axis=0)
    return min(1.0, float(np.exp(logs).sum()))
