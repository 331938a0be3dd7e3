from tests.support.frozen import frozen_readings  # noqa: F401 (fixture)
