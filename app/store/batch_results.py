"""A batch job's results, kept in pieces in its record, since together they may exceed what one value can hold.

The fields `piece:0`, `piece:1` and so on, joined, are the JSON of the first `stored_entries` results, with commas
between them. Pieces are only ever added. In format 1, `result` held the whole answer.
"""

from io import BytesIO
from typing import cast

import orjson
from redis import Redis

from app.service.batch.result import BatchResult
from app.store.records import FORMAT, JobRecord, record_key
from app.store.transitions import Transition

# Half of the least limit that Redis can have, on a value or on a transaction.
PIECE_BYTES = 2**19
_PIECES_PER_READ = 16


def append(job: Transition, batch: BatchResult) -> bool:
    """Write about one piece of the results that the record lacks. Whether that was the last of them."""
    done, size, results = job.stored_entries, job.stored_bytes, list[bytes]()
    while done < batch.done:
        result = (b"," if done else b"") + batch.results[done - batch.first]
        if results and size + len(result) > job.stored_bytes + PIECE_BYTES:
            break
        results.append(result)
        done, size = done + 1, size + len(result)
    text = b"".join(results)
    starts = range(0, len(text), PIECE_BYTES)
    job.write(
        format=FORMAT,
        pieces=job.pieces + len(starts),
        stored_entries=done,
        stored_bytes=size,
        progress=orjson.dumps({"done": done, "total": batch.total}),
        **{f"piece:{number}": text[at : at + PIECE_BYTES] for number, at in enumerate(starts, job.pieces)},
    )
    job.pipeline.hdel(job.key, "result")
    return done >= batch.done


def read(redis: Redis, record: JobRecord, pieces: int) -> bytes | None:
    """The answer as JSON, with null for each entry still to come. None if the job has expired meanwhile."""
    answer = BytesIO()
    answer.write(b'{"results":[')
    for first in range(0, pieces, _PIECES_PER_READ):
        names = [f"piece:{number}" for number in range(first, min(first + _PIECES_PER_READ, pieces))]
        for piece in cast(list[bytes | None], redis.hmget(record_key(record.id), names)):
            if piece is None:
                return None
            answer.write(piece)
    progress = cast(dict[str, int], record.progress)
    nulls = b",null" * (progress["total"] - progress["done"])
    answer.write((nulls if pieces else nulls[1:]) + b"]}")
    return answer.getvalue()
