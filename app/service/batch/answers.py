"""The schema of a batch's answer, derived from that of single answers."""

from functools import cache
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from app.model.result import FrontResult
from app.service.kinds import KINDS
from app.service.result.schema import answer_model


class Problem(BaseModel):
    """Problem details, as in RFC 9457."""

    type: str
    title: str
    status: int = Field(description="The HTTP status that a single request would have had.")
    detail: str = Field(description="The cause and the fix.")
    errors: list[dict[str, Any]] = Field(description="Each has a `detail`, and a `pointer` into the batch's body.")


class EntryError(BaseModel):
    """What stands for the answer of an entry that was refused."""

    model_config = ConfigDict(extra="forbid")

    status: Literal["error"]
    error: Problem


class BlockedEntry(BaseModel):
    """With `share_capacity`: what stands for the answer of an entry that is left out."""

    model_config = ConfigDict(extra="forbid")

    status: Literal["blocked"]
    reason: str
    warnings: list[str]


_PACKING_FIELDS: dict[str, tuple[Any, str]] = {
    "status": (
        Literal["optimal", "feasible", "unknown"],
        "`optimal` proves the count of each priority, and then the cost. `unknown`: nothing was admitted or proved.",
    ),
    "admitted": (int, "how many entries have a tree."),
    "cost": (float, "their summed cost."),
    "lower_bound": (float, "no packing that admits as many of each priority costs less."),
    "gap": (float, "(cost - lower_bound) / cost."),
    "seconds": (float, "the time spent solving."),
    "warnings": (list[str], "whatever was assumed or cut short."),
}


@cache
def batch_answer(answer: type[BaseModel]) -> type[BaseModel]:
    """The model of a batch whose entries have this kind of answer."""
    result_type = next(kind.result for kind in KINDS.values() if kind.answer is answer)
    result: Any = answer | answer_model(result_type, figures_only=True) | EntryError | None
    packing: dict[str, Any] = {}
    if result_type is not FrontResult:
        result |= BlockedEntry
        for name, (hint, meaning) in _PACKING_FIELDS.items():
            packing[name] = hint | None, Field(None, description=f"With `share_capacity`: {meaning}")
    description = "In the order of `requests`. Null only for an entry that a job has not reached."
    return create_model(
        f"Batch{answer.__name__}",
        __config__=answer.model_config,
        __doc__="A result for each entry.",
        results=(list[result], Field(description=description)),
        **packing,
    )
