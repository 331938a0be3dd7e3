"""A task's failure reaches the driver as text only."""

import errno
import traceback

import pytest

from fmea_frames import __version__
from fmea_frames._base.errors import InputError, UsageError
from fmea_frames._engine.spark.failures import as_a_task, on_the_driver


def after_the_trip(error, driver_version=__version__):
    with pytest.raises(RuntimeError) as caught, as_a_task(driver_version):
        raise error
    trace = "".join(traceback.format_exception(caught.value))
    return on_the_driver(Exception(f"Job aborted due to stage failure: {trace}\n\tat org.apache.spark.Task.run"))


def test_a_message_arrives_whole():
    message = 'Cannot read C:\\ü "x"].parquet.\nFetch it again.'
    arrived = after_the_trip(InputError(message))
    assert (type(arrived), str(arrived)) == (InputError, message)


def test_an_executor_that_does_not_see_the_folder_is_told_so():
    arrived = after_the_trip(FileNotFoundError(errno.ENOENT, "gone"))
    assert isinstance(arrived, OSError)
    assert "must have this folder under the same path" in str(arrived)


def test_an_executor_with_another_version_does_no_work():
    arrived = after_the_trip(AssertionError("the task ran"), driver_version="0.0.1")
    assert isinstance(arrived, UsageError)
    assert f"has fmea-frames {__version__}, and the driver 0.0.1" in str(arrived)
