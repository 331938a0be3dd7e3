"""The nightly job: score with nightly.toml, write report.html into the published folder, and export.

Arguments are passed on to `fmea score`, as in `python jobs/nightly.py --as-of 2024-03-05`; `--config` names another
settings file. Standard output is the run's JSON summary. The exit status is that of `fmea score`, and once the run is
published that of `fmea export`. If the export's database has a password of its own, put it in FMEA_EXPORT_PASSWORD.
"""

import argparse
import json
import os
import re
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

SETTINGS = Path(__file__).with_name("nightly.toml")
STOPPED = (128 + signal.SIGINT, 128 + signal.SIGTERM)


def fmea(*arguments: str | Path, **variables: str) -> tuple[int, str]:
    """The command's exit status and standard output."""
    command = [sys.executable, "-m", "fmea_frames", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | variables) as process:
        signal.signal(signal.SIGTERM, lambda *_: process.terminate())  # so that a scheduler can stop it cleanly
        output, _ = process.communicate()
    return process.returncode if process.returncode >= 0 else 128 - process.returncode, output


def has_export(settings: Path) -> bool:
    """Whether the settings, which `fmea score` has found sound, ask for an export."""
    content = settings.expanduser().read_bytes()
    return "export" in tomllib.loads("\n".join(content.decode(json.detect_encoding(content)).splitlines()))


def main() -> int:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--config", type=Path, default=SETTINGS)
    own, others = parser.parse_known_args()
    status, summary = fmea("score", "--config", own.config, *others, "--json")
    print(summary, end="", flush=True)
    if status != 0 or not summary.startswith("{"):
        return status
    run = json.loads(summary)
    folder = re.sub(r"[/\\]runs[/\\][^/\\]+$", "", run["path"])  # as text, since a Path would spoil s3://
    if run["is_current"]:
        status, _ = fmea("report", folder, "--out", f"{folder}/report.html")
        if status in STOPPED:  # any other failure is in the log, and must not keep the dashboards waiting
            return status
    if not has_export(own.config):
        return 0
    password = os.environ.get("FMEA_EXPORT_PASSWORD")
    status, _ = fmea("export", folder, "--config", own.config, **({"PGPASSWORD": password} if password else {}))
    return status


if __name__ == "__main__":
    sys.exit(main())
