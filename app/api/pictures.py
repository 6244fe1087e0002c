"""Whether a client wants a picture, and the response that carries one."""

import re

import orjson
from fastapi import Request, Response

from app.api.errors import ApiError
from app.api.parameters import FORMAT, SVG
from app.service.groups.reoptimisation import JOB_KIND as REOPTIMISE
from app.service.network.lookup import NamedTopology
from app.service.request.body import parse_body
from app.service.result.pictures import stored_picture
from app.service.solve import prepare
from app.store.jobs import MAX_STORED_REQUEST_BYTES, StoredRequest
from app.store.records import JobRecord
from app.store.topology_record import UnreadableRecordError, decode

NO_BATCH_PICTURE = "A batch has no picture. Send the entry to be drawn as a single request."

_QUALITY = re.compile(r";\s*q\s*=\s*([01](?:\.[0-9]*)?)")
_HEADERS = {"Vary": "Accept", "Content-Security-Policy": "default-src 'none'", "X-Content-Type-Options": "nosniff"}


def wants_picture(request: Request) -> bool:
    """`?format=` decides. Without it, `Accept` must put SVG first, as a browser lists it among much else."""
    chosen = FORMAT.read(request)
    if chosen is None:
        return _prefers_svg(",".join(request.headers.getlist("accept")).lower())
    return chosen == "svg"


def picture_response(svg: bytes, headers: dict[str, str] | None = None) -> Response:
    return Response(svg, headers=_HEADERS | (headers or {}), media_type=SVG)


def job_picture(record: JobRecord, stored: StoredRequest | None) -> bytes:
    """Of its answer, or of its best tree so far."""
    if record.kind == REOPTIMISE:
        raise ApiError(422, "A re-optimisation has no picture. Read it as JSON.")
    if record.progress and "total" in record.progress:
        raise ApiError(422, NO_BATCH_PICTURE)
    if not record.result:
        hint = "Read it as JSON to see why." if record.has_ended else "Add wait=SECONDS to wait for it."
        raise ApiError(409, f"The job's state is '{record.state}', and it has no answer to draw. {hint}")
    answer = orjson.loads(record.result)
    if "results" in answer:
        raise ApiError(409, "The job is a batch, which has no picture. Send one of its requests alone with format=svg.")
    if stored is None:
        raise ApiError(
            409,
            f"The job's network was dropped when it ended, as one over {MAX_STORED_REQUEST_BYTES >> 20} MiB is. "
            "Send the request again with format=svg and wait=SECONDS, or use steinerd solve --svg.",
        )
    try:
        named = NamedTopology(decode(stored.topology)) if stored.topology else None
    except UnreadableRecordError as error:
        raise ApiError(409, f"The job's topology cannot be read: {error}") from None
    return stored_picture(prepare(record.kind, parse_body(stored.body), named), answer)


def _prefers_svg(accept: str) -> bool:
    if SVG not in accept:
        return False
    quality = {
        entry.partition(";")[0].strip(): float(match[1]) if (match := _QUALITY.search(entry)) else 1.0
        for entry in accept.split(",")
    }
    svg = quality.get(SVG, 0)
    return svg > max(quality.get("application/json", 0), quality.get("text/html", 0)) and svg == max(quality.values())
