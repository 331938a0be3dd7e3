"""The nightly job: score with nightly.toml, then write report.html into the published folder.

Arguments are passed on to `fmea score`, as in `python jobs/nightly.py --as-of 2024-03-05`.
Standard output is the run's JSON summary. The exit status is that of `fmea score`.
"""

import json
import re
import signal
import subprocess
import sys
from pathlib import Path

SETTINGS = Path(__file__).with_name("nightly.toml")


def fmea(*arguments: str | Path) -> tuple[int, str]:
    command = [sys.executable, "-m", "fmea_frames", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        signal.signal(signal.SIGTERM, lambda *_: process.terminate())  # so that a scheduler can stop it cleanly
        output, _ = process.communicate()
    return process.returncode, output


def main() -> int:
    status, summary = fmea("score", "--config", SETTINGS, *sys.argv[1:], "--json")
    print(summary, end="")
    if status == 0 and summary.startswith("{") and (run := json.loads(summary))["is_current"]:
        folder = re.sub(r"[/\\]runs[/\\][^/\\]+$", "", run["path"])  # as text, since a Path would spoil s3://
        fmea("report", folder, "--out", f"{folder}/report.html")  # it logs its own failure; the run stays published
    return status if status >= 0 else 128 - status


if __name__ == "__main__":
    sys.exit(main())
