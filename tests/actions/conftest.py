from tests.support.frozen import frozen_readings  # noqa: F401 (fixture)
from tests.worksheets.conftest import saved, typed

__all__ = ["saved", "typed"]
