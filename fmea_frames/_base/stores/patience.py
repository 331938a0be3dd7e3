"""How long a request may wait for its answer, and for how long it is tried again."""

import math
from datetime import timedelta

CHUNK_BYTES = 8 * 2**20
"""No request sends more. S3's 10,000 chunks make 80 GiB a file."""
CHUNKS_AT_ONCE = 4  # they share the line, so each is slower for every other
_WAIT = timedelta(seconds=60)
_RETRY_FOR_WAITS = 1.5
_SMALL_BYTES, _BYTES_PER_WAIT = 128 * 2**10, 2 * 2**20


def answer_wait(sent_bytes: int) -> timedelta:
    """The wait for a request of this size. The libraries' clock also runs while they send, so it grows with the size.

    From one minute to five, and whole minutes, so that a few clients serve every size.
    """
    return _WAIT * (1 + math.ceil((min(sent_bytes, CHUNK_BYTES) - _SMALL_BYTES) / _BYTES_PER_WAIT))


def retry_span(sent_bytes: int) -> timedelta:
    """The time after which no new try begins. It is longer than one wait, or a stalled request would get none."""
    return answer_wait(sent_bytes) * _RETRY_FOR_WAITS
