import importlib.util
import os
import shutil
from pathlib import Path

import pytest

from fmea_frames._engine import buckets
from fmea_frames._engine.spark import sizes
from fmea_frames._engine.spark.session import Sessions
from tests.support.java import QUICK_START
from tests.support.parts import missing

TWO_EXECUTORS = [
    "--master local-cluster[2,1,1024]",
    "--conf spark.task.maxFailures=2",
    "--conf spark.locality.wait=0",
    "--conf spark.scheduler.minRegisteredResourcesRatio=1",
    "--conf spark.cores.max=2",
    f"--conf 'spark.executor.extraJavaOptions={QUICK_START}'",
]


@pytest.fixture(scope="session")
def spark_home(tmp_path_factory):
    """The installed Spark, seen through a folder of ours, since its workers write under SPARK_HOME."""
    spec = importlib.util.find_spec("pyspark")
    if spec is None:
        missing("pyspark is not installed")
    if not shutil.which("java") and "JAVA_HOME" not in os.environ:
        missing("Java is not installed")
    home = tmp_path_factory.mktemp("spark-home")
    for name in ("bin", "jars", "python"):
        (home / name).symlink_to(Path(spec.origin).parent / name)
    return home


@pytest.fixture(scope="module")
def cluster(spark_home):
    """An active session with two executor processes, on loopback."""
    with Sessions() as sessions:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("SPARK_HOME", str(spark_home))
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
