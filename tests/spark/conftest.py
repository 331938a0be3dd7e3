import pytest

from fmea_frames._engine import buckets
from fmea_frames._engine.spark import sizes
from fmea_frames._engine.spark.session import Sessions
from tests.support.spark import QUICK_START

TWO_EXECUTORS = [
    "--master local-cluster[2,1,1024]",
    "--conf spark.task.maxFailures=2",
    "--conf spark.locality.wait=0",
    "--conf spark.scheduler.minRegisteredResourcesRatio=1",
    "--conf spark.cores.max=2",
    f"--conf 'spark.executor.extraJavaOptions={QUICK_START}'",
]


@pytest.fixture(scope="module")
def cluster(spark_home):
    """An active session with two executor processes, on loopback."""
    with Sessions() as sessions:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
            patch.setenv("PYSPARK_SUBMIT_ARGS", " ".join([*TWO_EXECUTORS, "pyspark-shell"]))
            session = sessions.get()
        yield session


@pytest.fixture(scope="module")
def small_tasks():
    """So that a few hundred items make several buckets and ranges."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(buckets, "BUCKET_ROWS", 2_000)
        patch.setattr(sizes, "BUCKET_ROWS", 2_000)
        patch.setattr(sizes, "RANGE_ITEMS", 110)
        yield
