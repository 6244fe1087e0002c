"""Turns pydantic's validation errors into a `RequestError` that names each field, the cause and the fix."""

from collections.abc import Callable, Collection, Mapping

from pydantic import ValidationError
from pydantic_core import ErrorDetails, PydanticCustomError

from app.model.wording import MAX_LISTED, listing, quote, suggestion
from app.readers.errors import FieldPath
from app.service.errors import RequestError, json_pointer


def invalid(predicate: str) -> PydanticCustomError:
    """An error for a validator to raise. Its message is the field's name followed by `predicate`.

    `$input` stands for the refused value, which pydantic could not put in a message if it held a lone surrogate.
    """
    return PydanticCustomError("invalid", "{predicate}", {"predicate": predicate})


def refusal(
    error: ValidationError,
    owner: str,
    describe_unknown: Callable[[str], str],
    under: FieldPath = (),
    nested: Mapping[str, Collection[str]] | None = None,
) -> RequestError:
    """`owner` is the kind or method whose fields these are, and `under` is their path in the request.

    `nested` gives the field names of each field that is itself an object.
    """

    def entry(fault: ErrorDetails) -> dict[str, str]:
        path = (*under, *fault["loc"])
        parent = str(fault["loc"][0]) if len(fault["loc"]) > 1 else None
        if fault["type"] != "extra_forbidden":
            detail = _describe(fault, parent or owner, path)
        elif parent is None:
            detail = describe_unknown(str(path[-1]))
        else:
            detail = _describe_unknown_in(parent, str(path[-1]), list((nested or {}).get(parent, ())))
        return {"pointer": json_pointer(path), "detail": detail}

    # An unknown field goes first, since it is the likely cause of a missing one.
    faults = sorted(error.errors(include_url=False), key=lambda fault: fault["type"] != "extra_forbidden")
    errors = [entry(fault) for fault in faults[:MAX_LISTED]]
    return RequestError(" ".join(entry["detail"] for entry in errors), errors)


def _describe_unknown_in(parent: str, field: str, known: list[str]) -> str:
    return f"Unknown field {quote(field)} in {parent}. {suggestion(field, known, f'It takes {listing(known)}.')}"


def _describe(fault: ErrorDetails, owner: str, path: FieldPath) -> str:
    field, *steps = path or ("request",)
    place = f"{field}{''.join(f'[{quote(step)}]' for step in steps)}"
    match fault["type"]:
        case "invalid":
            dotted = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
            return f"{field}{dotted} {fault['msg'].replace('$input', quote(fault['input']))}"
        case "missing":
            return f"The field {quote(path[-1])} is missing: {owner} needs it."
        case "too_short":
            return f"{place} is empty. Name at least one node."
        case "dict_type" | "model_type":
            return f"{place} should be an object, not {quote(fault['input'])}."
    return f"{place}{fault['msg'].removeprefix('Input')}, not {quote(fault['input'])}."
