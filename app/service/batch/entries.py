"""Answers one entry of a batch, by the same steps as a single request."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import orjson

from app.model.wording import quote
from app.service.batch.sharing_fields import PRIORITY_NEEDS_SHARING, packed_request
from app.service.errors import RequestError, problem_details
from app.service.network.lookup import NamedTopology
from app.service.result.encoding import to_json
from app.service.solve import Prepared, compute_result, prepare

logger = logging.getLogger(__name__)

TOPOLOGY_FIELDS = ("topology", "network", "one_way")


@dataclass(frozen=True)
class Shared:
    """What a batch's entries have in common. `named` is the topology, unless `fields` names a built-in one."""

    kind: str
    fields: dict[str, Any]
    figures_only: bool
    named: NamedTopology | None
    share_capacity: bool = False

    def prepare(self, entry: Any) -> Prepared:
        """Raises `RequestError`, which points into the entry as if that were a request of its own."""
        if not isinstance(entry, dict):
            raise RequestError.at((), f"An entry should be an object of the fields that differ, not {quote(entry)}.")
        for field in (*TOPOLOGY_FIELDS, "figures_only", "share_capacity"):
            if field in entry:
                detail = f"{field} holds for a whole batch. Put it beside 'requests', or send a batch for each value."
                raise RequestError.at((field,), detail)
        fields = self.fields | entry
        if self.share_capacity:
            fields = packed_request(self.fields, entry)
        elif "priority" in entry:
            raise RequestError.at(("priority",), PRIORITY_NEEDS_SHARING)
        return prepare(self.kind, fields, self.named)

    def result(self, position: int, entry: Any, cancelled: Callable[[], bool] | None = None) -> bytes:
        """The entry's answer or its error, as JSON."""
        try:
            return to_json(compute_result(self.prepare(entry), cancelled), self.figures_only)
        except Exception as error:
            return self.failure(position, entry, error)

    def failure(self, position: int, entry: Any, error: Exception) -> bytes:
        """The result of an entry that raised `error`. A fault of ours must not cost the client the other entries."""
        if isinstance(error, RequestError):
            return error_result(self._with_batch_pointers(error, position, entry))
        if isinstance(error, MemoryError):
            detail = "This entry ran out of memory. Give the service more, or choose another method."
            return error_result(RequestError(detail, status=503))
        logger.error("Entry %d of a %s batch failed", position, self.kind, exc_info=error)
        detail = "steinerd failed, through no fault of this entry. The server's log has the cause."
        return error_result(RequestError(detail, status=500))

    def _is_shared_fault(self, fault: dict[str, Any], entry: Any) -> bool:
        """Whether one of an error's `errors` points at a value that the entry took from the shared fields."""
        field = field_of(fault)
        return field in self.fields and field not in entry

    def _with_batch_pointers(self, error: RequestError, position: int, entry: Any) -> RequestError:
        faults = [
            fault
            if self._is_shared_fault(fault, entry)
            else fault | {"pointer": f"/requests/{position}{fault.get('pointer', '')}"}
            for fault in error.errors
        ]
        return RequestError(error.detail, faults, error.status)


def field_of(fault: dict[str, Any]) -> str | None:
    """The request's field that a fault points into."""
    steps: list[str] = fault.get("pointer", "").split("/")
    return steps[1].replace("~1", "/").replace("~0", "~") if len(steps) > 1 else None


def error_result(error: RequestError) -> bytes:
    return orjson.dumps({"status": "error", "error": problem_details(error.status, error.detail, error.errors)})
