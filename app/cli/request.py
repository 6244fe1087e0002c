"""From FILE and the options to a checked request."""

import csv
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import orjson

from app.model.topology import Topology
from app.model.wording import nearest, quote
from app.readers.builtin import builtin_names, read_builtin
from app.readers.errors import ReadError
from app.readers.files import read_file
from app.service.errors import RequestError
from app.service.kinds import ALL_KINDS, KINDS
from app.service.network.lookup import NamedTopology
from app.service.request.validation import unknown_kind
from app.service.solve import Prepared, prepare

_NODE_LISTS = ("terminals", "destinations", "exclude_nodes", "switches", "candidates", "fixed")
_GIVEN_BY = {"topology": "FILE", "network": "--network", "one_way": "--one-way"}
_NOT_FIELDS = ("set", "format", "network", "one_way", "json", "svg")


def prepare_from_options(kind: str, file: str, options: Mapping[str, Any]) -> Prepared:
    """Raises `RequestError`."""
    if kind not in (ALL_KINDS if "controllers" in options else KINDS):  # `steinerd solve` finds only trees
        raise unknown_kind(kind)
    topology = _read_topology(file, options["format"], options["network"], options["one_way"])
    body: dict[str, Any] = {"topology": "FILE"}
    for field, value in options.items():
        if field not in _NOT_FIELDS and value is not None and value is not False and value != ():
            body[field] = split_names(value, topology) if field in _NODE_LISTS else value
    if "exclude_srlgs" in body:
        body["exclude_srlgs"] = [name for value in body["exclude_srlgs"] for name in _split_row(value)]
    for setting in options["set"]:
        _apply(setting, body)
    if topology.terminals and "source" in body and "destinations" in ALL_KINDS[kind].request.model_fields:
        source = topology.find(body["source"])
        body.setdefault("destinations", [topology.node_ids[node] for node in topology.terminals if node not in source])
    try:
        return prepare(kind, body, NamedTopology(topology))
    except RequestError as error:
        raise RequestError(f"{error.detail}{_option_hint(error, options)}") from None


def split_names(values: Iterable[str], topology: Topology) -> list[str]:
    """Each value is one node if the topology has such a node, and otherwise a row of CSV."""
    return [name for value in values for name in ([value.strip()] if topology.find(value) else _split_row(value))]


def _split_row(value: str) -> list[str]:
    try:
        pieces = next(csv.reader([value], skipinitialspace=True), [])
    except csv.Error:
        pieces = [piece for line in value.splitlines() for piece in line.split(",")]
    return [piece.strip() for piece in pieces if piece.strip()]


def _read_topology(file: str, file_format: str | None, network: str | None, one_way: bool) -> Topology:
    shown = "Standard input" if file == "-" else quote(file)
    try:
        data = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return _built_in(file, is_plain=file_format is None and network is None and not one_way)
    except OSError as error:
        raise RequestError(f"{shown} cannot be read: {error.strerror}. Give a topology file.") from None
    try:
        return read_file(data, file_format, network, one_way=one_way).topology
    except ReadError as error:
        raise RequestError(f"{shown}: {error.detail}") from None


def _built_in(name: str, is_plain: bool) -> Topology:
    names = builtin_names()
    if name not in names:
        match = nearest(name, names, 0.8) or next((known for known in names if known.endswith(f"/{name}")), None)
        hint = f"Did you mean {quote(match)}?" if match else "Give a path, or a name such as 'sndlib/germany50'."
        raise RequestError(f"There is no file or built-in topology named {quote(name)}. {hint}")
    if not is_plain:
        raise RequestError(f"{quote(name)} is built in, and is one network. Drop --format, --network and --one-way.")
    return read_builtin(name)


def _apply(setting: str, body: dict[str, Any]) -> None:
    path, equals, text = setting.partition("=")
    field, dot, key = path.strip().partition(".")
    field = field.replace("-", "_")
    if not equals or not field:
        raise RequestError(f"--set needs FIELD=VALUE, such as max_points=5, not {quote(setting)}.")
    if field in _GIVEN_BY:
        raise RequestError(f"--set cannot give {field}. Use {_GIVEN_BY[field]}.")
    try:
        value = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        if text.lstrip().startswith(("[", "{")):
            raise RequestError(f"--set {path} is not valid JSON: {error}. Put strings in double quotes.") from None
        value = text
    if dot:
        earlier = body.get(field)
        value = {**(earlier if isinstance(earlier, dict) else {}), key: value}
    body[field] = value


def _option_hint(error: RequestError, options: Mapping[str, Any]) -> str:
    """The service speaks of fields, where this user has typed options."""
    fields = dict.fromkeys(entry.get("pointer", "").removeprefix("/").partition("/")[0] for entry in error.errors)
    flags = [f"--{field.replace('_', '-')}" for field in fields if field in options and field not in _NOT_FIELDS]
    return f" (See {', '.join(flags)}.)" if flags else ""
