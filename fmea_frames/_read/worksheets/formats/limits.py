"""How large a worksheet may be. Each limit is far above real use, and is checked before the memory is spent."""

from fmea_frames._base.errors import InputError

MAX_UNPACKED_BYTES = 2**30
MAX_CELLS = 20_000_000
MAX_COLUMNS = 16_384
MAX_CELL_LENGTH = 100_000

_CURE = "Split it, or export the ratings in long format as CSV or Parquet, which may be of any length."


def check_unpacked_size(name: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {size / 2**20:,.0f} MiB; the limit is {MAX_UNPACKED_BYTES / 2**20:,.0f} MiB. {_CURE}"
        )


def check_cell_count(name: str, count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"{name} spans at least {count:,} cells; the limit is {MAX_CELLS:,}. {_CURE}")


def check_column_count(name: str, count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(f"{name} has {count:,} columns; the limit is {MAX_COLUMNS:,}. Check its line ends.")


def cell_too_long(place: str) -> InputError:
    return InputError(
        f"{place}: a cell is longer than the limit of {MAX_CELL_LENGTH:,} characters. "
        "Shorten it, or close the quotation mark that was left open."
    )
