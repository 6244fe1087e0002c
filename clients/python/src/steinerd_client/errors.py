"""What the client raises."""

from typing import Any

import httpx

from steinerd_client.types import Job


class SteinerdError(Exception):
    """`detail` names the cause, and usually the fix."""

    def __init__(self, detail: str) -> None:
        super().__init__(detail)
        self.detail = detail


class UnreachableError(SteinerdError):
    """No response arrived."""


class ApiError(SteinerdError):
    """The service refused the call. Each of `errors` has a `detail`, and points at a field or a line."""

    def __init__(self, response: httpx.Response) -> None:
        try:
            problem = response.json()
        except ValueError:
            problem = None
        if not isinstance(problem, dict) or "detail" not in problem:  # a proxy's page
            problem = {"detail": f"HTTP {response.status_code} {response.reason_phrase}: {response.text[:200]}"}
        super().__init__(str(problem["detail"]))
        self.status = response.status_code
        self.errors: list[dict[str, Any]] = problem.get("errors", [])
        self.reason: str | None = problem.get("reason")
        self.request_id: str | None = response.headers.get("X-Request-ID")


class BlockedError(ApiError):
    """The group cannot be served as asked, so nothing has changed. `reason` says why."""


class EventsLostError(ApiError):
    """The position is no longer kept. List the groups, and follow on from their `sequence`."""


def refusal(response: httpx.Response) -> ApiError:
    error = ApiError(response)
    if error.status == 409 and error.reason is not None:
        return BlockedError(response)
    return EventsLostError(response) if error.status == 410 and response.url.path.endswith("/events") else error


class JobError(SteinerdError):
    """The job failed or was cancelled. `job["result"]` is the best that it found, if anything."""

    def __init__(self, job: Job, detail: str | None = None) -> None:
        super().__init__(detail or job["error"] or f"Job {job['id']} was {job['state']}.")
        self.job = job


class JobTimeoutError(JobError, TimeoutError):
    """The wait ended before the job did. The job goes on."""

    def __init__(self, job: Job) -> None:
        super().__init__(job, f"Job {job['id']} is still {job['state']}. Wait for it again, or cancel it.")
