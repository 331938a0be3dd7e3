"""`fmea query`: ask a question of a published folder in SQL."""

import argparse
import json
from typing import TYPE_CHECKING

from fmea_frames._base.errors import UsageError
from fmea_frames._cli.viewpoint import add_viewpoint, chosen_viewpoint

if TYPE_CHECKING:
    from fmea_frames._query.answer import Answer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("directory", metavar="DIR", nargs="?", help="the folder that `fmea score --out` wrote")
    parser.add_argument("sql", metavar="SQL", nargs="?", help="a query, a .sql file, or the name of a question")
    parser.add_argument("--list", action="store_true", help="list the views and the named questions")
    parser.add_argument("--format", choices=("table", "csv", "json"), default="table", help="default: table")
    add_viewpoint(parser, "as_of", "run", "since")


def run(args: argparse.Namespace) -> int:
    if args.list and args.sql is None:
        _list(args.format)
    elif args.sql is None or args.list:
        raise UsageError('Give a folder and a query, as in: fmea query out "from scores limit 20". Or give --list.')
    else:
        from fmea_frames._query.asking import answered

        with answered(args.directory, args.sql, chosen_viewpoint(args)) as answer:
            _write(answer, args.format)
    return 0


def _list(output_format: str) -> None:
    import duckdb

    from fmea_frames._base.quoting import literal
    from fmea_frames._query.answer import Answer
    from fmea_frames._query.catalog import describe, questions
    from fmea_frames._query.views import filled

    entries = [{"kind": "view", "name": name, "description": view.description} for name, view in describe().items()]
    entries += [{"kind": "question", "name": name, "description": text} for name, text in questions().items()]
    with duckdb.connect() as connection:
        listing = connection.sql(filled("listing", entries=literal(json.dumps(entries))))
        _write(Answer(connection, listing), output_format)


def _write(answer: "Answer", output_format: str) -> None:
    from fmea_frames._query import output

    {"table": output.write_table, "csv": output.write_csv, "json": output.write_json}[output_format](answer)
