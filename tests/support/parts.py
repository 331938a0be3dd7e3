import os

import pytest


def missing(reason):
    """A real part is not installed: skip on a user's machine, fail in CI."""
    if os.environ.get("CI"):
        pytest.fail(f"{reason} (required in CI)")
    pytest.skip(reason)
