"""Words what pydantic found wrong with an object's fields."""

from collections.abc import Callable

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from app.model.wording import MAX_LISTED, quote
from app.readers.errors import FieldPath
from app.service.errors import RequestError, json_pointer


def refusal(
    error: ValidationError, owner: str, word_unknown: Callable[[str], str], under: FieldPath = ()
) -> RequestError:
    """`owner` is the kind or method whose fields these are, and `under` is where they stand in the request."""

    def entry(fault: ErrorDetails) -> dict[str, str]:
        path = (*under, *fault["loc"])
        detail = word_unknown(str(path[-1])) if fault["type"] == "extra_forbidden" else _word(fault, owner, path)
        return {"pointer": json_pointer(path), "detail": detail}

    # An unknown field goes first, since it is the likely cause of a missing one.
    faults = sorted(error.errors(include_url=False), key=lambda fault: fault["type"] != "extra_forbidden")
    errors = [entry(fault) for fault in faults[:MAX_LISTED]]
    return RequestError(" ".join(entry["detail"] for entry in errors), errors)


def _word(fault: ErrorDetails, owner: str, path: FieldPath) -> str:
    field, *steps = path or ("request",)
    place = f"{field}{''.join(f'[{quote(step)}]' for step in steps)}"
    match fault["type"]:
        case "missing":
            return f"The field {quote(path[-1])} is missing: {owner} needs it."
        case "too_short":
            return f"{place} is empty. Name at least one node."
        case "dict_type":
            return f"{place} should be an object, not {quote(fault['input'])}."
    return f"{place}{fault['msg'].removeprefix('Input')}, not {quote(fault['input'])}."
