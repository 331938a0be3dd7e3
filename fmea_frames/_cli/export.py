"""`fmea export`: load the current run into a database or Delta tables that dashboards read."""

import argparse

from fmea_frames._base.terminal import print_table, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", metavar="DIR", help="the folder that `fmea score --out` wrote")
    parser.add_argument(
        "--to",
        required=True,
        metavar="TARGET",
        help="postgresql://USER@HOST/DATABASE, with the password in PGPASSWORD; a file named NAME.duckdb; "
        "or delta:FOLDER, on a disk or at s3://, az:// or gs://",
    )
    parser.add_argument(
        "--schema",
        metavar="NAME",
        help="the schema, made if it is missing (default: the connection's own, usually public; in DuckDB, main)",
    )
    parser.add_argument(
        "--tables",
        action="extend",
        type=lambda names: names.split(","),
        metavar="A,B",
        help="export only these tables, such as scores,history,changes, and leave the others as they are",
    )
    parser.add_argument("--quiet", action="store_true", help="print only warnings and errors")


def run(args: argparse.Namespace) -> int:
    from fmea_frames._cli.progress import progress_bar
    from fmea_frames._export.job import export

    with progress_bar(not args.quiet) as progress:
        exported = export(args.directory, args.to, args.schema, progress, args.tables)
    for warning in exported.warnings:
        say(warning, level="warning")
    if not args.quiet:
        counts = [(name, f"{each.row_count:,}", f"{each.written_count:,}") for name, each in exported.tables.items()]
        print_table(("table", "rows", "written"), counts, numeric={"rows", "written"})
        schema = f", schema {exported.schema}" if exported.schema else ""
        say(f"Exported run {exported.run_id} to {exported.database}{schema}.")
    return 0
