"""Moves a group to a cheaper tree, or to one that serves more members. It displaces nobody."""

from dataclasses import dataclass, replace
from typing import Any

import orjson
from pydantic import BaseModel, ConfigDict, Field

from app.model.result import Progress
from app.service.errors import RequestError
from app.service.groups.events import record_change
from app.service.groups.group import Json
from app.service.groups.registry import GroupRegistry
from app.service.groups.repair import best_effort, router_for
from app.service.groups.routing import Effort, Router

JOB_KIND = "reoptimise"
_EPSILON = 1e-9


class ReoptimiseRequest(BaseModel):
    """Which groups are worth moving."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    min_gain: float = Field(0.05, ge=0, le=1, description="The least share of its cost that a group's move must save.")
    dry_run: bool = Field(False, description="Only report the moves.")


@dataclass(frozen=True)
class Report:
    """The result of the job so far."""

    dry_run: bool
    total: int
    examined: int = 0
    moved: tuple[Json, ...] = ()

    def progress(self) -> Progress:
        return {"done": self.examined, "total": self.total}

    def to_json(self) -> bytes:
        saved = sum(move["cost_before"] - move["cost_after"] for move in self.moved if move["gain"] is not None)
        report = {"dry_run": self.dry_run, "examined": self.examined, "saved": saved, "moved": self.moved}
        return orjson.dumps(report, option=orjson.OPT_SERIALIZE_NUMPY)


def reoptimise_group(registry: GroupRegistry, name: str, min_gain: float, effort: Effort) -> dict[str, Any] | None:
    """The move, if the group still exists and was worth moving."""
    if name not in registry.groups:
        return None
    document = registry.document(name)
    router = router_for(registry, document, effort)
    installed = router.installed
    assert installed is not None
    try:
        route = best_effort(replace(router, installed=None), Router.on_free_capacity)
        if not route.has_tree or route.installs_the_same_as(installed):
            return None
        if installed.has_tree and not route.unserved <= installed.unserved:
            return None  # nobody loses the stream for a saving
        serves_more = route.shortfall < installed.shortfall
        if not serves_more and not route.unprotected <= installed.unprotected:
            return None
        # The stored cost is as old as the group's last change.
        current = best_effort(router, Router.on_free_capacity) if installed.has_tree else installed
    except RequestError:
        return None
    before, after = (current if current.cables.keys() == installed.cables.keys() else installed).cost, route.cost
    gain = None
    if not serves_more:
        assert before is not None
        assert after is not None
        gain = (before - after) / before if before else 0.0
        if gain < max(min_gain - _EPSILON, _EPSILON):
            return None
    record_change(registry, name, "reoptimised", (document, installed), document["request"], route)
    states = {"state_before": installed.state, "state_after": route.state}
    return {"group": name, "cost_before": before, "cost_after": after, "gain": gain, **states}
