from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

PUBLIC_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture
def public_data():
    """The folder of public models and tables, which is no part of the repository."""
    if not PUBLIC_DATA.is_dir():
        pytest.skip("the public data sets are not in ../shared/data")
    return PUBLIC_DATA


def pytest_make_parametrize_id(val):
    """Compressed bytes hold the time of day, and parallel workers must agree on a test's name."""
    return "bytes" if isinstance(val, bytes) else None
