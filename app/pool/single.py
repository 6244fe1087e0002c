"""Single requests that a batch process solves, so that they use every core and do not contend for the API's GIL."""

from collections.abc import Callable
from dataclasses import replace

import orjson

from app.pool.frames import SINGLE
from app.service.errors import RequestError
from app.service.network.lookup import NamedTopology
from app.service.request.body import parse_body
from app.service.result.encoding import to_json
from app.service.solve import compute_result, prepare
from app.store.topology_record import etag_of


def single_message(kind: str, text: bytes, record: bytes, time_limit: float) -> bytes:
    """`text` is the request's body, and `record` that of its stored topology, if it names one."""
    return b"%s%s\n%s" % (SINGLE, orjson.dumps([kind, etag_of(record) if record else None, time_limit]), text)


def answer_single(message: bytes, topology: Callable[[str], NamedTopology]) -> bytes:
    """The answer as JSON. It is empty for a refusal, which the API then finds for itself."""
    head, _, text = message.removeprefix(SINGLE).partition(b"\n")
    kind, etag, time_limit = orjson.loads(head)
    try:
        prepared = prepare(kind, parse_body(text), topology(etag) if etag else None)
        return to_json(compute_result(replace(prepared, time_limit=time_limit)))
    except RequestError:
        return b""
