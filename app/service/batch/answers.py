"""The schema of a batch's answer, derived from that of single answers."""

from functools import cache
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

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


@cache
def batch_answer(answer: type[BaseModel]) -> type[BaseModel]:
    """The model of a batch whose entries have this kind of answer."""
    result_type = next(kind.result for kind in KINDS.values() if kind.answer is answer)
    result: Any = answer | answer_model(result_type, figures_only=True) | EntryError | None
    description = "In the order of `requests`. Null only for an entry that a job has not reached."
    return create_model(
        f"Batch{answer.__name__}",
        __config__=answer.model_config,
        __doc__="A result for each entry.",
        results=(list[result], Field(description=description)),
    )
