"""Results as JSON."""

import json
import math

import numpy as np
import pytest

from ftlearn.formats.results import json_text


@pytest.mark.parametrize("length", [1, 20_000])
@pytest.mark.parametrize(
    ("value", "written"),
    [(math.inf, "inf"), (np.array([1, np.nan]), [1, None]), (np.int64(3), 3), (("A",), ["A"])],
)
def test_long_and_short_results_spell_values_alike(length, value, written):
    text = json_text({"rows": [0] * length, "value": value})
    assert json.loads(text) == {"rows": [0] * length, "value": written}
