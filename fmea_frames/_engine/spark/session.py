"""Find the Spark session to use, or start one, and stop only what was started here.

A signal that lands inside a call to Java leaves that connection broken. So Java is called from a thread of its own,
and the main thread only waits.
"""

import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import Thread
from typing import IO, TYPE_CHECKING, Any, Self, TypeVar

from fmea_frames._base.errors import UsageError, import_extra
from fmea_frames._engine.spark.failures import root_cause

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_LOOPBACK = "127.0.0.1"
_ON_ONE_MACHINE = {
    "spark.driver.host": _LOOPBACK,
    "spark.driver.bindAddress": _LOOPBACK,
    "spark.ui.enabled": "false",
}
_JAVA_CURE = "Install Java 17 or 21 (on Debian or Ubuntu: apt install openjdk-17-jre-headless), or set JAVA_HOME to it."
_STOP_SECONDS = 30
_POLL_SECONDS = 0.2

Result = TypeVar("Result")


class Sessions:
    """Hands out one session: the caller's if one is active, otherwise a new one that ends with the `with` block."""

    def __init__(self) -> None:
        import_extra("pyspark.sql", extra="spark", purpose="--engine spark")
        self._active = _active_session()
        if self._active is None and not _has_jvm():
            _require_java()
        self._starting: Future[SparkSession] | None = None
        self._started = ExitStack()

    def __enter__(self) -> Self:
        self._started.enter_context(_without_chatter())
        return self

    def __exit__(self, *_: object) -> None:
        with self._started:
            if self._starting is not None:
                try_for(_STOP_SECONDS, self._starting.exception)  # a start cannot be broken off halfway

    def get(self) -> "SparkSession":
        if self._active is not None:
            return self._active
        self._starting = self._starting or in_own_thread(self._start)
        return result_of(self._starting)

    def _start(self) -> "SparkSession":
        from pyspark import SparkConf, SparkContext
        from pyspark.sql import SparkSession

        with _defaults_in_environment({"PYSPARK_PYTHON": sys.executable}):
            if not _has_jvm():
                self._started.enter_context(_own_jvm())
            try:
                SparkContext._ensure_initialized()
                conf = SparkConf()  # holds what spark-submit and spark-defaults.conf say
                for key, value in _default_settings(dict(conf.getAll())).items():
                    conf.setIfMissing(key, value)
                session = SparkSession(SparkContext.getOrCreate(conf))
            except Exception as error:
                raise UsageError(f"Spark did not start: {root_cause(str(error))}. Check its settings.") from error
        self._started.callback(try_for, _STOP_SECONDS, session.stop)
        return session


def in_own_thread(work: Callable[[], Result]) -> Future[Result]:
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return future


def is_done_soon(future: Future[Result]) -> bool:
    """Waits only briefly, because a signal that another thread receives does not wake the main one."""
    return bool(wait([future], _POLL_SECONDS).done)


def result_of(future: Future[Result]) -> Result:
    while not is_done_soon(future):
        pass
    return future.result()


def try_for(seconds: float, work: Callable[[], object]) -> None:
    """For clean-up, which must neither hang nor hide the failure that led to it."""
    with suppress(Exception):
        in_own_thread(work).result(seconds)


def _default_settings(given: Mapping[str, str]) -> dict[str, str]:
    return {
        "spark.app.name": "fmea-frames",
        "spark.ui.showConsoleProgress": "false",
        # Polars would otherwise start a thread for every core of the machine, in every task.
        "spark.executorEnv.POLARS_MAX_THREADS": given.get("spark.task.cpus", "1"),
        **(_ON_ONE_MACHINE if given.get("spark.master", "local").startswith("local") else {}),
    }


def _active_session() -> "SparkSession | None":
    from pyspark import SparkContext
    from pyspark.sql import SparkSession

    if "SPARK_CONNECT_MODE_ENABLED" in os.environ or "SPARK_REMOTE" in os.environ:
        raise UsageError(
            "--engine spark cannot use Spark Connect, because it must share a folder with the executors. "
            "Unset SPARK_REMOTE, or submit jobs/spark_score.py to the cluster."
        )
    context = SparkContext._active_spark_context
    return None if context is None else SparkSession.builder.getOrCreate()


def _has_jvm() -> bool:
    """Under spark-submit, or after an earlier session of this process."""
    from pyspark import SparkContext

    return "PYSPARK_GATEWAY_PORT" in os.environ or SparkContext._gateway is not None


def _require_java() -> None:
    home = os.environ.get("JAVA_HOME")
    if not shutil.which("java", path=str(Path(home, "bin")) if home else None):
        place = f"JAVA_HOME is {home}, which has no bin/java" if home else "there is no `java` on the PATH"
        raise UsageError(f"--engine spark needs Java, and {place}. {_JAVA_CURE}")


@contextmanager
def _own_jvm() -> Iterator[None]:
    """Java writes to a file that nobody sees, unless FMEA_DEBUG is set."""
    from pyspark import SparkContext

    with tempfile.TemporaryFile("a+", errors="replace") as log:
        gateway = _launch(log)
        SparkContext._ensure_initialized(gateway=gateway)
        try:
            yield
        finally:
            SparkContext._gateway = SparkContext._jvm = None
            try_for(_STOP_SECONDS, gateway.close)
            gateway.proc.stdin.close()  # its signal to exit
            try:
                gateway.proc.wait(_STOP_SECONDS)
            except subprocess.TimeoutExpired:
                gateway.proc.kill()
                gateway.proc.wait()


def _launch(log: IO[str]) -> Any:
    from pyspark.java_gateway import launch_gateway

    output = sys.__stderr__ if os.environ.get("FMEA_DEBUG") else log
    # Java holds only the rows in transit for each running task. The scoring's memory is the Python workers'.
    defaults = {"SPARK_DRIVER_MEMORY": f"{1536 + 256 * (os.cpu_count() or 1)}m"}
    if not _is_master_given():
        defaults["SPARK_LOCAL_IP"] = _LOOPBACK
    try:
        with _defaults_in_environment(defaults):
            return launch_gateway(popen_kwargs={"stdout": output, "stderr": output})  # type: ignore[no-untyped-call]
    except (RuntimeError, OSError) as error:
        log.seek(0)
        raise UsageError(
            f"Spark did not start: {root_cause(log.read() or str(error))}. "
            "It needs Java 17 or later; check JAVA_HOME, SPARK_HOME and PYSPARK_SUBMIT_ARGS."
        ) from error


def _is_master_given() -> bool:
    from pyspark.find_spark_home import _find_spark_home

    if "MASTER" in os.environ or re.search(r"master|--properties-file", os.environ.get("PYSPARK_SUBMIT_ARGS", "")):
        return True
    file = Path(os.environ.get("SPARK_CONF_DIR") or Path(_find_spark_home(), "conf"), "spark-defaults.conf")
    return file.is_file() and re.search(rb"(?m)^\s*spark\.master\b", file.read_bytes()) is not None


@contextmanager
def _defaults_in_environment(defaults: Mapping[str, str]) -> Iterator[None]:
    added = {name: value for name, value in defaults.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]


@contextmanager
def _without_chatter() -> Iterator[None]:
    logging.getLogger().addFilter(_is_not_py4j)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")  # the engine uses none
            yield
    finally:
        logging.getLogger().removeFilter(_is_not_py4j)


def _is_not_py4j(record: logging.LogRecord) -> bool:
    """Py4J logs a traceback for a lost connection, and then raises the error that is reported anyway."""
    return "py4j" not in Path(record.pathname).parts
