"""The installed Spark, set up to start quickly."""

import importlib.util
import os
import shutil
from pathlib import Path

import pytest

from tests.support.parts import missing

# A short-lived Java starts a third sooner without its optimising compiler and its check of the classes.
QUICK_START = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"


@pytest.fixture(scope="session")
def spark_home(tmp_path_factory):
    """The installed Spark, seen through a folder of ours, since its workers write under SPARK_HOME.

    It has no zipped copy of pyspark, which every process would compile anew, so they import the installed one.
    """
    spec = importlib.util.find_spec("pyspark")
    if spec is None:
        missing("pyspark is not installed")
    if not shutil.which("java") and "JAVA_HOME" not in os.environ:
        missing("Java is not installed")
    home = tmp_path_factory.mktemp("spark-home")
    for name in ("bin", "jars"):
        (home / name).symlink_to(Path(spec.origin).parent / name)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_HOME", str(home))
        patch.setenv("SPARK_SUBMIT_OPTS", QUICK_START)
        yield home
