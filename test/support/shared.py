"""Other people's data, which lives beside the checkout if anywhere."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"


def shared_data(relative):
    """The path of a data file or folder; skips the test where it is absent."""
    path = DATA / relative
    if not path.exists():
        pytest.skip(f"third-party data is absent: ../shared/data/{relative}")
    return path
