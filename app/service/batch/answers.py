"""The schema of a batch's answer, derived from that of single answers."""

from functools import cache
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from app.service.batch.entries import LISTINGS, TREE_FIELDS
from app.service.result.schema import BaseAnswer, FrontTree, Tree


class Problem(BaseModel):
    """Problem details, as in RFC 9457."""

    type: str
    title: str
    status: int = Field(description="The HTTP status that a single request would have had.")
    detail: str = Field(description="The cause and the cure.")
    errors: list[dict[str, Any]] = Field(description="Each has a `detail`, and a `pointer` into the batch's body.")


class EntryError(BaseModel):
    """What stands for the answer of an entry that was refused."""

    model_config = ConfigDict(extra="forbid")

    status: Literal["error"]
    error: Problem


@cache
def batch_answer(answer: type[BaseAnswer]) -> type[BaseModel]:
    """The model of a batch whose entries have this kind of answer."""
    result: Any = answer | _figures(answer) | EntryError | None
    description = "In the order of `requests`. Null only for an entry that a job has not reached."
    return create_model(
        f"Batch{answer.__name__}",
        __config__=answer.model_config,
        __doc__="A result for each entry.",
        results=(list[result], Field(description=description)),
    )


@cache
def _figures(model: type[BaseModel]) -> Any:
    fields: dict[str, Any] = {}
    for name, field in model.model_fields.items():
        if name in TREE_FIELDS:
            fields[name] = (_figures(Tree) | None, ...)
        elif name == "front":
            fields[name] = (list[_figures(FrontTree)], ...)  # type: ignore[misc]
        elif name not in LISTINGS:
            fields[name] = (field.annotation, field)
    doc = f"{model.__name__}, as `figures_only` leaves it."
    return create_model(f"{model.__name__}Figures", __config__=model.model_config, __doc__=doc, **fields)
