"""What the synchronous and the asynchronous client share: building calls, and deciding when to repeat one."""

import json
import random
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any, Literal, TypeAlias, TypedDict
from urllib.parse import quote

import httpx

from steinerd_client import types
from steinerd_client.graphs import Graph, from_networkx, has_one_way_edges, with_node_ids

# A stored or built-in topology's name, a JSON document, or a networkx graph.
Topology: TypeAlias = str | Mapping[str, Any] | Sequence[Mapping[str, Any]] | Graph
OnProgress: TypeAlias = Callable[[types.Job], object]
SingleTreeKind: TypeAlias = Literal["steiner", "bounded-diameter", "source-bounded"]

ENDED_STATES = ("finished", "failed", "cancelled")
RETRIED_STATUSES = (429, 503)
FOLLOW_TIMEOUT = 40.0
_MAX_DELAY = 60.0


class JobOptions(TypedDict, total=False):
    """How to wait, if the request's method runs as a job."""

    on_progress: OnProgress | None
    wait_timeout: float | None
    idempotency_key: str | None


class SteinerCall(types.SteinerRequest, JobOptions): ...


class BoundedDiameterCall(types.BoundedDiameterRequest, JobOptions): ...


class SourceBoundedCall(types.SourceBoundedRequest, JobOptions): ...


class BiCriteriaCall(types.BiCriteriaRequest, JobOptions): ...


class ProtectedCall(types.ProtectedRequest, JobOptions): ...


class PlacementCall(types.PlacementRequest, JobOptions): ...


class _Repairs(TypedDict, total=False):
    repairs: Literal["stored", "pending"]  # how a write's `wait` ended


class Stored(types.TopologySummary, _Repairs):
    etag: str


class Patched(types.PatchSummary, _Repairs):
    etag: str


class StoredGroup(types.Group, _Repairs):
    etag: str


def written(response: httpx.Response) -> object:
    """The body, with what the headers say about it."""
    headers = response.headers
    return response.json() | given({"etag": headers["ETag"], "repairs": headers.get("Steinerd-Repairs")})


def group_path(topology: str, name: str) -> str:
    return f"/v1/topologies/{segment(topology)}/groups/{segment(name)}"


def path_of(kind: str) -> str:
    return "/v1/placements" if kind == "placement" else f"/v1/trees/{segment(kind)}"


def request_body(topology: Topology, fields: Mapping[str, Any]) -> bytes:
    if not isinstance(topology, Graph):
        return to_json({"topology": topology, **fields})
    one_way = {"one_way": True} if has_one_way_edges(topology) else {}
    return to_json({"topology": from_networkx(topology), **one_way, **with_node_ids(fields, topology)})


def to_json(body: object) -> bytes:
    return json.dumps(body, separators=(",", ":"), allow_nan=False, default=_as_json).encode()


def _as_json(value: object) -> object:
    if hasattr(value, "tolist"):  # numpy's
        return value.tolist()
    if isinstance(value, Mapping) and not isinstance(value, Set):  # `graph.nodes` is both
        return dict(value)
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return list(value)
    raise TypeError(f"{value!r} cannot be sent as JSON.")


def segment(name: str) -> str:
    """`name` as one segment of a path. Dots are escaped too, or `..` would lead elsewhere."""
    return quote(name, safe="").replace(".", "%2E")


def given(values: Mapping[str, Any] | None) -> dict[str, Any]:
    return {name: value for name, value in (values or {}).items() if value is not None}


def retry_delay(attempt: int, response: httpx.Response | None) -> float:
    """What Retry-After asks, or else exponential backoff. Jitter keeps refused clients from returning together."""
    asked = response.headers.get("Retry-After", "") if response is not None else ""
    seconds = float(asked) if asked.isdecimal() else 0.25 * 2.0 ** min(attempt, 8)
    return min(seconds, _MAX_DELAY) * random.uniform(1, 1.25)


def poll_seconds(last: httpx.Response | None, is_watched: bool) -> float:
    """How long a poll waits for the job to end. Each brings the whole result so far, so a large one is polled less."""
    return max(1.0 if is_watched else 20.0, min(len(last.content) / 2e6, _MAX_DELAY) if last else 0.0)
