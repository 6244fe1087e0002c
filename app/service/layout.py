"""A request for the coordinates of a topology's nodes."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from app.model.topology import Topology
from app.model.wording import quote, suggestion
from app.readers.builtin import read_builtin
from app.readers.documents import read_document
from app.readers.errors import ReadError
from app.service.errors import RequestError
from app.service.request.documents import TopologyField
from app.service.request.field_errors import refusal


class LayoutRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    topology: TopologyField
    network: str | None = Field(None, description="Which to take, where an inline topology holds several networks.")
    one_way: bool = Field(False, description="In an inline topology, a direction with no opposite is a one-way link.")


def topology_to_lay_out(body: Mapping[str, Any], stored: Topology | None = None) -> Topology:
    """`stored` is what the request's `topology` names, where that is no built-in one. Raises `RequestError`."""
    try:
        request = LayoutRequest.model_validate(body)
    except ValidationError as error:
        raise refusal(error, "a layout", _describe_unknown) from None
    if request.network is not None and isinstance(request.topology, str):
        raise RequestError.at(("network",), "A named topology is one network. Drop 'network'.")
    if request.one_way and isinstance(request.topology, str):
        raise RequestError.at(("one_way",), "one_way applies when a topology is read. Give it on the PUT instead.")
    return stored or read_topology(request.topology, request.network, request.one_way)


def read_topology(given: Any, network: str | None, one_way: bool = False) -> Topology:
    """The built-in or inline topology that a request gives."""
    try:
        if isinstance(given, str):
            return read_builtin(given)
        if isinstance(given, dict | list):
            return read_document(given, network=network, one_way=one_way).topology
    except ReadError as error:
        raise RequestError.from_reader(error, under=("topology",)) from None
    detail = f"topology should be a stored or built-in name, or a document, not {quote(given)}."
    raise RequestError.at(("topology",), detail)


def _describe_unknown(field: str) -> str:
    hint = suggestion(field, LayoutRequest.model_fields, "A layout takes only topology, network and one_way.")
    return f"Unknown field {quote(field)}. {hint}"
