"""Put the FMEA dashboard into Superset, over the PostgreSQL schema that `fmea export` fills.

Run it with Superset's own Python and settings, wherever the command `superset` works.
A second run updates the dashboard, its charts, its datasets and its connection.
"""

import argparse
import logging
import os
import sys

from bundle import DATASETS, DESIGN, bundle


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("url", help="postgresql://USER@HOST/DATABASE, with the password in PGPASSWORD")
    parser.add_argument("--schema", default="public", help="the export's schema (default: public)")
    parser.add_argument("--owner", default="admin", help="the Superset user who owns the dashboard (default: admin)")
    args = parser.parse_args()
    try:
        url = with_password(args.url)
        columns = columns_of_datasets(url, args.schema)
        install(bundle(url, args.schema, columns), args.owner)
    except ModuleNotFoundError as error:
        sys.exit(f"{error}. Run this with the Python of a Superset that has psycopg2, its PostgreSQL driver.")
    print(f"Installed '{DESIGN['title']}'. Open /superset/dashboard/{DESIGN['slug']}/ on your Superset.")


def with_password(text: str) -> str:
    from sqlalchemy.engine import make_url
    from sqlalchemy.exc import ArgumentError

    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    # A host with @ in it is the end of a password, which an error would repeat.
    if url is None or url.get_backend_name() not in ("postgresql", "postgres") or "@" in (url.host or ""):
        sys.exit("Write the database as postgresql://USER@HOST/DATABASE, and put its password in PGPASSWORD.")
    url = url.set(drivername="postgresql+psycopg2", password=url.password or os.environ.get("PGPASSWORD"))
    return str(url.render_as_string(hide_password=False))


def columns_of_datasets(url: str, schema: str) -> dict[str, dict[str, str]]:
    """Ask the database, which also shows that the dashboard will work before Superset is changed."""
    from sqlalchemy import create_engine
    from sqlalchemy.exc import DBAPIError

    try:
        with create_engine(url).begin() as connection:
            run = connection.exec_driver_sql
            run("select set_config('search_path', quote_ident(%s), true)", (schema,))
            type_names = dict(run("select oid, format_type(oid, null) from pg_type").fetchall())
            described = {name: run(f"{query}\nlimit 0").cursor.description for name, query in DATASETS.items()}
    except DBAPIError as error:
        reason = str(error.orig).strip().splitlines()[0]
        sys.exit(
            f"Cannot read the export in the schema {schema}: {reason}\n"
            "Check the URL, PGPASSWORD and --schema, and that `fmea export` has filled that schema. "
            "If an earlier release filled it, export again with this one."
        )
    return {name: {each.name: type_names[each.type_code] for each in found} for name, found in described.items()}


def install(files: dict[str, str], owner: str) -> None:
    """Not by `superset import-dashboards`, which keeps an old connection, dataset or chart without a word."""
    from superset.app import create_app

    logging.disable(logging.WARNING)  # Superset's notes on its own start
    with create_app().app_context():
        from superset import security_manager
        from superset.commands.exceptions import CommandException
        from superset.commands.importers.v1.assets import ImportAssetsCommand
        from superset.utils.core import override_user

        if (user := security_manager.find_user(username=owner)) is None:
            sys.exit(f"Superset has no user {owner!r}. Name one of its administrators with --owner.")
        try:
            with override_user(user):
                ImportAssetsCommand(files).run()
        except CommandException as error:
            reason = str(error.__cause__ or error).partition("\n")[0]  # later lines can quote the password
            sys.exit(f"Superset refused the dashboard: {reason}\nIs {owner!r} an administrator?")


if __name__ == "__main__":
    main()
