from hypothesis import HealthCheck, settings

from tests.support.postgres import postgres_server, postgres_url  # noqa: F401 (fixtures)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")
