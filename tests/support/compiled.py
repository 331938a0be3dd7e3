"""Build the small C libraries that stand in for a driver or a system that cannot be had."""

import shutil
import subprocess
import sys

from tests.support.parts import missing


def shared_library(source, folder, *options):
    if sys.platform != "linux" or not shutil.which("cc"):
        missing("a C compiler for Linux is not installed")
    library = folder / f"{source.stem}.so"
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", library, *options, "-ldl"], check=True)
    return library
