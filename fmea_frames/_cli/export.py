"""`fmea export`: load the current run into a database or Delta tables that dashboards read."""

import argparse

from fmea_frames._base.terminal import print_table, say
from fmea_frames._cli.options import add_option
from fmea_frames._model.export_options import EXPORT_OPTIONS, read_export_options
from fmea_frames._model.settings_file import export_request


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", metavar="DIR", nargs="?", help="the folder that `fmea score --out` wrote")
    parser.add_argument(
        "--config", metavar="FILE", help="a settings file: its `out` is DIR, and [export] holds these options"
    )
    for option in EXPORT_OPTIONS.values():
        add_option(parser, option)
    parser.add_argument("--quiet", action="store_true", help="print only warnings and errors")


def run(args: argparse.Namespace) -> int:
    from fmea_frames._cli.progress import progress_bar
    from fmea_frames._export.job import export

    flags = read_export_options({name: getattr(args, name) for name in EXPORT_OPTIONS}, "--")
    directory, options = export_request(args.directory, flags, args.config, "--config")
    with progress_bar(not args.quiet) as progress:
        exported = export(directory, options, progress)
    for warning in exported.warnings:
        say(warning, level="warning")
    if not args.quiet:
        counts = [(name, f"{each.row_count:,}", f"{each.written_count:,}") for name, each in exported.tables.items()]
        print_table(("table", "rows", "written"), counts, numeric={"rows", "written"})
        schema = f", schema {exported.schema}" if exported.schema else ""
        say(f"Exported run {exported.run_id} to {exported.database}{schema}.")
    return 0
