"""Join the small pieces that a driver or a table's library hands over into batches worth handling."""

from collections.abc import Iterable, Iterator

import pyarrow as pa

from fmea_frames._model import rows


def in_batches(pieces: Iterable[pa.RecordBatch], most_bytes: int) -> Iterator[pa.Table]:
    held: list[pa.RecordBatch] = []
    row_count = byte_count = 0
    for piece in pieces:
        size = piece.nbytes
        is_full = row_count + piece.num_rows > rows.BATCH_ROWS or byte_count + size > most_bytes
        if row_count and (is_full or piece.schema != held[0].schema):
            yield pa.Table.from_batches(held)
            held, row_count, byte_count = [], 0, 0
        if piece.num_rows:
            held.append(piece)
            row_count += piece.num_rows
            byte_count += size
    if row_count:
        yield pa.Table.from_batches(held)
