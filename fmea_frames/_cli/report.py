"""`fmea report`: write a run as an HTML page or an Excel workbook."""

import argparse
from pathlib import Path

from fmea_frames._base.stores.address import Address, is_store_address
from fmea_frames._cli.viewpoint import add_viewpoint, chosen_viewpoint


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", metavar="DIR", help="the folder that `fmea score --out` wrote")
    parser.add_argument(
        "--out",
        metavar="FILE",
        default="report.html",
        help="the file to write: .html for a page that works offline, .xlsx for a workbook (default: report.html)",
    )
    parser.add_argument("--title", metavar="TEXT", default="", help="the report's heading (default: FMEA report)")
    parser.add_argument(
        "--only",
        metavar="COLUMN=VALUE",
        action="append",
        help="write one recipient's part, with nothing of the other items: document=NAME, owner=NAME, or any column "
        "of scores; may be repeated",
    )
    add_viewpoint(parser, "as_of", "run", "since")


def run(args: argparse.Namespace) -> int:
    from fmea_frames._base.terminal import say
    from fmea_frames._cli.progress import progress_bar
    from fmea_frames._report import write_report
    from fmea_frames._report.words import plain

    out = Address.parse(args.out) if is_store_address(args.out) else Path(args.out)
    with progress_bar(is_wanted=True) as progress:  # a large workbook takes minutes
        progress("Writing the report", 0, None)
        cuts = write_report(args.directory, out, args.title, chosen_viewpoint(args), args.only)
    for cut in cuts:
        say(cut, level="warning")
    print(plain(out))
    return 0
