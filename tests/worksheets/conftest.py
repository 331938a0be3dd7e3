import itertools

import pytest

from tests.support.frozen import frozen_readings  # noqa: F401 (fixture)
from tests.worksheets.sheets import write


@pytest.fixture
def saved(tmp_path):
    """Save sheets in a format, under a new name each time."""
    numbers = itertools.count(1)

    def save(sheets, kind="csv", **dialect):
        return write(tmp_path / f"fmea{next(numbers)}.{kind}", sheets, **dialect)

    return save


@pytest.fixture
def typed(tmp_path):
    """Save text exactly as given."""

    def save(text, name="typed.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save
