"""The synchronous client. Do not edit: `python -m openapi.python_client` generates this file."""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, cast, overload
from uuid import uuid4

import httpx
from typing_extensions import Self, Unpack

from steinerd_client import calls, types
from steinerd_client.calls import OnProgress, Topology, segment
from steinerd_client.errors import ApiError, JobError, JobTimeoutError, SteinerdError, UnreachableError, refusal
from steinerd_client.graphs import Graph, from_networkx, has_one_way_edges

_Entries = Iterable[Mapping[str, Any]]


class Client:
    """Calls one service. `timeout` bounds each response, in seconds; `http_options`, such as `verify`, go to httpx."""

    def __init__(
        self,
        url: str = "http://localhost:8000",
        *,
        api_key: str | None = None,
        retries: int = 5,
        timeout: float | None = 660,
        **http_options: Any,
    ) -> None:
        self._retries = retries
        self._http = httpx.Client(base_url=url, timeout=httpx.Timeout(timeout, connect=10), **http_options)
        if api_key:
            self._http.headers["Authorization"] = f"Bearer {api_key}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    # Trees and placements

    def steiner(self, topology: Topology, **fields: Unpack[calls.SteinerCall]) -> types.Answer:
        """The cheapest tree over the terminals."""
        return cast(types.Answer, self.solve("steiner", topology, **fields))

    def bounded_diameter(self, topology: Topology, **fields: Unpack[calls.BoundedDiameterCall]) -> types.Answer:
        """The cheapest tree within a bound on the delay between any two terminals."""
        return cast(types.Answer, self.solve("bounded-diameter", topology, **fields))

    def source_bounded(self, topology: Topology, **fields: Unpack[calls.SourceBoundedCall]) -> types.Answer:
        """The cheapest tree within bounds on the delay from its source."""
        return cast(types.Answer, self.solve("source-bounded", topology, **fields))

    def bi_criteria(self, topology: Topology, **fields: Unpack[calls.BiCriteriaCall]) -> types.FrontAnswer:
        """The Pareto front of cost against a second measure."""
        return cast(types.FrontAnswer, self.solve("bi-criteria", topology, **fields))

    def protected(self, topology: Topology, **fields: Unpack[calls.ProtectedCall]) -> types.PairAnswer:
        """A working and a backup tree."""
        return cast(types.PairAnswer, self.solve("protected", topology, **fields))

    def place(self, topology: Topology, **fields: Unpack[calls.PlacementCall]) -> types.PlacementAnswer:
        """Sites for controllers, each switch's controllers, and the tree that joins the sites."""
        return cast(types.PlacementAnswer, self.solve("placement", topology, **fields))

    def solve(self, kind: str, topology: Topology, **fields: Any) -> Any:
        """The answer to a request of any kind. It waits for a job, and takes the `calls.JobOptions` for that."""
        return self._answer(calls.path_of(kind), topology, **fields)

    @overload
    def batch(
        self, kind: calls.SingleTreeKind, topology: Topology, requests: _Entries, **fields: Any
    ) -> types.BatchAnswer: ...
    @overload
    def batch(
        self, kind: Literal["bi-criteria"], topology: Topology, requests: _Entries, **fields: Any
    ) -> types.BatchFrontAnswer: ...
    @overload
    def batch(
        self, kind: Literal["protected"], topology: Topology, requests: _Entries, **fields: Any
    ) -> types.BatchPairAnswer: ...
    def batch(self, kind: str, topology: Topology, requests: _Entries, **fields: Any) -> Any:
        """A result for each of `requests`, which share `fields`. One that is refused has the status `error`."""
        return self._answer(f"/v1/trees/{segment(kind)}/batch", topology, requests=requests, **fields)

    def draw(self, kind: str, topology: Topology, **fields: Any) -> str:
        """The answer as an SVG picture."""
        return cast(str, self._answer(calls.path_of(kind), topology, True, **fields))

    def layout(self, topology: Topology, **fields: Any) -> types.Layout:
        document = from_networkx(topology) if isinstance(topology, Graph) else topology
        response = self.call("POST", "/v1/layout", calls.to_json({"topology": document, **fields}))
        return cast(types.Layout, response.json())

    # Jobs

    def submit(self, kind: str, topology: Topology, *, idempotency_key: str | None = None, **fields: Any) -> types.Job:
        """Queue a request, or with `requests` a batch, and return without waiting."""
        path = f"{calls.path_of(kind)}{'/batch' if 'requests' in fields else ''}"
        response = self._post(path, topology, fields, idempotency_key)
        if response.status_code != 202:
            raise ValueError("This method does not run as a job. Call solve or batch, or choose 'exact' or 'ilp'.")
        return cast(types.Job, response.json())

    def job(self, job_id: str) -> types.Job:
        return cast(types.Job, (self.call("GET", f"/v1/jobs/{segment(job_id)}")).json())

    def wait(
        self, job_id: str, *, on_progress: OnProgress | None = None, wait_timeout: float | None = None
    ) -> types.Job:
        """The job, once it has finished. `on_progress` gets it whenever its state or progress has changed.

        Raises `JobError` if it fails or is cancelled, and `JobTimeoutError` after `wait_timeout` seconds.
        """
        deadline = time.monotonic() + (math.inf if wait_timeout is None else wait_timeout)
        response, seen = None, None
        while True:
            longest = min(deadline - time.monotonic(), (self._http.timeout.read or math.inf) / 2)
            seconds = max(0.0, min(calls.poll_seconds(response, on_progress is not None), longest))
            response = self.call("GET", f"/v1/jobs/{segment(job_id)}", params={"wait": f"{seconds:.3f}"})
            job: types.Job = response.json()
            if on_progress is not None and seen != (seen := (job["state"], job["progress"])):
                on_progress(job)
            if job["state"] == "finished":
                return job
            if job["state"] in calls.ENDED_STATES:
                raise JobError(job)
            if time.monotonic() >= deadline:
                raise JobTimeoutError(job)

    def cancel(self, job_id: str) -> types.Job:
        """Stop the job. Its `result` is the best that it found."""
        return cast(types.Job, (self.call("DELETE", f"/v1/jobs/{segment(job_id)}")).json())

    def draw_job(self, job_id: str) -> str:
        return (self.call("GET", f"/v1/jobs/{segment(job_id)}", params={"format": "svg"})).text

    def jobs(self, page_size: int = 50) -> Iterator[types.JobSummary]:
        """Every job, newest first."""
        params: Mapping[str, Any] = {"limit": page_size}
        while True:
            page: types.JobPage = (self.call("GET", "/v1/jobs", params=params)).json()
            yield from page["jobs"]
            if page["next"] is None:
                return
            params = httpx.URL(page["next"]).params

    # Stored topologies

    def put_topology(
        self,
        name: str,
        topology: Graph | Mapping[str, Any] | list[Any] | bytes | os.PathLike[str],
        *,
        if_match: str | None = None,
        only_if_new: bool = False,
        **options: str | bool | float | None,
    ) -> calls.Stored:
        """Store a graph, a document, or a file in any format. `options` are query parameters, such as `format`."""
        if isinstance(topology, str):
            raise TypeError("Give a file as a pathlib.Path, or its content as bytes.")
        if isinstance(topology, Graph):
            options = {"one_way": has_one_way_edges(topology) or None, **options}
            topology = from_networkx(topology)
        if isinstance(topology, os.PathLike):
            topology = Path(topology).read_bytes()
        body = topology if isinstance(topology, bytes) else calls.to_json(topology)
        headers = {"If-Match": if_match, "If-None-Match": "*" if only_if_new else None}
        response = self.call("PUT", f"/v1/topologies/{segment(name)}", body, params=options, headers=headers)
        return cast(calls.Stored, calls.written(response))

    def topology(self, name: str) -> types.Document:
        """A stored or built-in topology."""
        return cast(types.Document, (self.call("GET", f"/v1/topologies/{segment(name)}")).json())

    def topology_if_changed(self, name: str, etag: str | None = None) -> tuple[types.Document, str] | None:
        """The topology and its ETag, or None if that is still `etag`."""
        response = self.call("GET", f"/v1/topologies/{segment(name)}", headers={"If-None-Match": etag})
        return None if response.status_code == 304 else (response.json(), response.headers["ETag"])

    def patch_topology(
        self, name: str, *, if_match: str | None = None, wait: float | None = None, **changes: _Entries
    ) -> calls.Patched:
        """Set values, as in `links=[{"id": "a-b", "up": False}]`. It waits up to `wait` seconds for groups' repairs."""
        path, body = f"/v1/topologies/{segment(name)}", calls.to_json(changes)
        response = self.call("PATCH", path, body, params={"wait": wait}, headers={"If-Match": if_match})
        return cast(calls.Patched, calls.written(response))

    def delete_topology(self, name: str, *, if_match: str | None = None, force: bool = False) -> None:
        """One that has groups needs `force`, which deletes them too."""
        path = f"/v1/topologies/{segment(name)}"
        self.call("DELETE", path, params={"force": force or None}, headers={"If-Match": if_match})

    def topologies(self) -> list[types.ListedTopology]:
        return cast(list[types.ListedTopology], (self.call("GET", "/v1/topologies")).json()["topologies"])

    # Groups

    def put_group(
        self,
        topology: str,
        name: str,
        kind: str,
        *,
        if_match: str | None = None,
        only_if_new: bool = False,
        wait: float | None = None,
        **fields: Any,
    ) -> calls.StoredGroup:
        """Create or change a group. Raises `BlockedError` if it cannot be served."""
        path, body = calls.group_path(topology, name), calls.to_json({"kind": kind, **fields})
        headers = {"If-Match": if_match, "If-None-Match": "*" if only_if_new else None}
        response = self.call("PUT", path, body, params={"wait": wait}, headers=headers)
        return cast(calls.StoredGroup, calls.written(response))

    def patch_group(
        self,
        topology: str,
        name: str,
        *,
        join: Iterable[int | str] | None = None,
        leave: Iterable[int | str] | None = None,
        access_ports: Mapping[Any, Any] | None = None,
        if_match: str | None = None,
        wait: float | None = None,
    ) -> calls.StoredGroup:
        """Members join and leave, all of them or none. Raises `BlockedError` if one cannot be served."""
        path = calls.group_path(topology, name)
        body = calls.to_json(calls.given({"join": join, "leave": leave, "access_ports": access_ports}))
        response = self.call("PATCH", path, body, params={"wait": wait}, headers={"If-Match": if_match})
        return cast(calls.StoredGroup, calls.written(response))

    def group(self, topology: str, name: str) -> calls.StoredGroup:
        return cast(calls.StoredGroup, calls.written(self.call("GET", calls.group_path(topology, name))))

    def delete_group(self, topology: str, name: str, *, if_match: str | None = None, wait: float | None = None) -> None:
        path = calls.group_path(topology, name)
        self.call("DELETE", path, params={"wait": wait}, headers={"If-Match": if_match})

    def groups(self, topology: str, *, state: str | None = None) -> types.GroupList:
        """All of them at one moment, with the `sequence` from which to `follow` them."""
        response = self.call("GET", f"/v1/topologies/{segment(topology)}/groups", params={"state": state})
        return cast(types.GroupList, response.json())

    def usage(self, topology: str) -> list[types.LinkUsage]:
        """Each direction of a link that has a reservation."""
        response = self.call("GET", f"/v1/topologies/{segment(topology)}/usage")
        return cast(list[types.LinkUsage], response.json()["links"])

    def reoptimise(
        self,
        topology: str,
        *,
        on_progress: OnProgress | None = None,
        wait_timeout: float | None = None,
        idempotency_key: str | None = None,
        **fields: Any,
    ) -> types.Reoptimisation:
        """Move groups to better trees, and wait for the job. `fields` are such as `min_gain` and `dry_run`."""
        path, headers = f"/v1/topologies/{segment(topology)}/reoptimise", {"Idempotency-Key": idempotency_key}
        response = self.call("POST", path, calls.to_json(fields), headers=headers)
        job = self.wait(response.json()["id"], on_progress=on_progress, wait_timeout=wait_timeout)
        return cast(types.Reoptimisation, job["result"])

    def events(self, topology: str, after: int = 0, *, wait: float = 0, limit: int | None = None) -> types.EventList:
        """One page of events. It waits up to `wait` seconds for the first."""
        path, params = f"/v1/topologies/{segment(topology)}/events", {"after": after, "wait": wait, "limit": limit}
        return cast(types.EventList, (self.call("GET", path, params=params)).json())

    def follow(
        self, topology: str, after: int = 0, *, on_break: Callable[[SteinerdError], object] | None = None
    ) -> Iterator[types.GroupEvent]:
        """Every event after `after`, once and in order, without end.

        It resumes after any break of the connection or the service. `on_break` hears of each, and may raise to stop.
        Raises `EventsLostError` if the position is no longer kept, and `ApiError` if the topology is gone.
        """
        path, failures = f"/v1/topologies/{segment(topology)}/events", 0
        # A connection can die without a sign, so a poll gets little longer than it asks for.
        timeout = min(self._http.timeout.read or math.inf, calls.FOLLOW_TIMEOUT)
        while True:
            params = {"after": after, "wait": f"{timeout / 2:.3f}"}
            try:
                page: types.EventList = (self.call("GET", path, params=params, retries=0, timeout=timeout)).json()
            except SteinerdError as error:
                if isinstance(error, ApiError) and error.status < 500 and error.status not in (408, 429):
                    raise
                if on_break is not None:
                    on_break(error)
                time.sleep(calls.retry_delay(min(failures, 4), None))
                failures += 1
                continue
            yield from page["events"]
            after, failures = page["next"], 0

    # The service

    def methods(self) -> list[types.MethodEntry]:
        return cast(list[types.MethodEntry], (self.call("GET", "/v1/methods")).json()["methods"])

    def liveness(self) -> types.Liveness:
        return cast(types.Liveness, (self.call("GET", "/healthz", retries=0)).json())

    def readiness(self) -> types.Readiness:
        """Raises `ApiError` at once, with the cause, if the service is not ready."""
        return cast(types.Readiness, (self.call("GET", "/readyz", retries=0)).json())

    def metrics(self) -> str:
        return (self.call("GET", "/metrics")).text

    def call(
        self,
        verb: str,
        path: str,
        body: bytes | None = None,
        *,
        params: Mapping[str, Any] | None = None,
        headers: Mapping[str, str | None] | None = None,
        retries: int | None = None,
        timeout: float | None = None,
    ) -> httpx.Response:
        """Any call, repeated byte for byte after a 429, a 503 or a lost connection. Raises `SteinerdError`."""
        limits = self._http.timeout if timeout is None else httpx.Timeout(timeout, connect=10)
        request = self._http.build_request(
            verb, path, content=body, params=calls.given(params), headers=calls.given(headers), timeout=limits
        )
        if verb == "POST":
            request.headers.setdefault("Idempotency-Key", str(uuid4()))
            request.headers.setdefault("Content-Type", "application/json")
        attempt, last = 0, self._retries if retries is None else retries
        while True:
            response = None
            try:
                response = self._http.send(request)
            except httpx.TransportError as error:
                # After a read timeout, the same work would only take as long again.
                is_lost = isinstance(error, httpx.NetworkError | httpx.RemoteProtocolError | httpx.ConnectTimeout)
                if attempt >= last or not is_lost:
                    address = request.url.netloc.decode()
                    raise UnreachableError(f"No response from steinerd at {address}: {error!r}") from error
            else:
                if response.is_success or response.status_code == 304:
                    return response
                if attempt >= last or response.status_code not in calls.RETRIED_STATUSES:
                    raise refusal(response)
            time.sleep(calls.retry_delay(attempt, response))
            attempt += 1

    def _post(
        self, path: str, topology: Topology, fields: Mapping[str, Any], key: str | None, **params: Any
    ) -> httpx.Response:
        body = calls.request_body(topology, fields)
        return self.call("POST", path, body, params=params, headers={"Idempotency-Key": key})

    def _answer(
        self,
        path: str,
        topology: Topology,
        as_svg: bool = False,
        /,
        *,
        on_progress: OnProgress | None = None,
        wait_timeout: float | None = None,
        idempotency_key: str | None = None,
        **fields: Any,
    ) -> Any:
        response = self._post(path, topology, fields, idempotency_key, format="svg" if as_svg else None)
        if response.status_code != 202:
            return response.text if as_svg else response.json()
        job = self.wait(response.json()["id"], on_progress=on_progress, wait_timeout=wait_timeout)
        return self.draw_job(job["id"]) if as_svg else job["result"]
