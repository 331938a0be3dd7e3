"""What an export needs from a target, and the statements that both databases share."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self

from fmea_frames._base.errors import OutputError
from fmea_frames._base.quoting import identifier, literal
from fmea_frames._base.resources import sql

if TYPE_CHECKING:
    from fmea_frames._export.source import NewRows

# The end of a table's comment. It lives and dies with the table, so it cannot outlast one that a user has replaced.
MARK = "Written by fmea export."
TEXT = "text"
# The exported types, in words that both databases take, by each one's own name for them.
TYPES = {
    "text": TEXT,
    "varchar": TEXT,
    "character varying": TEXT,
    "boolean": "boolean",
    "integer": "integer",
    "bigint": "bigint",
    "double": "double precision",
    "double precision": "double precision",
    "date": "date",
    "timestamp with time zone": "timestamp with time zone",
}


class UnreadableTableError(OutputError):
    """The files of a table in the target are lost or garbled."""


@dataclass(frozen=True)
class ExportColumn:
    name: str
    type: str
    comment: str | None
    is_in_use: bool = False
    """A user's view, index, constraint or grant depends on it."""


class Receipt(NamedTuple):
    """What an export leaves with a table. See receipts.py, and past.py for `folders`."""

    digest: str = ""
    row_count: str = ""
    folders: str = ""

    @classmethod
    def parse(cls, text: str | None) -> Self:
        vouching, _, folders = (text or "").partition("/")
        digest, _, row_count = vouching.partition("-")
        return cls(digest, row_count, folders)

    def __str__(self) -> str:
        return f"{self.digest}-{self.row_count}/{self.folders}".removesuffix("/")


@dataclass
class TargetTable:
    name: str
    comment: str | None
    columns: list[ExportColumn] = field(default_factory=list)
    receipt: Receipt = field(default_factory=Receipt)


@dataclass
class TableChange:
    """How one table gets from what the target has to what the folder has. No column is ever removed."""

    wanted: TargetTable
    found: TargetTable | None
    values: dict[str, str] = field(default_factory=dict)
    """The SQL expression over the folder's view that fills each wanted column."""
    added: list[ExportColumn] = field(default_factory=list)
    retyped: list[ExportColumn] = field(default_factory=list)
    kept_runs: dict[str, int] = field(default_factory=dict)
    """The runs whose rows are in the target already and stay, each with its number of rows."""
    row_count: int | None = None
    """With the kept rows. None where it is known only once the rows have been worked out."""
    is_done: bool = False
    """The table is as it should be."""
    keeps_old_type: bool = False
    receipt: Receipt = field(default_factory=Receipt)
    """The one that the table gets, but for the number of rows."""
    warnings: list[str] = field(default_factory=list)

    @property
    def changes_columns(self) -> bool:
        return self.found is not None and bool(self.added or self.retyped)

    @property
    def kept_count(self) -> int:
        return sum(self.kept_runs.values())

    @property
    def kept_runs_in_sql(self) -> str:
        return ", ".join(map(literal, self.kept_runs))


class Target(Protocol):
    """A schema, or a folder of tables. Leaving without `commit` undoes everything."""

    alters_in_place: bool
    """A table can keep its rows while its columns change their types."""
    may_create: bool
    """The user has the right to make a table here."""

    @property
    def schema(self) -> str | None:
        """None for a folder."""

    @property
    def warnings(self) -> Sequence[str]:
        """Those of its own, once it has finished."""

    def column_name(self, name: str) -> str:
        """The name under which this database can hold a column."""

    def tables(self) -> dict[str, TargetTable]:
        """Everything in the schema whose name a new table could not take."""

    def ask(self, name: str, table: str, **parts: str) -> list[Any]:
        """The rows of a statement about one of the exported tables."""

    def reserve(self, plans: Sequence[TableChange]) -> None:
        """Wait until these tables' columns can be changed."""

    def replace(self, plan: TableChange, rows: "NewRows") -> None:
        """Give the table its columns, its rows, and then their receipt."""

    def finish(self) -> None:
        """Do what had to wait until all the rows were in."""

    def commit(self) -> None: ...


def statement(name: str, /, **parts: object) -> str:
    """A statement of sql/export/ with its blanks filled. Names and texts must be quoted by the caller."""
    return sql(f"export/{name}").format(**parts)


def run_sizes(target: Target, table: str) -> dict[str, int]:
    """The number of rows of each run in a table."""
    return dict(ask_if_readable(target, "target/runs", table))


def ask_if_readable(target: Target, name: str, table: str) -> list[Any]:
    """As `Target.ask`. A table that cannot be read holds nothing, and so is written anew."""
    try:
        return target.ask(name, table)
    except UnreadableTableError:
        return []


def tables_of(rows: Iterable[Sequence[Any]]) -> dict[str, TargetTable]:
    """Gather the rows of either database's statement `columns`."""
    tables: dict[str, TargetTable] = {}
    for table_name, table_comment, receipt, name, dtype, comment, is_in_use in rows:
        table = tables.setdefault(table_name, TargetTable(table_name, table_comment, receipt=Receipt.parse(receipt)))
        if name is not None:
            table.columns.append(ExportColumn(name, TYPES.get(dtype.lower(), dtype.lower()), comment, is_in_use))
    return tables


def creation(table: str, wanted: TargetTable) -> str:
    columns = ", ".join(f"{identifier(column.name)} {column.type}" for column in wanted.columns)
    return statement("target/create_table", table=table, columns=columns)


def column_changes(table: str, plan: TableChange, retyping: str) -> Iterator[str]:
    for name, columns in ((retyping, plan.retyped), ("target/add_column", plan.added)):
        for column in columns:
            yield statement(name, table=table, column=identifier(column.name), type=column.type)


def deletion(table: str, plan: TableChange) -> str:
    return statement("target/delete_rows", table=table, kept_runs=plan.kept_runs_in_sql)


def comments(table: str, wanted: TargetTable, present: TargetTable | None) -> Iterator[str]:
    """The statements for the comments that are missing or out of date. Only a table's owner may run them."""
    if wanted.comment and (present is None or present.comment != wanted.comment):
        yield statement("target/comment_on_table", table=table, comment=literal(wanted.comment))
    current = {(column.name, column.type, column.comment) for column in (present.columns if present else [])}
    for column in wanted.columns:
        if column.comment and (column.name, column.type, column.comment) not in current:
            name = identifier(column.name)
            yield statement("target/comment_on_column", table=table, column=name, comment=literal(column.comment))
