"""`fmea report`: write the current run as an HTML page or an Excel workbook."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", metavar="DIR", help="the folder that `fmea score --out` wrote")
    parser.add_argument(
        "--out",
        metavar="FILE",
        type=Path,
        default=Path("report.html"),
        help="the file to write: .html for a page that works offline, .xlsx for a workbook (default: report.html)",
    )


def run(args: argparse.Namespace) -> int:
    from fmea_frames._cli.progress import progress_bar
    from fmea_frames._cli.terminal import say
    from fmea_frames._report import write_report_with_cuts
    from fmea_frames._report.words import plain

    with progress_bar(is_wanted=True) as progress:  # a large workbook takes minutes
        progress("Writing the report", 0, None)
        cuts = write_report_with_cuts(args.directory, args.out)
    for cut in cuts:
        say(cut, level="warning")
    print(plain(args.out))
    return 0
