"""The hypergeometric distribution agrees with SciPy's."""

import numpy as np
import pytest
from scipy import stats

from ftlearn.studies.learn.diagnostics import hypergeom


@pytest.mark.parametrize("total", [1, 12, 5_000, 100_000, 100_001])
def test_the_distribution_function_is_scipys(total):
    rng = np.random.default_rng(total)
    for marked, drawn in rng.integers(total + 1, size=(10, 2)).tolist():
        mean = marked * drawn // total
        for most in (-1, 0, mean - 3 * int(mean**0.5), mean, total):
            expected = stats.hypergeom.cdf(most, total, marked, drawn)
            found = hypergeom.cdf(*map(float, (most, total, marked, drawn)))
            assert found == pytest.approx(expected, rel=1e-8, abs=1e-300)
